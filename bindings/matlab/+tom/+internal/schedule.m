function [values, report] = schedule(control, a, cost, budget, given)
    %SCHEDULE A whole schedule of accuracies, of work, or of work in whole numbers.
    inputs = tom.internal.schedule_inputs(control, a, cost, budget, given);
    if strcmp(cost.family, 'custom')
        query = tom.internal.Handle();
        [values, report] = cost.run_query(query.id, inputs);
    else
        [values, report] = tom.internal.libtom('schedule', cost.id, inputs{:});
    end
end
