"""
    Schedule <: AbstractVector

The accuracy, or the work, of each step. It is a read-only vector with these properties:

- `objective`: the sum that was minimised, such as `sum(a .* delta)`.
- `relative_error`: that sum over the constant schedule's, for the same `budget`.
- `at_lower`, `at_upper`: how many entries are at each bound.
- `multiplier`: the budget's Lagrange multiplier, and `log_multiplier`, which cannot overflow.
"""
struct Schedule{T} <: AbstractVector{T}
    values::Vector{T}
    multiplier::Float64
    log_multiplier::Float64
    at_lower::Int
    at_upper::Int
    budget::Float64
    relative_error::Float64
    objective::Float64
end

Schedule(values::Vector{T}, report::tom_schedule_report) where {T} = Schedule{T}(
    values, report.multiplier, report.log_multiplier, report.at_lower, report.at_upper,
    report.budget, report.relative_error, report.objective,
)

Base.size(schedule::Schedule) = size(schedule.values)
Base.getindex(schedule::Schedule, k::Int) = schedule.values[k]
Base.IndexStyle(::Type{<:Schedule}) = IndexLinear()

function read_steps(a, b)
    a = some_numbers("a", a)
    return a, b === nothing ? C_NULL : repeated("b", b, length(a))
end

function built_in_schedule(::Type{T}, compute, a, b, cost, budget) where {T}
    values, report = Vector{Float64}(undef, length(a)), tom_schedule_report()
    closing(new_handle(cost)) do handle
        succeed(compute(length(a), a, b, handle, budget..., values, report))
    end
    return Schedule(convert(Vector{T}, values), report)
end

function any_schedule(compute, start_query, a, b, cost, budget::NTuple{3,Float64}, is_log)
    cost isa CustomCost ||
        return interruptible(() -> built_in_schedule(Float64, compute, a, b, cost, budget))
    query = new_query(start_query, a, b, cost, budget, is_log)
    return closing(query -> finish(query, cost, length(a)), query)
end

"""
    schedule_offline(a, cost, delta_ref; b = nothing, m = 0, M = Inf, log = false) -> Schedule

The accuracies `delta` that minimise `sum(a .* delta)` for the cost of asking for `delta_ref` at every
step, with `m <= delta[k] / delta_ref <= M`. Step `k` costs `b[k] * h(delta[k])`; `b` is a vector or
one number, and 1 by default. With `log = true`, `a` holds the logarithms of the impacts.

```julia
delta = schedule_offline((1:100) .^ 2, cost_power(0.5), 1e-3; M = 100)
delta[end], delta.relative_error
```
"""
function schedule_offline(
    a, cost::Cost, delta_ref::Real; b = nothing, m::Real = 0, M::Real = Inf, log::Bool = false,
)
    compute = log ? tom_schedule_offline_log : tom_schedule_offline
    budget = Float64.((delta_ref, m, M))
    return any_schedule(compute, tom_query_new_offline, read_steps(a, b)..., cost, budget, log)
end

"""
    schedule_work(a, cost, total_work; b = nothing, min_work = 0, max_work = Inf, log = false) -> Schedule

Divides `total_work` among the steps to minimise `sum(a .* delta)`, where
`work[k] = b[k] * h(delta[k])`. The other arguments are as for [`schedule_offline`](@ref).
"""
function schedule_work(
    a, cost::Cost, total_work::Real;
    b = nothing, min_work::Real = 0, max_work::Real = Inf, log::Bool = false,
)
    compute = log ? tom_schedule_work_log : tom_schedule_work
    budget = Float64.((total_work, min_work, max_work))
    return any_schedule(compute, tom_query_new_work, read_steps(a, b)..., cost, budget, log)
end

"""
    schedule_integer(a, cost, total_work; b = nothing, min_work = 0, max_work = Inf, log = false)

[`schedule_work`](@ref) in whole numbers, as a `Schedule{Int64}`: the exact optimum, not a rounding.
"""
function schedule_integer(
    a, cost::Cost, total_work::Real;
    b = nothing, min_work::Real = 0, max_work::Real = Inf, log::Bool = false,
)
    compute = log ? tom_schedule_integer_log : tom_schedule_integer
    budget = Float64.((total_work, min_work, max_work))
    return built_in_schedule(Int64, compute, read_steps(a, b)..., cost, budget)
end

"""
    allocate(objective, cost, total, lower, upper) -> Schedule

The `s` with `lower .<= s .<= upper` that minimises the sum of `objective(k, s[k])`, where the sum of
`cost(k, s[k])` is `total`. Each function returns `(value, slope)`, and `k` counts from 1. Each cost must
be strictly monotone, and the ratio of the objective's slope to the size of the cost's nondecreasing.

```julia
allocate((k, s) -> (k * s^2, 2k * s), (k, s) -> (s, 1), 11, zeros(3), fill(Inf, 3))  # 6, 3, 2
```
"""
function allocate(objective, cost, total::Real, lower, upper)
    lower = some_numbers("lower", lower)
    n = length(lower)
    query = create(tom_query, tom_query_new_allocation, n, total, lower, repeated("upper", upper, n))
    return closing(query -> finish(query, Terms(objective, cost), n), query)
end
