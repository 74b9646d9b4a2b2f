# Linear models: operators that only Julia can apply, and losses other than squares.

"A linear map from vectors of `X` to vectors of `B`, which is applied to those of `T`."
struct Operator{X,B,T}
    map::Any
    adjoint::Any
end

function Operator(A, b)
    applicable(size, A) && length(size(A)) == 2 && applicable(adjoint, A) ||
        refuse("A", "a matrix, I, or an operator with size, mul! and adjoint", "a $(typeof(A))")
    stated = eltype(A)
    R = stated in (Float32, ComplexF32) ? Float32 : Float64
    stated <: Complex || eltype(b) <: Complex || return Operator{R,R,R}(A, adjoint(A))
    # A real map is given one part at a time.
    stated <: Real && return Operator{Complex{R},Complex{R},R}(A, adjoint(A))
    return Operator{takes_reals(A, R) ? R : Complex{R},Complex{R},Complex{R}}(A, adjoint(A))
end

"Whether it maps real vectors to complex ones. Its adjoint then gives real ones, or can write no others."
function takes_reals(A, R)
    probe = Complex{R}[cis(k^2) for k in 1:size(A, 1)]
    back(T) = (x = zeros(T, size(A, 2)); mul!(x, adjoint(A), probe); x)
    x = try
        back(Complex{R})
    catch cause
        cause isa MethodError || rethrow()
        back(R)
    end
    return isreal(x) && !iszero(x)
end

has_complex_operator(oracle) = oracle isa Operator{<:Complex}
has_complex_data(oracle) = oracle isa Operator{<:Any,<:Complex}

as_pairs(x) = collect(reinterpret(Float64, ComplexF64.(vec(x))))

function (operator::Operator{X,B,T})(point, request) where {X,B,T}
    is_product = request.kind === :product
    From, To = is_product ? (X, B) : (B, X)
    map, n = is_product ? operator.map : operator.adjoint, size(operator.map, is_product ? 1 : 2)
    applied(Out, x) = (y = zeros(Out, n); mul!(y, map, x); y)
    x = convert(Vector{From}, From <: Complex ? reinterpret(ComplexF64, point) : point)
    y = T <: Real && X <: Complex ? complex.(applied(T, real(x)), applied(T, imag(x))) : applied(To, x)
    return (product = To <: Complex ? as_pairs(y) : y, precision = precision_of(zero(real(T))))
end

function least_squares(A, b; mu::Real = 0, copy::Bool = true, keywords...)
    operator = Operator(A, b)
    b isa AbstractArray || refuse("b", "an array", "a $(typeof(b))")
    length(b) == size(A, 1) ||
        throw(DimensionMismatch("b must have $(size(A, 1)) entries, but has $(length(b))"))
    is_complex, in_pairs = has_complex_operator(operator), has_complex_data(operator)
    n, d = size(A) .* (1 + in_pairs, 1 + is_complex)
    handle = create(
        tom_problem, tom_problem_least_squares_operator, n, d, is_complex,
        in_pairs ? as_pairs(b) : numbers("b", vec(b)), Float64(mu), C_NULL, C_NULL,
    )
    return weighted(Problem(handle, :least_squares, d, n, operator, nothing), size(b); keywords...)
end

"`configured`, for least squares with data of this `shape`, which also takes `weights`."
weighted(problem, shape; weights = nothing, keywords...) = configured(
    weights === nothing ? problem : with_loss(problem, TOM_DATA_LOSS_SQUARES, shape, weights, nothing);
    keywords...,
)

function with_loss(problem, loss, shape, weights, background)
    n, parts = prod(shape), 1 + has_complex_data(problem.oracle)
    function per_datum(name, x)
        x === nothing && return C_NULL
        ours, theirs = (filter(!=(1), collect(Int, sides)) for sides in (x isa AbstractArray ? size(x) : (), shape))
        length(ours) > 1 && length(theirs) > 1 && ours != theirs &&
            throw(DimensionMismatch("$name must be a vector or have size $shape, but has $(size(x))"))
        return repeat(repeated(name, x isa AbstractArray ? vec(x) : x, n); inner = parts)
    end
    return closing_on_error(problem) do
        parts == 1 || loss == TOM_DATA_LOSS_SQUARES ||
            throw(TomError(:invalid_argument, "loss must be that of squares for a complex operator"))
        given = per_datum("weights", weights), per_datum("background", background)
        succeed(tom_problem_set_loss(problem.handle, loss, parts * n, given...))
    end
end

function with_data_loss(kind, loss, name, A, b, mu, weights, background; copy::Bool = true, keywords...)
    problem = known_as("b", name) do
        with_loss(least_squares(A, b; mu = mu, copy = copy), loss, size(b), weights, background)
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
