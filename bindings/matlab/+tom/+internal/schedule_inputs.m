function inputs = schedule_inputs(control, a, cost, budget, given)
    %SCHEDULE_INPUTS A schedule's arguments, in the order of the gateway's read_schedule.
    tom.internal.require(cost, 'tom.Cost', 'cost');
    if strcmp(control, 'accuracy')
        s = tom.internal.named(struct('b', [], 'm', 0, 'M', Inf, 'log', false), given);
        inputs = {control, s.log, a, s.b, budget, s.m, s.M};
    else
        s = struct('b', [], 'min_work', 0, 'max_work', Inf, 'log', false);
        s = tom.internal.named(s, given);
        inputs = {control, s.log, a, s.b, budget, s.min_work, s.max_work};
    end
end
