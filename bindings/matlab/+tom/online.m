function schedule = online(a, cost, delta_ref, varargin)
    %ONLINE Accuracies for a method that does not know how many steps it will take.
    %   SCHEDULE = tom.online(A, COST, DELTA_REF, ...) takes the arguments of tom.schedule_offline.
    %   The first numel(A) steps get that schedule, and later ones keep its multiplier.
    %
    %   Example:
    %     schedule = tom.online((1:50).^2, tom.cost_power(0.5), 1e-3);
    %     delta = schedule.next(1);
    %
    %   See also tom.OnlineSchedule, tom.online_work.
    inputs = tom.internal.schedule_inputs('accuracy', a, cost, delta_ref, varargin);
    schedule = tom.OnlineSchedule(cost, inputs);
end
