function cost = cost_custom(value, slope, varargin)
    %COST_CUSTOM Your own decreasing convex cost h, for offline, work and online schedules.
    %   COST = tom.cost_custom(VALUE, SLOPE) takes h and its derivative as function handles. Each is
    %   given a column of points, and returns a column: write them with .*, ./ and .^.
    %     'inverse_slope'  maps a negative slope to the delta that has it (default: found by search)
    %     'max_delta'      the largest delta at which h is defined (default Inf)
    %
    %   Example:
    %     cost = tom.cost_custom(@(d) 1 ./ d - log(d), @(d) -1 ./ d.^2 - 1 ./ d);
    %
    %   See also tom.cost_power, tom.schedule_offline.
    own = tom.internal.named(struct('inverse_slope', [], 'max_delta', Inf), varargin);
    tom.internal.require(value, 'function_handle', 'value');
    tom.internal.require(slope, 'function_handle', 'slope');
    tom.internal.optional_function(own.inverse_slope, 'inverse_slope');
    own.cost = value;
    own.cost_slope = slope;
    cost = tom.Cost('custom', own);
end
