function [work, report] = schedule_work(a, cost, total_work, varargin)
    %SCHEDULE_WORK The best way to share a total of work among the steps.
    %   [WORK, REPORT] = tom.schedule_work(A, COST, TOTAL_WORK) minimises sum(A .* delta), where
    %   WORK = b .* h(delta) and sum(WORK) = TOTAL_WORK.
    %     'min_work', 'max_work'  bounds on each step's work (default 0 and Inf)
    %   'b', 'log' and REPORT are those of tom.schedule_offline.
    %
    %   Example:
    %     work = tom.schedule_work((1:100).^2, tom.cost_power(0.5), 5000, 'min_work', 1);
    %
    %   See also tom.schedule_integer, tom.online_work.
    [work, report] = tom.internal.schedule('work', a, cost, total_work, varargin);
end
