"""Pairs of solves that must end alike, and calls that must be refused in plain words."""

import re
from dataclasses import replace
from functools import partial

import habits
import linear_models as linear
import nonlinear_models as nonlinear
import numpy as np
import ode_models as ode
import scalar_models as scalar
from families import fitted_term, problem_of
from reference import polish
from trial import Problem, Trial, Units, seeded

import tom

HOSTS = (
    (linear.membrane, "cg"),
    (linear.plume, "bicgstab"),
    (linear.ridge_weights, "minres"),
    (linear.rod, "direct"),
    (nonlinear.equilibrium, "picard"),
    (ode.spring, "lsoda"),
    # Its root finder must take any tolerance, since no unit can be guessed beyond a refusal.
    (scalar.binding, "secant"),
)


def ends_alike(outcome, twin):
    if (outcome.status, outcome.verdict) != (twin.status, twin.verdict):
        return f"that ends as {twin.status} with an error of {twin.error:.1e}"


def invariance(make, method, rng, turn):
    model = make(rng)
    term = fitted_term(("free", "box")[turn % 2], model, rng)
    problem = problem_of(model, term, method=method, is_warm=True)
    _, least = polish(model.exact, term, model.x0)
    changes = {
        "x_shift": Units(x_shift=10 ** rng.uniform(2, 5) * rng.normal(size=len(model.x0))),
        "value_shift": Units(value_shift=10 ** rng.uniform(2, 5) * rng.choice([-1, 1])),
        "zero_optimum": Units(value_shift=-least),
        "x_small": Units(x=10 ** -rng.uniform(3, 9)),
        "x_large": Units(x=10 ** rng.uniform(3, 9)),
        "value_small": Units(value=10 ** -rng.uniform(4, 20)),
        "value_large": Units(value=10 ** rng.uniform(4, 20)),
        "tol_small": Units(tol=10 ** -rng.uniform(2, 6)),
        "tol_large": Units(tol=10 ** rng.uniform(2, 6)),
    }
    plain = Trial(problem, returns=2 + turn % 3)
    changed = partial(replace, plain, twin="plain", relation=ends_alike)
    return {"plain": plain} | {label: changed(units=units) for label, units in changes.items()}


def first_step(rng, turn):
    """Three Lennard-Jones atoms about 1 apart, which a long first step would scatter."""
    pairs = np.array([[-1.0, 1, 0], [0, -1, 1], [-1, 0, 1]])

    def exact(x):
        gaps = pairs @ x
        return np.sum(gaps**-12 - 2 * gaps**-6), 12 * (gaps**-7 - gaps**-13) @ pairs

    def is_as_short(outcome, twin):
        if outcome.first_step > 2 * max(twin.first_step, 1):
            return f"a first step of {outcome.first_step:.2g}, and not {twin.first_step:.2g}"
        return ends_alike(outcome, twin)

    start = np.array([-1, 0, 1]) * rng.uniform(1.05, 1.3, 3)
    plain = Trial(Problem(start, exact, anchor=np.array([-1.0, 0, 1])))
    changed = partial(replace, plain, twin="plain", relation=is_as_short)
    return {
        "plain": plain,
        "x_shift": changed(units=Units(x_shift=10 ** rng.uniform(2, 4))),
        "value_shift": changed(units=Units(value_shift=-(10 ** rng.uniform(2, 4)))),
    }


def cost_of_huge(rng, turn):
    def costs_alike(outcome, twin):
        if outcome.calls > 4 * twin.calls:
            return f"over 4 times its {twin.calls} calls"

    seed = rng.integers(2**32)
    nan, huge = (habits.fenced(v, np.random.default_rng(seed), turn)["2"] for v in (np.nan, 1e12))
    return {"nan": nan, "huge": replace(huge, twin="nan", relation=costs_alike)}


def cost_of_a_cache(rng, turn):
    def saves_or_says(outcome, twin):
        says_so = re.search("cache|same point|exact|ignor|changed nothing", outcome.message)
        if outcome.work > 1.5 * twin.work and not says_so:
            return f"{outcome.work / twin.work:.1f} times the work, and no word of why"

    seed = rng.integers(2**32)
    plain, cached = (
        Trial(*habits.hosted(habit, np.random.default_rng(seed), turn, habits.KRYLOV, True))
        for habit in (None, habits.caches_by_point)
    )
    return {"plain": plain, "cached": replace(cached, twin="plain", relation=saves_or_says)}


def refusals():
    """Whether each mistake gets an error that names it, as targets."""
    mistakes = {
        "an unknown keyword": ({"colour": print}, "no option|not an option|unknown|unexpected"),
        "a bound that is no pair": ({"bounds": [(0, 1), (0, 1), 5]}, r"\[2\]|(item|entry|index) 2"),
    }
    for name, (arguments, pattern) in mistakes.items():
        try:
            said = tom.minimize(lambda x, tol: (x @ x, 2 * x), np.ones(3), **arguments).status
        except (TypeError, ValueError) as error:
            said = str(error)
        yield bool(re.search(pattern, said)), f"{name} is named: {said[:100]}"


FAMILIES = [
    seeded(f"units-{make.__name__}", "properties", partial(invariance, make, method))
    for make, method in HOSTS
] + [seeded(f.__name__, "properties", f) for f in (first_step, cost_of_huge, cost_of_a_cache)]
