"""
Optimal accuracy schedules and certified first-order methods for tunable oracles, on the library tom.

```julia
problem = robust_hull(randn(200, 30); sigma = 0.01, mu = 0.1)
result = fgm_solve(problem; tolerance = 1e-8)
result.x, result.gap
```

- Problems: [`robust_hull`](@ref), [`softmax`](@ref), [`least_squares`](@ref), [`saddle_point`](@ref),
  [`custom_problem`](@ref), [`stochastic_problem`](@ref), [`composite_problem`](@ref), and `prox_*`.
- Methods: [`fgm_solve`](@ref), [`gm_solve`](@ref), [`afb_solve`](@ref), [`prox_linear_solve`](@ref),
  and [`Solver`](@ref) to resume or to ask and tell.
- Schedules: [`schedule_offline`](@ref), [`schedule_work`](@ref), [`schedule_online`](@ref),
  [`plan_for_target`](@ref), [`fit_cost`](@ref), and `cost_*`.
"""
module TunableOracles

using LinearAlgebra: Adjoint, Bidiagonal, Diagonal, SymTridiagonal, Transpose, Tridiagonal
using LinearAlgebra: UniformScaling
using SparseArrays: SparseMatrixCSC, issparse, sparse

export TomError, describe_options
export cost_power, cost_polylog, cost_custom, fit_cost
export schedule_offline, schedule_work, schedule_integer, allocate
export schedule_online, schedule_online_work, next!
export method_impacts, method_bound, plan_for_target, plan_for_budget
export prox_none, prox_simplex, prox_capped_simplex, prox_box, prox_non_negative
export prox_l2_ball, prox_l1_ball, prox_l1, prox_elastic_net, prox_group_l2
export prox_overlapping_group_l2, prox_total_variation, prox_custom
export ProxWorkspace, apply, apply!, reset!
export robust_hull, softmax, least_squares, saddle_point
export custom_problem, stochastic_problem, composite_problem
export set_prox!, set_solution_radius!, evaluate
export fgm_solve, gm_solve, afb_solve, prox_linear_solve, check
export Solver, checker, solve!, resume!, ask!, tell!, stop!

include("libtom/LibTom.jl")
using .LibTom

include("errors.jl")
include("handles.jl")
include("conversions.jl")
include("costs.jl")
include("queries.jl")
include("schedules.jl")
include("online.jl")
include("planning.jl")
include("proxes.jl")
include("workspaces.jl")
include("problems.jl")
include("options.jl")
include("results.jl")
include("solver.jl")
include("solve.jl")
include("show.jl")

end
