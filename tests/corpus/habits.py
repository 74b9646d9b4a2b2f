"""Inner solvers as people have them: wrappers that each add one habit to a sound function."""

from dataclasses import replace
from functools import partial

import linear_models as linear
import nonlinear_models as nonlinear
import numpy as np
import scalar_models as scalar
from families import any_term, problem_of
from reference import polish
from terms import Simplex, Term
from trial import Units, by_returns, seeded

KRYLOV = (linear.membrane, "cg"), (linear.plume, "bicgstab"), (linear.ridge_weights, "cg")
HOSTS = *KRYLOV, (nonlinear.radiator, "newton"), (nonlinear.equilibrium, "picard")
STALLS = {"stalled": ""}


def failure(x, value=np.nan):
    return value, np.full(len(x), 0 * value), np.inf, 1


def sometimes_nan(rng, fun, inner):
    """One call in fifteen is lost, but not at the start, where NaN may rightly end the solve."""
    points = []

    def wrapped(x, tol):
        points.append(x.copy())
        is_lost = rng.uniform() < 1 / 15 and not np.array_equal(x, points[0])
        return failure(x) if is_lost else fun(x, tol)

    return wrapped


def sometimes_idle(rng, fun, inner):
    """One call in eight takes no step from its warm start, and reports its true residual."""
    return lambda x, tol: fun(x, 1e30 if rng.uniform() < 1 / 8 else tol)


def nan_when_loose(rng, fun, inner):
    loosest = 10 ** rng.uniform(-5, -2)
    return lambda x, tol: failure(x) if tol > loosest else fun(x, tol)


def nan_out_of_reach(rng, fun, inner):
    reach = 10 ** rng.uniform(-12, -10)
    return lambda x, tol: (*failure(x)[:3], fun(x, reach)[3]) if tol < reach else fun(x, tol)


def refuses_tiny(rng, fun, inner):
    """It has a harmless floor too, which tempts a caller to ask for ever more."""
    floor = 10 ** rng.uniform(-11, -8)

    def wrapped(x, tol):
        if tol < 1e-15:
            raise ValueError(f"tol = {tol:.1e} is below 1e-15")
        return fun(x, max(tol, floor))

    return wrapped


def few_steps(rng, fun, inner):
    """Only calls that are repeated at a point reach a tight tolerance."""
    inner.limit = int(rng.integers(5, 9))
    return fun


def coarse_levels(rng, fun, inner):
    """Three settings, of which it takes the cheapest that meets `tol`."""
    levels = 10 ** rng.uniform(-1.5, -0.5), 10 ** rng.uniform(-5, -3)
    return lambda x, tol: fun(x, next((level for level in levels if level <= tol), 1e-12))


def coarse_model(rng, fun, inner):
    """Above a threshold it answers from a smooth model whose minimum is elsewhere."""
    threshold, shift = 10 ** rng.uniform(-4, -1.5), rng.uniform(0.1, 0.4)

    def wrapped(x, tol):
        if tol < threshold:
            return fun(x, 1e-12)
        return *fun(x + shift, 1e-12)[:2], shift, 1

    return wrapped


def caches_by_point(rng, fun, inner):
    last = {}

    def wrapped(x, tol):
        if x.tobytes() in last:
            return *last[x.tobytes()][:3], 0
        last.clear()
        return last.setdefault(x.tobytes(), fun(x, tol))

    return wrapped


def ignores_tol(rng, fun, inner):
    return lambda x, tol: fun(x, 1e-11)


def understates(rng, fun, inner):
    """It stops on a norm in which the residual looks much smaller than it is."""
    factor = 10 ** rng.uniform(1, 3)
    return lambda x, tol: fun(x, factor * tol)


def real_floor(rng, fun, inner):
    floor = 10 ** rng.uniform(-5, -1.5)
    return lambda x, tol: fun(x, max(tol, floor))


def fresh_noise(rng, fun, inner):
    """As from a Monte Carlo estimate: unbiased, new at each call, and deaf to `tol`."""
    size = 10 ** rng.uniform(-6, -1.5)

    def wrapped(x, tol):
        value, gradient, *rest = fun(x, tol)
        return value + size * rng.normal(), gradient + size * rng.normal(size=len(x)), *rest

    return wrapped


