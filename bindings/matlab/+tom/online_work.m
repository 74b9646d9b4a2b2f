function schedule = online_work(a, cost, total_work, varargin)
    %ONLINE_WORK Work for a method that does not know how many steps it will take.
    %   SCHEDULE = tom.online_work(A, COST, TOTAL_WORK, ...) takes the arguments of
    %   tom.schedule_work. TOTAL_WORK is that of the first numel(A) steps.
    %
    %   See also tom.OnlineSchedule, tom.online.
    inputs = tom.internal.schedule_inputs('work', a, cost, total_work, varargin);
    schedule = tom.OnlineSchedule(cost, inputs);
end
