function prox = l1_ball(radius)
    %L1_BALL The set norm(x, 1) <= RADIUS.
    %   See also tom.Prox.
    prox = tom.Prox('prox_l1_ball', radius);
end
