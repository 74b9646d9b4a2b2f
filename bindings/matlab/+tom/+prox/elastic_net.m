function prox = elastic_net(l1, l2)
    %ELASTIC_NET Psi = L1 * norm(x, 1) + L2 / 2 * norm(x)^2.
    %   See also tom.Prox.
    prox = tom.Prox('prox_elastic_net', l1, l2);
end
