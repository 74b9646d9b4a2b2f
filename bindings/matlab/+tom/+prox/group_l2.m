function prox = group_l2(groups, varargin)
    %GROUP_L2 Psi = the sum over g of WEIGHTS(g) * norm(x(GROUPS{g})), for disjoint groups.
    %   PROX = tom.prox.group_l2(GROUPS, WEIGHTS) takes a cell array of index vectors, counted
    %   from 1. WEIGHTS defaults to all ones. An entry in no group is not penalised.
    %
    %   See also tom.Prox.
    s = tom.internal.named(struct('weights', []), varargin, 1);
    prox = tom.Prox('prox_group_l2', groups, s.weights);
end
