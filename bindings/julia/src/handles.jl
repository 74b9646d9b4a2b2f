"""
The only owner of a pointer to a `T` of the library's, which is NULL once closed.

Pass the handle itself to a `tom_` function: `ccall` then keeps it alive, and refuses a closed one.
Memory that the library lends is read under `GC.@preserve handle`.
"""
mutable struct Handle{T}
    # A constructor of the library writes here directly, so no interrupt can lose the pointer.
    out::Base.RefValue{Ptr{T}}
    lent::Any  # An array that the library reads for as long as the handle is open.

    Handle{T}() where {T} = finalizer(close, new{T}(Ref(Ptr{T}(C_NULL)), nothing))
end

for noun in (:cost, :online, :options, :plan, :problem, :prox, :prox_workspace, :query, :solver, :tuner)
    @eval free(pointer::Ptr{$(Symbol(:tom_, noun))}) = $(Symbol(:tom_, noun, :_free))(pointer)
end

describe(::Handle{T}) where {T} = replace(String(nameof(T))[5:end], '_' => ' ')

Base.isopen(handle::Handle) = handle.out[] != C_NULL

function Base.close(handle::Handle)
    isopen(handle) && disable_sigint() do
        pointer = handle.out[]
        handle.out[] = C_NULL
        free(pointer)
        handle.lent = nothing
    end
    return nothing
end

function Base.unsafe_convert(::Type{Ptr{T}}, handle::Handle{T}) where {T}
    isopen(handle) || refuse_closed(handle)
    return handle.out[]
end

@noinline refuse_closed(handle) =
    throw(ArgumentError("this $(describe(handle)) object is closed, or is from another process"))

# A copy of the pointer would dangle once the original is collected.
Base.deepcopy_internal(handle::Handle, ::IdDict) =
    throw(ArgumentError("the library's $(describe(handle)) objects cannot be copied: make another"))

"Calls a constructor of the library, whose last argument is `T **out`."
function create(::Type{T}, constructor, arguments...) where {T}
    handle = Handle{T}()
    GC.@preserve handle succeed(constructor(arguments..., handle.out))
    return handle
end

function closing(body, resource)
    try
        return body(resource)
    finally
        close(resource)
    end
end

"""
    Resource

An object with state in the library: a `Problem`, `Solver`, `Tuner`, `ProxWorkspace` or `OnlineSchedule`. The
garbage collector frees it, but cannot see its size; `close` frees it at once, and may be repeated.
Use after `close`, and `deepcopy`, throw an `ArgumentError`.
"""
abstract type Resource end

Base.close(resource::Resource) = close(resource.handle)
Base.isopen(resource::Resource) = isopen(resource.handle)
Base.broadcastable(resource::Resource) = Ref(resource)
