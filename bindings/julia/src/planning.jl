function read_constants(;
    lipschitz::Real, mu::Real = 0, distance::Real = 0, loss_lipschitz::Real = 0, initial_gap::Real = 0,
    others...,
)
    isempty(others) || throw(ArgumentError("there is no keyword $(first(keys(others)))"))
    constants = tom_constants()
    constants.lipschitz, constants.mu, constants.distance = lipschitz, mu, distance
    constants.loss_lipschitz, constants.initial_gap = loss_lipschitz, initial_gap
    return constants
end

"""
    method_impacts(method, n; lipschitz, mu = 0, loss_lipschitz, log = false) -> (a, b)

The impacts `a` and cost factors `b` of the first `n` steps of `:gm`, `:fgm`, `:afb` or `:prox_linear`,
with a fixed step size. Only prox-linear needs `loss_lipschitz`, and its `lipschitz` is the Jacobian's. With
`mu > 0` the impacts soon outgrow a `Float64`: pass `log = true`, here and to the schedule.

```julia
a, b = method_impacts(:fgm, 10_000; lipschitz = 10, mu = 1, log = true)
schedule_offline(a, cost_power(0.5), 1e-3; b = b, log = true)
```
"""
function method_impacts(method, n; log::Bool = false, constants...)
    n = whole("n", n)
    a, b = Vector{Float64}(undef, n), Vector{Float64}(undef, n)
    compute = log ? tom_method_impacts_log : tom_method_impacts
    succeed(compute(code_for("method", BOUNDED_METHODS, method), read_constants(; constants...), n, a, b))
    return (a = a, b = b)
end

"""
    method_bound(method, delta; lipschitz, mu = 0, distance)
    method_bound(:prox_linear, delta; lipschitz, loss_lipschitz, initial_gap)

A method's worst-case bound on `F - F*` after steps with the errors `delta`, from a start within
`distance` of a minimiser. For prox-linear it bounds the least squared norm of the gradient mapping.
"""
function method_bound(method, delta; constants...)
    code, delta, bound = code_for("method", BOUNDED_METHODS, method), some_numbers("delta", delta), Ref(0.0)
    succeed(tom_method_bound(code, read_constants(; constants...), length(delta), delta, bound))
    return bound[]
end

"""
    Plan

A number of `steps` and their accuracies `delta`, with the method's `bound` and the total `cost`.
`constant_steps`, `constant_delta`, `constant_bound` and `constant_cost` describe the best constant
accuracy for the same goal. `saving` is the fraction of its cost, or of its bound, that the plan saves.
"""
struct Plan
    steps::Int
    delta::Vector{Float64}
    bound::Float64
    cost::Float64
    constant_steps::Int
    constant_delta::Float64
    constant_bound::Float64
    constant_cost::Float64
    saving::Float64
end

"In C a zero asks for the default, which here is `nothing`."
function setting(name, value)
    value == 0 && refuse(name, "positive", value)
    return something(value, 0)
end

function make_plan(
    constructor, method, cost, goal; step_cost = 0, work_scale = nothing, work_offset = 0,
    min_delta = 0, max_delta = nothing, max_steps = nothing, constants...,
)
    settings = tom_plan_settings()
    settings.step_cost, settings.work_offset, settings.min_delta = step_cost, work_offset, min_delta
    settings.work_scale = setting("work_scale", work_scale)
    settings.max_delta = setting("max_delta", max_delta)
    settings.max_steps = whole("max_steps", setting("max_steps", max_steps))
    code, known = code_for("method", BOUNDED_METHODS, method), read_constants(; constants...)
    plan = closing(new_handle(cost)) do handle
        interruptible(() -> create(tom_plan, constructor, code, known, handle, settings, goal))
    end
    return closing(read_plan, plan)
end

function read_plan(plan::Handle{tom_plan})
    report = tom_plan_report()
    succeed(tom_plan_result(plan, report))
    return Plan(
        report.steps, borrowed(plan, report.delta, report.steps), report.bound, report.cost,
        report.constant_steps, report.constant_delta, report.constant_bound, report.constant_cost,
        report.saving,
    )
end

"""
    plan_for_target(method, cost, target; constants..., settings...) -> Plan

The steps and accuracies of least total cost whose [`method_bound`](@ref), with the same `constants`, is
at most `target`. A step costs `step_cost + max(0, work_offset + work_scale * h(delta))`.

The settings are `step_cost = 0`, `work_scale = 1`, `work_offset = 0`, `min_delta = 0`,
`max_delta = Inf` and `max_steps = 10^7`. For a target out of reach, the error names the best one within.

```julia
plan_for_target(:fgm, cost_power(0.5), 1e-6; lipschitz = 100, mu = 1, distance = 1, step_cost = 50)
```
"""
plan_for_target(method, cost::Cost, target::Real; keywords...) =
    make_plan(tom_plan_for_target, method, cost, Float64(target); keywords...)

"""
    plan_for_budget(method, cost, budget; constants..., settings...) -> Plan

The converse of [`plan_for_target`](@ref): the least bound for a total cost of at most `budget`.
"""
plan_for_budget(method, cost::Cost, budget::Real; keywords...) =
    make_plan(tom_plan_for_budget, method, cost, Float64(budget); keywords...)
