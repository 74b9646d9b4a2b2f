# Inputs on which other numerical libraries have gone wrong.

@testset "the simplex projection of large numbers" begin
    @test apply(prox_simplex(), [1e16, 1e16]).x == [0.5, 0.5]
    @test apply(prox_simplex(), fill(1e12, 3)).x ≈ fill(1 / 3, 3) rtol = 1e-15
    @test apply(prox_simplex(), [0, 0.5, 1]).x == [0, 0.25, 0.75]
end

@testset "a softmax of huge entries is finite" begin
    @test evaluate(softmax([1.0 0; 0.5 0]; upsilon = 1e4), [1, 0]).value ≈ 1 - log(2) / 1e4
end

@testset "a constant does not disturb the line search" begin
    lifted(x, request) = (1e8 + bowl(x)[1], bowl(x)[2])
    options = (tolerance = 0, max_iterations = 300, history = true, return_point = :last)
    result = fgm_solve(custom_problem(lifted, 3); options...)
    @test maximum(step.lipschitz for step in result.history) < 10
    @test bowl(result.x)[1] < 1e-6
end

@testset "a linear objective, an optimal start and a zero gradient" begin
    for (slope, start) in [([3, 1, 2], [1, 0, 0]), ([3, 1, 2], [0, 1, 0]), ([0, 0, 0], [1, 0, 0])]
        asked = Float64[]
        problem = custom_problem(3; prox = prox_simplex()) do x, request
            push!(asked, request.accuracy)
            dot(slope, x), slope
        end
        result = fgm_solve(problem, start)
        @test result.status == :converged && abs(dot(slope, result.x) - minimum(slope)) <= 1e-6
        @test all(>(0), asked)
    end
end

@testset "NaN outside the domain" begin
    barrier(x, request) = x[1] > 0 ? (10x[1] - log(x[1]), [10 - 1 / x[1]]) : (NaN, [NaN])
    result = fgm_solve(custom_problem(barrier, 1), [5])
    @test result.status == :converged && abs(result.x[1] - 0.1) < 1e-4
    @test fgm_solve(custom_problem(barrier, 1), [-1]).status == :not_finite
end

@testset "an oracle that cannot deliver" begin
    coarse = bowl_problem((x, request) -> (value = bowl(x)[1] - 1e-3, gradient = bowl(x)[2], accuracy = 1e-3))
    result = fgm_solve(coarse; policy = :constant, reference_accuracy = 1e-9, max_iterations = 50)
    @test result.missed_accuracies == result.iterations == 50
    @test result.gap >= 1e-3
end

@testset "an exception on call 3 comes out as itself" begin
    calls, mine = Ref(0), DomainError(3, "mine")
    flaky = bowl_problem((x, request) -> (calls[] += 1) == 3 ? throw(mine) : bowl(x))
    solver = Solver(:fgm, flaky)
    @test thrown(() -> solve!(solver)) === mine
    @test calls[] == 3 && solver.result.status == :oracle_failed
    @test solve!(resume!(solver)).x == fgm_solve(bowl_problem()).x == fgm_solve(flaky).x
    @test thrown(() -> fgm_solve(flaky; progress = _ -> throw(mine))) === mine
    @test thrown(() -> afb_solve(least_squares(I, 1:3; prox = prox_custom((_...) -> throw(mine))))) === mine
end

@testset "a deliberate stop at step 4 keeps the best point" begin
    by_progress = fgm_solve(bowl_problem(); progress = step -> step.iteration == 4 && :stop, history = true)
    stopping = bowl_problem((x, request) -> request.iteration == 4 ? :stop : bowl(x))
    by_oracle = fgm_solve(stopping; history = true)
    for result in (by_progress, by_oracle)
        @test (result.status, result.iterations) == (:stopped, 4)
        @test result.objective <= minimum(step.objective for step in result.history)
        @test result.objective ≈ bowl(result.x)[1]
    end
end

@testset "an older, shorter struct" begin
    report = tom_report()
    report.size, report.seconds = fieldoffset(tom_report, findfirst(==(:seconds), fieldnames(tom_report))), -7
    @test tom_solver_result(stop!(Solver(:gm, bowl_problem())).handle, 3, C_NULL, report) == TOM_OK
    @test (report.status, report.seconds) == (TOM_STATUS_STOPPED, -7)
end
