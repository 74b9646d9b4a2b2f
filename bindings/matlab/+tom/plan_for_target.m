function plan = plan_for_target(method, cost, target, varargin)
    %PLAN_FOR_TARGET The cheapest number of steps and schedule whose bound meets a target.
    %   PLAN = tom.plan_for_target(METHOD, COST, TARGET, 'lipschitz', L, 'distance', R, ...) takes a
    %   built-in cost h and the constants of tom.method_impacts. A step costs step_cost + max(0,
    %   work_offset + work_scale * h(delta)).
    %     'step_cost', 'work_offset'  default 0
    %     'work_scale'                default 1
    %     'min_delta', 'max_delta'    bounds on each accuracy (default 0 and Inf)
    %     'max_steps'                 default 1e7
    %
    %   PLAN has steps, delta, bound and cost; the best constant schedule's constant_steps,
    %   constant_delta, constant_bound and constant_cost; and the fraction of its cost saved,
    %   saving.
    %
    %   Example:
    %     plan = tom.plan_for_target('fgm', tom.cost_power(0.5), 0.01, ...
    %                                'lipschitz', 4, 'distance', 3);
    %
    %   See also tom.plan_for_budget, tom.fit_cost, tom.method_bound.
    plan = tom.internal.plan(method, cost, 'target', target, varargin);
end
