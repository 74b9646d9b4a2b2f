function prox = simplex()
    %SIMPLEX The set x >= 0, sum(x) = 1.
    %   See also tom.Prox.
    prox = tom.Prox('prox_simplex');
end
