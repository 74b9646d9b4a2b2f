"A matrix that shows only its products, and counts them."
struct Hidden{T}
    matrix::Matrix{T}
    calls::Base.RefValue{Int}
end
Hidden(matrix) = Hidden(matrix, Ref(0))
Base.size(a::Hidden, axis...) = size(a.matrix, axis...)
Base.eltype(::Type{Hidden{T}}) where {T} = T
Base.adjoint(a::Hidden) = Hidden(Matrix(a.matrix'), a.calls)
function LinearAlgebra.mul!(y::Vector{T}, a::Hidden{T}, x::Vector{T}) where {T}
    a.calls[] += 1
    return mul!(y, a.matrix, x)
end

@testset "an operator of $T" for T in (Float64, Float32, ComplexF64, ComplexF32)
    A, b, weights = randn(T, 30, 12), randn(T, 30), rand(30) .+ 0.5
    operator = Hidden(A)
    result = fgm_solve(least_squares(operator, b; mu = 0.5, weights = weights))
    @test result.status === :converged
    @test result.x ≈ (A' * (weights .* A) + 0.5I) \ (A' * (weights .* b)) rtol = 1e-2
    @test result.gradient ≈ A' * (weights .* (A * result.x - b)) + 0.5 * result.x atol = 1e-4
    @test operator.calls[] <= 2.6 * result.iterations + 12
    @test check(least_squares(operator, b)).status === :check_passed
end

@testset "a complex picture keeps its size" begin
    picture = randn(ComplexF64, 4, 3)
    variation = prox_total_variation((4, 3), 0.2)
    problem = least_squares(Hidden(Matrix{ComplexF64}(I, 12, 12)), picture; prox = variation)
    seen = []
    x = afb_solve(problem, zeros(4, 3); tolerance = 1e-9, progress = step -> push!(seen, step.x)).x
    @test seen[end] ≈ x atol = 1e-4
    @test x ≈ apply(variation, picture; accuracy = 1e-12).x atol = 1e-4
end

@testset "Poisson and logistic losses" begin
    @test fgm_solve(poisson_problem(I, [3, 0, 5]; background = 1); tolerance = 1e-9).x ≈ [2, 0, 4] atol = 1e-3
    # Three of four labels are 1, so the score is log(3).
    for A in (ones(4, 1), Hidden(ones(4, 1)))
        @test fgm_solve(logistic_problem(A, [1, 1, 0, 1]); tolerance = 1e-9).x ≈ [log(3)] atol = 1e-3
    end
    @test_throws TomError poisson_problem(I, [1, -1])
    @test_throws DimensionMismatch least_squares(Hidden(ones(4, 1)), ones(3))
end
