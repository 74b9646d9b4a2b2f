function cost = cost_power(r)
    %COST_POWER The cost h = delta^-R for R > 0, and h = log(1 / delta) for R = 0.
    %   An inner solver whose error falls as 1 / w^s after w iterations has R = 1 / s. One that
    %   converges linearly has R = 0.
    %
    %   See also tom.cost_polylog, tom.cost_custom, tom.fit_cost.
    cost = tom.Cost('power', r);
end
