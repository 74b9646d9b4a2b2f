function bound = method_bound(method, delta, varargin)
    %METHOD_BOUND A method's worst case after steps with the errors DELTA.
    %   BOUND = tom.method_bound(METHOD, DELTA, 'lipschitz', L, 'distance', R, ...) takes the
    %   constants of tom.method_impacts. It bounds F - F*, or for 'prox_linear' the least squared
    %   norm of the gradient mapping.
    %
    %   See also tom.method_impacts, tom.plan_for_target.
    s = tom.internal.constants(varargin);
    bound = tom.internal.libtom('method_bound', tom.internal.plain(method), s, delta);
end
