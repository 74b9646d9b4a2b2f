# Linear models: operators that only Julia can apply, and losses other than squares.

"A linear map of `T`s, with the element type `T` in which it is applied."
struct Operator{T}
    map::Any
    adjoint::Any
end

function Operator(A, b)
    applicable(size, A) && length(size(A)) == 2 && applicable(adjoint, A) ||
        refuse("A", "a matrix, I, or an operator with size, mul! and adjoint", "a $(typeof(A))")
    stated = eltype(A)
    R = stated in (Float32, ComplexF32) ? Float32 : Float64
    return Operator{stated <: Complex || eltype(b) <: Complex ? Complex{R} : R}(A, adjoint(A))
end

has_complex_operator(oracle) = oracle isa Operator{<:Complex}

as_pairs(x) = collect(reinterpret(Float64, ComplexF64.(vec(x))))

function (operator::Operator{T})(point, request) where {T}
    x = convert(Vector{T}, T <: Complex ? reinterpret(ComplexF64, point) : point)
    is_product = request.kind === :product
    y = zeros(T, size(operator.map, is_product ? 1 : 2))
    mul!(y, is_product ? operator.map : operator.adjoint, x)
    return (product = T <: Complex ? as_pairs(y) : y, precision = precision_of(zero(real(T))))
end

function least_squares(A, b; mu::Real = 0, copy::Bool = true, keywords...)
    operator = Operator(A, b)
    b isa AbstractArray || refuse("b", "an array", "a $(typeof(b))")
    length(b) == size(A, 1) ||
        throw(DimensionMismatch("b must have $(size(A, 1)) entries, but has $(length(b))"))
    in_pairs = has_complex_operator(operator)
    n, d = size(A) .* (1 + in_pairs)
    handle = create(
        tom_problem, tom_problem_least_squares_operator, n, d, in_pairs,
        in_pairs ? as_pairs(b) : numbers("b", vec(b)), Float64(mu), C_NULL, C_NULL,
    )
    return weighted(Problem(handle, :least_squares, d, n, operator, nothing), length(b); keywords...)
end

"`configured`, for least squares with `n` data, which also takes `weights`."
weighted(problem, n; weights = nothing, keywords...) = configured(
    weights === nothing ? problem : with_loss(problem, TOM_DATA_LOSS_SQUARES, n, weights, nothing);
    keywords...,
)

function with_loss(problem, loss, n, weights, background)
    parts = 1 + has_complex_operator(problem.oracle)
    per_datum(name, x) =
        x === nothing ? C_NULL : repeat(repeated(name, x isa AbstractArray ? vec(x) : x, n); inner = parts)
    return closing_on_error(problem) do
        given = per_datum("weights", weights), per_datum("background", background)
        succeed(tom_problem_set_loss(problem.handle, loss, parts * n, given...))
    end
end

function with_data_loss(kind, loss, name, A, b, mu, weights, background; copy::Bool = true, keywords...)
    problem = known_as("b", name) do
        with_loss(least_squares(A, b; mu = mu, copy = copy), loss, length(b), weights, background)
    end
    problem.kind = kind
    return configured(problem; keywords...)
end

"""
    poisson_problem(A, counts; mu = 0, background = 0, weights = 1, prox = prox_none()) -> Problem

The Poisson loss of the means `m = A * x .+ background`: the weighted sum of
`m - counts - counts * log(m / counts)`, plus `mu/2 * norm(x)^2`. `A` is as for [`least_squares`](@ref).
It is on `x >= 0`, also with any `prox` of the library's.
"""
poisson_problem(
    A, counts; mu::Real = 0, background = nothing, weights = nothing, keywords...,
) = with_data_loss(
    :poisson_problem, TOM_DATA_LOSS_POISSON, "counts", A, counts, mu, weights, background; keywords...,
)

"""
    logistic_problem(A, labels; mu = 0, weights = 1, prox = prox_none()) -> Problem

Logistic regression: the weighted sum of `log(1 + exp(-s * m))` over the scores `m = A * x`, plus
`mu/2 * norm(x)^2`. `s` is 1 for the label 1, and -1 for the other, which is 0 or -1. `A` is as for
[`least_squares`](@ref).
"""
logistic_problem(A, labels; mu::Real = 0, weights = nothing, keywords...) =
    with_data_loss(:logistic_problem, TOM_DATA_LOSS_LOGISTIC, "labels", A, labels, mu, weights, nothing; keywords...)
