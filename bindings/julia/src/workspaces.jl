"""
    ProxWorkspace(prox, d)

The memory to [`apply!`](@ref) a built-in prox to points of `d` entries, and its warm start.
"""
struct ProxWorkspace <: Resource
    handle::Handle{tom_prox_workspace}
    prox::BuiltInProx
    d::Int

    function ProxWorkspace(prox::Prox, d)
        handle = closing(new_handle(prox)) do built_in
            create(tom_prox_workspace, tom_prox_workspace_new, built_in, whole("d", d))
        end
        return new(handle, prox, d)
    end
end

"""
    apply!(workspace, point, step = 1; accuracy, max_work = Inf) -> (; x, value, dual, accuracy, work)

The `x` that minimises `step * Psi(x) + norm(x - point)^2 / 2`, with `value = Psi(x)` and a `dual` point.

A tunable prox starts from where the last call ended. It stops at a primal-dual gap of `accuracy`, or
after `max_work` iterations, and reports both. `accuracy` is 1e-6 by default, or 0 if `max_work` is given.
"""
function apply!(
    workspace::ProxWorkspace, point, step::Real = 1.0;
    max_work::Real = Inf, accuracy::Real = isinf(max_work) ? 1e-6 : 0.0,
)
    point = numbers("point", point, workspace.d)
    x, dual, report = similar(point), similar(point), tom_prox_report()
    effort = Float64.((step, accuracy, max_work))
    succeed(tom_prox_workspace_apply(workspace.handle, workspace.d, point, effort..., x, dual, report))
    return (x = x, value = report.value, dual = dual, accuracy = report.accuracy, work = report.work)
end

"""
    apply(prox, point, step = 1; accuracy, max_work = Inf)

[`apply!`](@ref) once, without a workspace.

```julia
apply(prox_simplex(), [0, 0.5, 1]).x  # 0, 0.25, 0.75
```
"""
function apply(prox::Prox, point, step::Real = 1.0; effort...)
    point = numbers("point", point)
    return closing(w -> apply!(w, point, step; effort...), ProxWorkspace(prox, length(point)))
end

"""
    reset!(workspace)

Forgets the warm start, so that the next [`apply!`](@ref) acts as the first did.
"""
function reset!(workspace::ProxWorkspace)
    succeed(tom_prox_workspace_reset(workspace.handle))
    return workspace
end
