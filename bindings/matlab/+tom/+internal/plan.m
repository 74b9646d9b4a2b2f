function result = plan(method, cost, goal, amount, given)
    %PLAN A plan for the GOAL 'target' or 'budget'.
    tom.internal.require(cost, 'tom.Cost', 'cost');
    if strcmp(cost.family, 'custom')
        error('tom:invalidArgument', 'cost must be a built-in one for a plan');
    end
    settings = tom.internal.constants(given, 'step_cost', 0, 'work_scale', [], 'work_offset', 0, ...
                                      'min_delta', 0, 'max_delta', [], 'max_steps', []);
    held = tom.internal.Handle();
    tom.internal.libtom('plan_new', held.id, tom.internal.plain(method), cost.id, settings, ...
                        goal, amount);
    result = tom.internal.libtom('plan_result', held.id);
end
