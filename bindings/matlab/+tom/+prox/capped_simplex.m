function prox = capped_simplex(cap)
    %CAPPED_SIMPLEX The set 0 <= x <= CAP, sum(x) = 1, for CAP >= 1 / numel(x).
    %   See also tom.Prox.
    prox = tom.Prox('prox_capped_simplex', cap);
end
