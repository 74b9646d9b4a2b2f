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
    @test operator.calls[] <= 2.6 * result.iterations + 12 + 8  # The last are for the columns' sizes.
    @test check(least_squares(operator, b)).status === :check_passed
end

@testset "a real operator is given only real vectors" begin
    A, b = randn(12, 5), randn(ComplexF64, 12)
    @test fgm_solve(least_squares(Hidden(A), b); relative_tolerance = 1e-9).x ≈ A \ b atol = 1e-3
end

"A map from real vectors to complex ones."
struct OfReals
    matrix::Matrix{ComplexF64}
    is_adjoint::Bool
end
Base.size(a::OfReals, axis...) = size(a.matrix, axis...)
Base.eltype(::Type{OfReals}) = ComplexF64
Base.adjoint(a::OfReals) = OfReals(Matrix(a.matrix'), !a.is_adjoint)
LinearAlgebra.mul!(y, a::OfReals, x) = y .= a.is_adjoint ? real(a.matrix * x) : a.matrix * x

@testset "an operator from real to complex vectors has a real solution" begin
    A, b = randn(ComplexF64, 8, 5), randn(ComplexF64, 8)
    x = fgm_solve(least_squares(OfReals(A, false), b; weights = 2); relative_tolerance = 1e-9).x
    @test x isa Vector{Float64}
    @test x ≈ [real(A); imag(A)] \ [real(b); imag(b)] atol = 1e-3
end

@testset "weights of another size are refused, and flat ones are not" begin
    counts, weights = ones(2, 3), reshape(1.0:6, 2, 3)
    @test_throws DimensionMismatch poisson_problem(I, counts; weights = permutedims(weights))
    @test_throws DimensionMismatch poisson_problem(I, counts; background = permutedims(weights))
    value(given) = evaluate(poisson_problem(I, counts; weights = given), fill(2.0, 6)).value
    @test value(weights) == value(vec(weights)) ≈ 21 * (1 - log(2))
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
