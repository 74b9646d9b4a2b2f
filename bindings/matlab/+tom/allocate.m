function [s, report] = allocate(objective, cost, total, lower, upper)
    %ALLOCATE Minimises a sum of terms under one separable budget.
    %   [S, REPORT] = tom.allocate(OBJECTIVE, COST, TOTAL, LOWER, UPPER) minimises the sum of
    %   n_k(S(k)) subject to LOWER <= S <= UPPER, and to the d_k(S(k)) adding up to TOTAL.
    %
    %   [VALUE, SLOPE] = OBJECTIVE(K, S) gives n_k and its derivative, and COST gives those of d_k.
    %   K holds steps, counted from 1, and S a point for each. All four are columns of one length,
    %   which varies. The bounds may be infinite, and one of the two may be a scalar.
    %
    %   Each d_k must be strictly monotone, and n_k' / abs(d_k') must not decrease.
    %
    %   Example:
    %     s = tom.allocate(@(k, s) deal(k .* s.^2, 2 * k .* s), ...
    %                      @(k, s) deal(s, ones(size(s))), 1, zeros(3, 1), Inf);
    %
    %   See also tom.schedule_offline.
    tom.internal.require(objective, 'function_handle', 'objective');
    tom.internal.require(cost, 'function_handle', 'cost');
    query = tom.internal.Handle();
    tom.internal.libtom('query_new_allocation', query.id, total, lower, upper);
    evaluate = @(wanted, points, steps) term(objective, cost, wanted, points, steps);
    [s, report] = tom.internal.answer_query(query.id, evaluate);
end

function answers = term(objective, cost, wanted, points, steps)
    switch wanted
        case 'objective'
            [answers, ~] = objective(steps, points);
        case 'objective_slope'
            [~, answers] = objective(steps, points);
        case 'cost'
            [answers, ~] = cost(steps, points);
        case 'cost_slope'
            [~, answers] = cost(steps, points);
    end
end
