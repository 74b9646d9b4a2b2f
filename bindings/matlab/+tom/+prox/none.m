function prox = none()
    %NONE Psi = 0: no constraint and no penalty.
    %   See also tom.Prox.
    prox = tom.Prox('prox_none');
end
