# What needs a process of its own. processes.jl starts it without TOM_LIBRARY, and reads its lines.

using Libdl, TunableOracles

say(words...) = (println(words...); flush(stdout))
installed = ARGS[1]

for _ in 1:100
    library = dlopen(installed)
    ccall(dlsym(library, :tom_option_count), Csize_t, ())
    dlclose(library)
end
say("reloaded")

ENV["TOM_LIBRARY"] = installed * ".absent"
try
    cost_power(1)
catch exception
    say(first(split(exception.msg, ',')))
end
delete!(ENV, "TOM_LIBRARY")
say(TunableOracles.library_path())

# As in the REPL, Ctrl-C now throws instead of ending the process.
Base.exit_on_sigint(false)

function interrupted(problem)
    solver = Solver(:gm, problem; tolerance = 0, patience = Inf, max_iterations = 2, time_limit = 120)
    # The first iterations compile everything, so that the signal finds the solve running.
    solve!(solver)
    resume!(solver; max_iterations = Inf)
    try
        say("solving")
        solve!(solver)
        say("not interrupted")
    catch exception
        stopped = solver.result
        # A solver that was unwound in the middle of a call would still be locked.
        resumed = solve!(resume!(solver; max_iterations = stopped.iterations + 2))
        say(join([typeof(exception), stopped.status, stopped.iterations > 2, resumed.status], " "))
    end
end

built_in = softmax(randn(500, 300); upsilon = 1000)
interrupted(built_in)
interrupted(custom_problem((x, request) -> evaluate(built_in, x), 300; prox = prox_simplex()))
say(fgm_solve(built_in; tolerance = 1).status)
