function plan = plan_for_budget(method, cost, budget, varargin)
    %PLAN_FOR_BUDGET The number of steps and schedule with the least bound for a total cost.
    %   PLAN = tom.plan_for_budget(METHOD, COST, BUDGET, ...) is the converse of tom.plan_for_target,
    %   whose arguments it takes. PLAN.saving is a fraction of the constant schedule's bound.
    %
    %   See also tom.plan_for_target.
    plan = tom.internal.plan(method, cost, 'budget', budget, varargin);
end
