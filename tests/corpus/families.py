"""Each model under each of its inner solvers, in settings that turn with the seed."""

from functools import partial

import linear_models as linear
import nonlinear_models as nonlinear
import numpy as np
import ode_models as ode
import scalar_models as scalar
from inner import Inner
from reference import polish
from terms import L1, Ball, Box, Simplex, Term
from trial import Problem, Units, by_returns, seeded

SOLVERS = {
    linear.membrane: ("cg", "minres", "jacobi"),
    linear.plume: ("gmres", "bicgstab", "qmr"),
    linear.faint_ridge: ("bicgstab",),
    linear.waves: ("minres", "gmres"),
    linear.network: ("minres",),
    linear.ranking: ("jacobi", "bicgstab"),
    linear.ridge_weights: ("cg", "minres"),
    linear.rod: ("cg",),
    linear.truss: ("cg", "minres"),
    linear.kriging: ("cg",),
    nonlinear.radiator: ("newton", "newton_cg", "hybr"),
    nonlinear.equilibrium: ("picard", "newton", "df_sane"),
    nonlinear.rewards: ("picard",),
    nonlinear.classifier: ("newton", "newton_cg"),
    nonlinear.barycentre: ("sinkhorn",),
    nonlinear.depots: ("sinkhorn",),
    ode.population: ("lsoda", "rk45"),
    ode.spring: ("lsoda", "dop853"),
    ode.capacitor: ("lsoda",),
    ode.epidemic: ("lsoda", "dop853"),
    ode.isotope: ("lsoda",),
    scalar.moments: ("quad", "simpson"),
    scalar.spectral_line: ("quad_vec", "simpson"),
    scalar.orbit: ("brentq", "newton"),
    scalar.binding: ("bisect", "secant"),
}
# Scaling each of many variables would only measure how L-BFGS bears a bad condition number.
FEW_VARIABLES = 6


def fitted_term(kind, model, rng):
    """A term of that kind which moves the minimum, but not far."""
    if isinstance(kind, Term):
        return kind
    if kind == "free":
        return Term()
    x0, (best, least) = model.x0, polish(model.exact, Term(), model.x0)
    # Rounded, so that the problem does not depend on the last digits of this search.
    best = best.round(3)
    if kind == "l1":
        size = min(abs(least), model.exact(x0)[0] - least)
        return L1(float(f"{0.5 * size / (np.abs(best).sum() + 0.1):.1e}"))
    if kind == "ball":
        return Ball(0.8 * np.linalg.norm(best) + 0.01)
    if kind == "simplex":
        return Simplex(0.8 * np.maximum(best, 0).sum() + 0.1)
    is_cut = rng.permutation(len(x0)) % 3 == 0
    far = x0 + np.where(is_cut, 0.8, 3.0) * (best - x0)
    near = x0 - rng.choice([0, 0.25], len(x0)) * (best - x0)
    return Box(np.minimum(near, far), np.maximum(near, far))


def raw_units(rng, term, n):
    """Half of the problems keep their natural units."""
    x, value = 10 ** rng.uniform(-4, 4), 10 ** rng.uniform(-6, 6)
    if n <= FEW_VARIABLES and not isinstance(term, Ball):
        x *= 10 ** rng.uniform(-1.5, 1.5, n)
    if rng.uniform() < 0.5:
        x, value = 1.0, 1.0
    return Units(1 / term.total if isinstance(term, Simplex) else x, value)


def problem_of(model, term, habit=None, **settings):
    """`habit(fun, inner)` wraps the function, and `settings` are those of its inner solver."""

    def fresh():
        inner = Inner(**settings)

        def fun(x, tol):
            return model.call(x, inner, tol)

        return habit(fun, inner) if habit else fun

    inner = Inner(**settings)
    note = [
        inner.method,
        "warm" if inner.is_warm else "cold",
        "relative" if inner.is_relative else "absolute",
        term.name,
        *([f"data {inner.data:.0e}"] if inner.data != 1 else []),
    ]
    anchor = model.x0 if model.is_convex else None
    return Problem(model.x0, model.exact, fresh, term, anchor, note=" ".join(note))


def any_term(model, rng, turn):
    # Skipping one in four keeps the terms from turning in step with the solver's settings.
    skip = 0 if len(model.terms) % 2 else turn // 4
    return fitted_term(model.terms[(turn + skip) % len(model.terms)], model, rng)


def varied(make, method, rng, turn):
    model = make(rng)
    term = any_term(model, rng, turn)
    units = raw_units(rng, term, len(model.x0))
    is_scaled = make.__module__ == linear.__name__ and units.value != 1
    data = 10.0 ** rng.integers(-3, 4) if is_scaled else 1.0
    settings = {"is_warm": turn % 2 == 0, "is_relative": turn % 4 < 2, "data": data}
    return by_returns(problem_of(model, term, method=method, **settings), units)


def convection(method, rng, turn):
    """The data, the bounds and so the solution are 1e-6 to 1e6 times their natural size."""
    model, data = linear.convection(rng), 10.0 ** (5 * turn % 13 - 6)
    settings = {"is_warm": True, "is_relative": turn % 3 > 0, "data": data}
    problem = problem_of(model, model.terms[0], method=method, **settings)
    return by_returns(problem, Units(data, data**2))


FAMILIES = [
    seeded(f"{make.__name__}-{method}", "solvers", partial(varied, make, method))
    for make, methods in SOLVERS.items()
    for method in methods
] + [seeded(f"convection-{m}", "solvers", partial(convection, m)) for m in ("bicgstab", "gmres")]
