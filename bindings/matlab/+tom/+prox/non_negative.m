function prox = non_negative()
    %NON_NEGATIVE The set x >= 0.
    %   See also tom.Prox.
    prox = tom.Prox('prox_non_negative');
end
