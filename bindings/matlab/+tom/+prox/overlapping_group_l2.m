function prox = overlapping_group_l2(groups, varargin)
    %OVERLAPPING_GROUP_L2 The Psi of tom.prox.group_l2, for groups that may share indices.
    %   PROX = tom.prox.overlapping_group_l2(GROUPS, WEIGHTS) is tunable.
    %
    %   See also tom.Prox.
    s = tom.internal.named(struct('weights', []), varargin, 1);
    prox = tom.Prox('prox_overlapping_group_l2', groups, s.weights);
end
