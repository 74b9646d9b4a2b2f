function [work, report] = schedule_integer(a, cost, total_work, varargin)
    %SCHEDULE_INTEGER The exact optimum of tom.schedule_work in whole numbers, such as batch sizes.
    %   [WORK, REPORT] = tom.schedule_integer(A, COST, TOTAL_WORK, ...) takes the same arguments. The
    %   total and the bounds are whole numbers, and the cost is a built-in one.
    %
    %   See also tom.schedule_work.
    [work, report] = tom.internal.schedule('integer', a, cost, total_work, varargin);
end
