function [delta, report] = schedule_offline(a, cost, delta_ref, varargin)
    %SCHEDULE_OFFLINE The best accuracies for the cost of asking for DELTA_REF at every step.
    %   [DELTA, REPORT] = tom.schedule_offline(A, COST, DELTA_REF) minimises sum(A .* DELTA) subject
    %   to sum(b .* h(DELTA)) = h(DELTA_REF) * sum(b), for positive impacts A and a tom.Cost h.
    %     'b'       the cost factor of each step (default: all ones)
    %     'm', 'M'  bounds on DELTA / DELTA_REF (default 0 and Inf)
    %     'log'     true if A holds logarithms, for impacts that outgrow a double
    %
    %   REPORT has the multiplier and log_multiplier, the counts at_lower and at_upper, the budget,
    %   the objective, and relative_error: the objective over that of the constant schedule.
    %
    %   Example:
    %     [delta, report] = tom.schedule_offline((1:100).^2, tom.cost_power(0.5), 1e-3, 'M', 100);
    %
    %   See also tom.schedule_work, tom.online, tom.method_impacts.
    [delta, report] = tom.internal.schedule('accuracy', a, cost, delta_ref, varargin);
end
