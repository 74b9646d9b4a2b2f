"""Trials on a public test function: four starts, and L-BFGS-B's result from each."""

import json
from contextlib import suppress
from dataclasses import asdict, replace
from functools import cache
from pathlib import Path

import judge
import numpy as np
import scipy
from play import CutOff
from reference import polish
from scipy.optimize import Bounds, minimize
from trial import Family, Rival, Trial, Units, checksum

HERE = Path(__file__).parent
CACHE = HERE.parent.parent / "build" / "corpus"
TIGHT = {"ftol": 0, "gtol": 1e-14}


def lbfgsb(problem, options):
    """Its best point, and the values that it saw."""
    points, values = [], []

    def fun(x):
        if len(values) >= problem.most_calls:
            raise CutOff
        value, gradient = problem.exact(x)
        points.append(x.copy())
        values.append(value if np.isfinite(value) else np.inf)
        return value, gradient

    bounds = Bounds(problem.term.lower, problem.term.upper)
    with suppress(CutOff):
        minimize(fun, problem.x0, jac=True, method="L-BFGS-B", bounds=bounds, options=options)
    return points[np.argmin(values)], values


def rival(problem):
    x, values = lbfgsb(problem, TIGHT)
    level = judge.level(problem, Units(), x)
    is_solved = level.error(min(values)) <= judge.WELL
    return x, Rival(bool(is_solved), float(level.least), len(values), level.calls_to(values))


def starts(problem):
    """By label: the start and the rival's result. A start with no finite answer is left out."""
    project, found = problem.term.project, {}

    def add(label, x):
        value, gradient = problem.exact(x)
        if not np.isfinite(value + gradient.sum()):
            return x
        end, result = rival(replace(problem, x0=x))
        found[label] = x.tolist(), asdict(result)
        return end

    standard = project(problem.x0)
    end = add("standard", standard)
    distant = project(10 * standard if standard.any() else standard + 10)
    if not np.array_equal(distant, standard):
        add("distant", distant)
    best, least = polish(problem.exact, problem.term, end, problem.most_calls)
    # Down some valleys no search comes to an end, so there is no solution to start from.
    if judge.level(replace(problem, x0=best), Units(), best).error(least) <= judge.WELL:
        add("solution", best)
    add("handed_over", lbfgsb(replace(problem, x0=standard), {})[0])
    return found


@cache
def stamp():
    """Changes with anything that a cached result depends on."""
    names = "cutest", "formulas", "judge", "public", "reference", "terms"
    sources = "".join((HERE / f"{name}.py").read_text() for name in names)
    return checksum(sources + np.__version__ + scipy.__version__)


def family(name, group, load, keys):
    """`load(key)` is the problem, or None if it is left out."""

    def trials(key):
        path = CACHE / f"{name}-{key}.json"
        kept = json.loads(path.read_text()) if path.exists() else {}
        is_current = kept.get("stamp") == stamp()
        problem = None if is_current and not kept["starts"] else load(key)
        if not is_current:
            kept = {"stamp": stamp(), "starts": starts(problem) if problem else {}}
            CACHE.mkdir(parents=True, exist_ok=True)
            path.write_text(json.dumps(kept))
        return {
            label: Trial(replace(problem, x0=np.array(x)), rival=Rival(**r))
            for label, (x, r) in kept["starts"].items()
        }

    return Family(name, group, trials, lambda seeds: keys())
