"""An accelerated loop of one's own under an online schedule, against its best constant tolerance.

The loop is that of examples/online_loop.c.
"""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
from inner_measure import Method
from inner_rivals import TIGHT, best_constant, score
from inner_solvers import Array, Function, Problem, norm
from minimize import mean
from report import figure, row, table

import tom

MOST_STEPS = 1000


class Constant:
    def __init__(self, tolerance: float, fun: Function) -> None:
        self.fun, self.tolerance = fun, tolerance

    def gradient(self, x: Array, impact: float) -> Array:
        return self.fun(x, self.tolerance)[1]

    def restart(self, gain: float) -> None:
        pass


class Scheduled:
    def __init__(self, fun: Function) -> None:
        self.tuned = tom.tune(lambda x, tol: (0.0, *fun(x, tol)[1:]))
        self.schedule: tom.Online | None = None

    def gradient(self, x: Array, impact: float) -> Array:
        accuracy = None if self.schedule is None else self.schedule.next(impact)
        return self.tuned(x, accuracy=accuracy)[1]

    def restart(self, gain: float) -> None:
        self.schedule = tom.online([1.0], self.tuned.cost, gain)


def loop(make: Callable[[Function], Constant | Scheduled]) -> Method:
    """FISTA, which finds its step by the gradient's change, and restarts if it points uphill."""

    def solve(fun: Function, problem: Problem) -> tuple[Array, str]:
        oracle, box = make(fun), problem.bounds
        x = y = last_y = last_gradient = problem.x0
        t, step = 1.0, math.inf
        for k in range(MOST_STEPS):
            gradient = oracle.gradient(y, t * t)
            if not gradient.any():
                return x, "stalled"
            if k > 0 and (turn := norm(gradient - last_gradient)) > 0:
                step = min(1.2 * step, 0.7 * norm(y - last_y) / turn)
            length = step if step < math.inf else 0.01 / norm(gradient)
            new = y - length * gradient
            new = new if box is None else np.clip(new, box.lb, box.ub)
            if not norm(new - y) > 0:
                return x, "stalled"
            is_uphill = (y - new) @ (new - x) > 0
            if is_uphill or k == 1:
                oracle.restart(norm(new - y) ** 2 / length)
            last_t = 1.0 if is_uphill else t
            t, last_y, last_gradient = (1 + math.sqrt(1 + 4 * last_t**2)) / 2, y, gradient
            x, y = new, new + (last_t - 1) / t * (new - x)
        return x, "iteration_limit"

    return solve


def compare(problems: list[Problem]) -> None:
    table("Work to 1e-6", "online", "tight", "best constant", "at", "over tight", "over best")
    ratios = []
    for problem in problems:
        tight = score(problem, loop(partial(Constant, TIGHT))).work[-1]
        if math.isinf(tight):
            continue
        best = best_constant(problem, lambda t: loop(partial(Constant, t)), tight)
        online = score(problem, loop(Scheduled), 10 * tight).work[-1]
        ratios.append((online / tight, online / best.work[-1]))
        works = (f"{work:,}" for work in (online, tight, best.work[-1]))
        at = f"{(best.tolerances or [math.nan])[-1]:.0e}"
        row(problem.name, *works, at, *map(figure, ratios[-1]))
    row("Geometric mean", *[""] * 4, *(mean(list(column)) for column in zip(*ratios, strict=True)))
