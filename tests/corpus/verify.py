"""Tests the corpus itself, without a solve by tom, so that a bad ending is tom's fault."""

import judge
import numpy as np
from numpy.linalg import norm
from reference import polish


def slope_error(problem, x, rng):
    """The gradient against central differences, at the best of several lengths."""
    direction = rng.normal(size=len(x)) * np.maximum(np.abs(x), 1e-3)
    terms = problem.exact(x)[1] * direction
    errors = [
        abs(
            (problem.exact(x + h * direction)[0] - problem.exact(x - h * direction)[0]) / (2 * h)
            - terms.sum()
        )
        for h in 10.0 ** np.arange(-9, -1)
    ]
    return min((e for e in errors if np.isfinite(e)), default=np.inf) / (norm(terms) or 1)


def inner_error(problem, x):
    """The function against the exact one, at the best of the tolerances that are usual."""
    value, gradient = problem.exact(x)
    answers = (problem.function()(x, tol) for tol in (1e-10, 1e-13))
    errors = [abs(v / value - 1) + norm(g - gradient) / norm(gradient) for v, g, *_ in answers]
    return min((e for e in errors if np.isfinite(e)), default=np.inf)


def function_flaws(problem, point, rng):
    """Tested a little off the point, which may be on an edge or have a gradient of 0."""
    x = point + 0.01 * rng.uniform(0.5, 1, len(point)) * np.maximum(np.abs(point), 0.1)
    if not np.isfinite(problem.exact(x)[0]):
        x = point
    if not (error := slope_error(problem, x, rng)) <= 1e-5:
        yield f"the gradient is {error:.0e} off its differences"
    if problem.fresh and problem.is_faithful and not (error := inner_error(problem, x)) <= 1e-6:
        yield f"the function is {error:.0e} off the exact one at a tight tolerance"


def flaws(trial):
    problem, rng = trial.problem, np.random.default_rng(0)
    start = problem.term.project(problem.x0)
    yield from function_flaws(problem, start, rng)
    if not problem.can_converge:
        return
    origin = start if problem.anchor is None else problem.anchor
    best, least = polish(problem.exact, problem.term, origin)
    yield from function_flaws(problem, best, rng)

    # Two searches must agree, and a point that is clearly worse must be judged false.
    level = judge.level(problem, trial.units, best)
    if not (error := level.error(least)) <= judge.WELL / 10:
        yield f"the reference is {error:.0e} above a second search"
    for length in 10.0 ** np.arange(-7, 0, 0.5):
        near = problem.term.project(
            best + length * rng.normal(size=len(best)) * (np.abs(best) + 0.01)
        )
        if (error := level.error(problem.objective(near))) > 3 * judge.FALSE:
            judged = judge.level(problem, trial.units, near).error(problem.objective(near))
            if not judged >= 0.9 * error:
                yield f"an error of {error:.1e} is judged as {judged:.1e}"
            break
