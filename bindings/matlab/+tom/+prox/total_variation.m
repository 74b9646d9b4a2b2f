function prox = total_variation(rows, columns, weight)
    %TOTAL_VARIATION WEIGHT times the isotropic total variation of an image.
    %   The variable is x = picture(:), for a picture of size [ROWS, COLUMNS]. This prox is tunable.
    %
    %   See also tom.Prox.
    prox = tom.Prox('prox_total_variation', rows, columns, weight);
end
