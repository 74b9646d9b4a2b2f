function prox = l1(weight)
    %L1 Psi = WEIGHT * norm(x, 1).
    %   See also tom.Prox.
    prox = tom.Prox('prox_l1', weight);
end
