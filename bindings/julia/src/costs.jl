"""
    Cost

A cost model: a decreasing convex function `h`, where accuracy `delta` costs `b[k] * h(delta)` at step
`k`. See [`cost_power`](@ref), [`cost_polylog`](@ref) and [`cost_custom`](@ref). It is a plain value.
"""
abstract type Cost end

Base.broadcastable(cost::Cost) = Ref(cost)

struct BuiltInCost <: Cost
    family::Symbol
    exponent::Float64
end

struct CustomCost{V,S,I} <: Cost
    value::V
    slope::S
    inverse_slope::I
    max_delta::Float64
end

function new_handle(cost::BuiltInCost)
    constructor = cost.family === :power ? tom_cost_power : tom_cost_polylog
    return create(tom_cost, constructor, cost.exponent)
end

new_handle(::CustomCost) = refuse("cost", "a cost_power or a cost_polylog here", "a cost_custom")

"Returns a description once the library has accepted it."
function accepted(description)
    close(new_handle(description))
    return description
end

"""
    cost_power(r)

The cost `delta^-r` for `r > 0`, and `log(1/delta)` for `r = 0`. An inner solver whose error falls as
`1/w^s` after `w` iterations has `r = 1/s`; one that converges linearly has `r = 0`.
"""
cost_power(r::Real) = accepted(BuiltInCost(:power, r))

"""
    cost_polylog(p)

The cost `log(1/delta)^p`, for `p >= 1`.
"""
cost_polylog(p::Real) = accepted(BuiltInCost(:polylog, p))

"""
    cost_custom(h, slope; inverse_slope = nothing, max_delta = Inf)

Your own decreasing convex cost `h(delta)` with its derivative, for `0 < delta <= max_delta`.
`inverse_slope` maps a negative slope to the `delta` that has it; without it, a search does. Each
schedule checks the functions against each other. Whole-number work and planning do not take it.

```julia
cost = cost_custom(delta -> 1 / delta - log(delta), delta -> -1 / delta^2 - 1 / delta)
schedule_offline(1:10, cost, 1e-3)
```
"""
cost_custom(h, slope; inverse_slope = nothing, max_delta::Real = Inf) =
    CustomCost(h, slope, inverse_slope, Float64(max_delta))

"""
    CostFit

The model `work = max(0, work_offset + work_scale * h(delta))` that [`fit_cost`](@ref) found.

- `verdict`: `:good`, or why not to trust it: `:too_few`, `:no_trend`, `:narrow_range`, `:uncertain`, `:poor`.
- `cost`: `h`, for a schedule or a plan. Without an estimate it is `nothing`, and the numbers are `NaN`.
- `family` (`:power` or `:polylog`) and `exponent`, with its 95 % interval `exponent_low` to `exponent_high`.
- `explained`: the share of the variation in work that the model explains.
"""
struct CostFit
    verdict::Symbol
    cost::Union{BuiltInCost,Nothing}
    family::Symbol
    exponent::Float64
    exponent_low::Float64
    exponent_high::Float64
    work_scale::Float64
    work_offset::Float64
    explained::Float64
end

"""
    fit_cost(delta, work) -> CostFit

Fits a cost model to calls that were asked for the accuracy `delta[i]` and spent `work[i]`. Include the
calls that took no work. Data that cannot tell give a `verdict`, not an error.
"""
function fit_cost(delta, work)
    delta, fit = some_numbers("delta", delta), tom_fit_report()
    spent = numbers("work", work, length(delta))
    interruptible(() -> succeed(tom_fit_cost(length(delta), delta, spent, fit)))
    family = word_for(FAMILIES, fit.family)
    cost = isnan(fit.exponent) ? nothing : BuiltInCost(family, fit.exponent)
    return CostFit(
        word_for(VERDICTS, fit.verdict), cost, family, fit.exponent, fit.exponent_low,
        fit.exponent_high, fit.work_scale, fit.work_offset, fit.explained,
    )
end
