"""L-BFGS-B at a constant tolerance and on a ladder of them, each at its best in hindsight."""

import itertools
import math
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from statistics import median

import numpy as np
from costly_measure import Method, Run, measure
from costly_problem import Problem
from inner_solvers import Array, Evaluation, norm
from scipy.optimize import minimize

SEEDS = 5
FINEST = 1e-13
# How many times dearer each rung is than the last.
GROWTHS = 2, 4, 10
# How many times shorter the gradient must become on a rung.
REDUCTIONS = 10, 100, 1000
# A rung is also left after this many calls without a lower value, since errors then mislead.
STALL = 4


@dataclass(frozen=True)
class Score:
    work: float = math.inf
    setting: str = ""


class RungDone(Exception):
    pass


def lbfgsb(fun: Callable[[Array], Evaluation], x0: Array, problem: Problem) -> None:
    """With its stopping tests off, so that it ends only when its line search fails."""
    options = {"ftol": 0, "gtol": 0}
    minimize(fun, x0, jac=True, bounds=problem.bounds, method="L-BFGS-B", options=options)


def project(x: Array, problem: Problem) -> Array:
    return x if problem.bounds is None else np.clip(x, problem.bounds.lb, problem.bounds.ub)


def constant(tolerance: float) -> Method:
    return lambda run: lbfgsb(lambda x: run(x, tolerance)[:2], run.problem.x0, run.problem)


def climb_rung(run: Run, x: Array, tolerance: float, reduction: float) -> Array:
    """Returns the point of the least value."""
    values: list[float] = []
    lengths: list[float] = []
    best = x

    def fun(point: Array) -> Evaluation:
        nonlocal best
        value, gradient, residual, _ = run(point, tolerance)
        is_held = project(point - 1e-9 * np.sign(gradient), run.problem) == point
        values.append(value)
        lengths.append(norm(gradient[~is_held]))
        idle = len(values) - 1 - int(np.argmin(values))
        if idle == 0:
            best = point.copy()
        # The first step is blind to the scale, so its search may be long.
        is_stalled = idle >= STALL and len(values) > idle + 1
        if residual > 0 and (is_stalled or (idle == 0 and lengths[-1] <= lengths[0] / reduction)):
            raise RungDone
        return value, gradient

    with suppress(RungDone):
        lbfgsb(fun, x, run.problem)
    return best


def ladder(growth: float, reduction: float) -> Method:
    def solve(run: Run) -> None:
        x, tolerance = run.problem.x0, run.problem.loosest
        ratio = growth ** (1 / run.problem.cost_exponent)
        while tolerance >= FINEST:
            x = climb_rung(run, x, tolerance, reduction)
            tolerance = min(tolerance, run.calls[-1].residual) / ratio

    return solve


def median_work(problem: Problem, method: Method, seeds: int, most_work: float) -> float:
    works: list[float] = []
    for seed in range(seeds):
        works.append(measure(problem, method, seed, most_work).work_to_target)
        if works.count(math.inf) > seeds / 2:
            return math.inf
    return median(works)


def seeds_of(problem: Problem) -> int:
    return SEEDS if problem.is_random else 1


def best_of(
    problem: Problem, methods: Iterable[tuple[str, Method]], seeds: int, most_work: float
) -> Score:
    best = Score()
    for setting, method in methods:
        work = median_work(problem, method, seeds, min(most_work, best.work))
        if work < best.work:
            best = Score(work, setting)
    return best


def best_constant(problem: Problem) -> Score:
    """Tighter ones soon cost nothing to try, since a call dearer than the best run is refused."""
    steps = range(int(2 * math.log10(problem.loosest / FINEST)))
    tolerances = (problem.loosest / 10 ** (step / 2) for step in steps)
    methods = ((f"{tolerance:.1e}", constant(tolerance)) for tolerance in tolerances)
    return best_of(problem, methods, seeds_of(problem), math.inf)


def best_ladder(problem: Problem, most_work: float) -> Score:
    methods = (
        (f"{growth} times dearer, gradient down {reduction} times", ladder(growth, reduction))
        for growth, reduction in itertools.product(GROWTHS, REDUCTIONS)
    )
    return best_of(problem, methods, seeds_of(problem), most_work)
