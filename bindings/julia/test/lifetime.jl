function resources_and_uses()
    return Any[
        (bowl_problem(), fgm_solve),
        (Solver(:fgm, bowl_problem()), solve!),
        (ProxWorkspace(prox_simplex(), 2), workspace -> apply!(workspace, [1, 2])),
        (schedule_online(1:9, cost_power(1), 0.1), first),
    ]
end

function through_a_stream(value)
    io = IOBuffer()
    serialize(io, value)
    return deserialize(seekstart(io))
end

@testset "$(nameof(typeof(resource)))" for (resource, use) in resources_and_uses()
    @test refuses(() -> deepcopy([resource]), ArgumentError, "cannot be copied")
    @test isopen(resource) && use(resource) !== nothing
    close(resource)
    close(resource)
    finalize(resource.handle)
    @test !isopen(resource) && occursin("closed", repr(resource))
    @test refuses(() -> use(resource), ArgumentError, "closed")
end

@testset "costs and proxes are plain values" begin
    @test deepcopy(cost_power(2)) == cost_power(2)
    @test apply(through_a_stream(deepcopy(prox_box(0, [1, 2]))), [5, 5]).x == [1, 2]
    @test refuses(() -> fgm_solve(through_a_stream(bowl_problem())), ArgumentError, "another process")
end

@testset "a solver outlives its problem, and may be closed by its oracle" begin
    problem = least_squares(I, [1, 2])
    solver = Solver(:fgm, problem)
    close(problem)
    @test solve!(solver).x ≈ [1, 2] atol = 1e-2
    closed = Ref{Any}()
    closed[] = Solver(:fgm, bowl_problem((x, request) -> (close(closed[]); bowl(x))))
    @test refuses(() -> solve!(closed[]), ArgumentError, "closed")
end

@testset "collecting garbage in every oracle call" begin
    collecting = bowl_problem((x, request) -> (GC.gc(); bowl(x)))
    @test fgm_solve(collecting; max_iterations = 6).x == fgm_solve(bowl_problem(); max_iterations = 6).x
end

@testset "threads share a problem" begin
    problem = softmax(randn(40, 10); upsilon = 5, mu = 0.1)
    points = Vector{Any}(undef, 8)
    Threads.@threads for i in eachindex(points)
        points[i] = fgm_solve(problem).x
    end
    @test all(==(fgm_solve(problem).x), points)
end

"The bytes that glibc's malloc has handed out, from its heaps and by mmap."
function allocated_bytes()
    counts = ccall(:mallinfo, NTuple{10,Cint}, ())
    return Int(counts[5]) + counts[8]
end

function growth(@nospecialize(body))
    GC.gc()
    before = allocated_bytes()
    body()
    # The second pass frees what the first one's finalizers let go of.
    GC.gc(), GC.gc()
    return allocated_bytes() - before
end

Sys.islinux() && @testset "nothing leaks" begin
    d, mine = 2000, ErrorException("mine")
    failing = custom_problem((x, request) -> throw(mine), d)
    fail(times) = @test all(_ -> thrown(() -> fgm_solve(failing)) === mine, 1:times)
    kept = Solver[]
    make(keep) = foreach(_ -> (solver = Solver(:fgm, failing); keep && push!(kept, solver)), 1:200)
    fail(1), make(false)

    # What 200 solvers weigh shows that the measure would see a leak.
    weight = growth(() -> make(true))
    @test weight > 200 * 8d
    @test growth(() -> fail(1000)) < weight / 10
    @test growth(() -> make(false)) < weight / 10
    @test growth(() -> empty!(kept)) < -0.9 * weight
    @test fgm_solve(bowl_problem()).status == :converged
end

@testset "a lent matrix lasts as long as its solver" begin
    data() = [Float64(i * j % 7) for i in 1:300, j in 1:200]
    expected = TunableOracles.solve(least_squares(data(), ones(300); prox = prox_l1(5)))
    function solver_alone()
        problem = least_squares(data(), ones(300); prox = prox_l1(5), copy = false)
        solver = Solver(:auto, problem)
        close(problem)
        return solver
    end
    solver = solver_alone()
    GC.gc()
    overwriting = [fill(NaN, 300, 200) for _ in 1:5]
    @test solver.handle.lent == data() && all(isnan, overwriting[end])
    @test solve!(solver).x == expected.x
    @test logistic_problem(data(), ones(300); copy = false).handle.lent == data()
    @test softmax(data(); upsilon = 1).handle.lent === nothing
end
