# What needs a process of its own. processes.jl starts it without TOM_LIBRARY, and reads its lines.

using Libdl, TunableOracles
using TunableOracles: LibTom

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

function interrupted_in_one_call(problem)
    solver = Solver(:gm, problem; tolerance = 0, patience = Inf, max_iterations = Inf)
    run_for(seconds) = LibTom.tom_solver_run(solver.handle, 10^15, seconds, LibTom.tom_request())
    run_for(0.01)
    began = time()
    try
        say("solving")
        run_for(2.0)
        say("not interrupted")
    catch exception
        say(join([typeof(exception), time() - began >= 2, solver.result.status], " "))
    end
end

interrupted_in_one_call(built_in)

function interrupted_apply(n)
    workspace = ProxWorkspace(prox_total_variation(n, n, 2), n^2)
    picture = vec(rand(n, n) + [i > j for i in 1:n, j in 1:n])
    run_for(work) = apply!(workspace, picture; max_work = work).status
    run_for(1.0)
    try
        say("solving")
        run_for(1e9)
        say("not interrupted")
    catch exception
        say(typeof(exception), " ", run_for(1.0))
    end
end

interrupted_apply(1000)

function interrupted_plan()
    plan(budget) = plan_for_budget(:fgm, cost_polylog(2), budget; lipschitz = 1, distance = 1, step_cost = 1)
    plan(100)
    began = time()
    try
        say("solving")
        plan(1e10)
        say("not interrupted")
    catch exception
        say(typeof(exception), " ", time() - began < 10)
    end
end

interrupted_plan()
say(fgm_solve(built_in; tolerance = 1).status)
