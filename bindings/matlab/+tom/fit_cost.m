function [fit, cost] = fit_cost(delta, work)
    %FIT_COST Fits a cost model to calls that were asked for DELTA and spent WORK.
    %   [FIT, COST] = tom.fit_cost(DELTA, WORK) fits max(0, work_offset + work_scale * h(delta)).
    %   Include the calls that took no work. FIT has those two numbers, and:
    %     verdict    'good', 'narrow_range', 'uncertain' or 'poor'; or without an estimate,
    %                'too_few' or 'no_trend'
    %     family     'power' or 'polylog'
    %     exponent   with a 95 % interval from exponent_low to exponent_high
    %     explained  the share of the variation in work that the model explains
    %   COST is h as a tom.Cost, or [] if there is no estimate.
    %
    %   See also tom.plan_for_target, tom.cost_power.
    fit = tom.internal.libtom('fit_cost', delta, work);
    cost = [];
    if ~isnan(fit.exponent)
        cost = tom.Cost(fit.family, fit.exponent);
    end
end
