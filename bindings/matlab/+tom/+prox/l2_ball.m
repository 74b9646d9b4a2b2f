function prox = l2_ball(radius)
    %L2_BALL The set norm(x) <= RADIUS.
    %   See also tom.Prox.
    prox = tom.Prox('prox_l2_ball', radius);
end
