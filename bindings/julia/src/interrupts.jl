# Ctrl-C during a long call. Julia holds it back until the library returns, so the library asks for it.

const WAS_INTERRUPTED = Ref(false)

@noinline function take_interrupt()
    try
        reenable_sigint(() -> nothing)
    catch
        WAS_INTERRUPTED[] = true
    end
    return
end

"The call has let the collector run, so that must end before any Julia object is touched."
function interrupt_callback(::Ptr{Cvoid})
    collector_state = ccall(:jl_gc_unsafe_enter, Int8, ())
    take_interrupt()
    signal = WAS_INTERRUPTED[] ? TOM_STOP : TOM_CONTINUE
    ccall(:jl_gc_unsafe_leave, Cvoid, (Int8,), collector_state)
    return signal
end

const INTERRUPT_SETTER = Ref(C_NULL)

# Not by `LibTom`, which would keep the collector waiting from then on.
function set_interrupt_callback(callback)
    INTERRUPT_SETTER[] == C_NULL &&
        (INTERRUPT_SETTER[] = LibTom.find_function(:tom_set_interrupt_callback))
    return ccall(INTERRUPT_SETTER[], Cvoid, (Ptr{Cvoid}, Ptr{Cvoid}), callback, C_NULL)
end

"Runs `body`, whose calls of the library Ctrl-C cuts short. Only the first thread gets that signal."
function interruptible(body)
    Threads.threadid() == 1 || return body()
    try
        set_interrupt_callback(@cfunction(interrupt_callback, tom_signal, (Ptr{Cvoid},)))
        return body()
    finally
        set_interrupt_callback(C_NULL)
        WAS_INTERRUPTED[] && (WAS_INTERRUPTED[] = false; throw(InterruptException()))
    end
end
