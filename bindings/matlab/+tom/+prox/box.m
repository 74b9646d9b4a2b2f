function prox = box(lower, upper)
    %BOX The set LOWER <= x <= UPPER.
    %   Each bound is a vector or a scalar, and may be infinite.
    %
    %   See also tom.Prox.
    prox = tom.Prox('prox_box', lower, upper);
end