def hosted(habit, rng, turn, hosts=HOSTS, is_warm=None):
    make, method = hosts[turn % len(hosts)]
    model, seed = make(rng), rng.integers(2**32)
    term = any_term(model, rng, turn // len(hosts) + turn)

    def wrap(fun, inner):
        return habit(np.random.default_rng(seed), fun, inner)

    is_warm = turn % 4 > 0 if is_warm is None else is_warm
    problem = problem_of(model, term, habit and wrap, method=method, is_warm=is_warm)
    problem.note = f"{make.__name__} {problem.note}"
    return problem, Units(1 / term.total if isinstance(term, Simplex) else 1.0)


def family(habit, counts=(2, 3, 4), excuses=None, is_faithful=True, name=None, **settings):
    def make(rng, turn):
        problem, units = hosted(habit, rng, turn, **settings)
        problem = replace(problem, excuses=excuses or {}, is_faithful=is_faithful)
        return by_returns(problem, units, counts)

    return seeded(name or habit.__name__, "failures" if excuses else "habits", make)


def near_the_solution(rng, turn):
    """As in a sequence of similar solves: the start and the inner state are almost right."""
    problem, units = hosted(None, rng, turn, is_warm=True)
    best, _ = polish(problem.exact, problem.term, problem.x0)
    distance = (0, 1e-2, 1e-3, 1e-4)[turn % 4]
    start = problem.term.project(best + distance * rng.normal(size=len(best)))

    def fresh():
        fun = problem.fresh()
        fun(start, 1e-7)
        return fun

    note = f"{problem.note}, {distance:g} away"
    return by_returns(replace(problem, x0=start, fresh=fresh, note=note), units)


def fenced(value, rng, turn):
    """Runs fail beyond a wall that stands a little behind the minimum."""
    make, method = KRYLOV[turn % 2]
    model = make(rng)
    best, _ = polish(model.exact, Term(), model.x0)
    wall = best @ best * (1 + 10 ** rng.uniform(-2, -1))

    def habit(fun, inner):
        return lambda x, tol: failure(x, value) if x @ best > wall else fun(x, tol)

    return by_returns(problem_of(model, Term(), habit, method=method, is_warm=True))


def wrong_gradient(rng, turn):
    """Slips that leave the gradient far from 0 at the minimum, or that point it uphill."""
    make, method = KRYLOV[turn % 2]
    model = make(rng)
    first = model.exact(model.x0)[1]
    slips = {
        "the wrong sign": lambda g: -g,
        "a term left out": lambda g: g + first,
        "one entry negated": lambda g: np.where(np.abs(first) == np.abs(first).max(), -g, g),
    }
    name, slip = list(slips.items())[turn % 3]

    def habit(fun, inner):
        def wrapped(x, tol):
            value, gradient, *rest = fun(x, tol)
            return value, slip(gradient), *rest

        return wrapped

    problem = problem_of(model, Term(), habit, method=method, is_warm=turn % 4 < 2)
    traits = {"excuses": {"wrong_gradient": ""}, "is_faithful": False}
    return by_returns(replace(problem, note=f"{problem.note}, {name}", **traits))


CUTTING = (nonlinear.radiator, "newton_cut"), (nonlinear.classifier, "newton_cut")
ROOTS = (scalar.orbit, "brentq"), (scalar.binding, "brentq")

FAMILIES = [
    family(sometimes_nan, is_faithful=False),
    # Without the residual, nothing could tell these two from a function that lies.
    family(sometimes_idle, counts=(3, 4), is_faithful=False, is_warm=True),
    family(few_steps, counts=(3, 4), is_faithful=False, hosts=KRYLOV, is_warm=True),
    family(nan_when_loose),
    family(nan_out_of_reach, is_faithful=False),
    family(None, name="cuts_first_residual", is_faithful=False, hosts=CUTTING, is_warm=True),
    family(refuses_tiny, hosts=HOSTS + ROOTS),
    family(coarse_levels),
    family(coarse_model),
    family(caches_by_point),
    family(ignores_tol),
    family(understates),
    seeded("near_the_solution", "habits", near_the_solution),
    seeded("nan_beyond_a_wall", "habits", partial(fenced, np.nan)),
    seeded("huge_beyond_a_wall", "habits", partial(fenced, 1e12)),
    family(real_floor, excuses=STALLS, is_faithful=False),
    family(fresh_noise, excuses=STALLS, is_faithful=False),
    seeded("wrong_gradient", "failures", wrong_gradient),
]
