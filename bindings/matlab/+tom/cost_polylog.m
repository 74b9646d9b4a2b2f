function cost = cost_polylog(p)
    %COST_POLYLOG The cost h = log(1 / delta)^P, for P >= 1.
    %   With P > 1, delta_ref must be below 1, and no accuracy exceeds 1.
    %
    %   See also tom.cost_power, tom.cost_custom.
    cost = tom.Cost('polylog', p);
end
