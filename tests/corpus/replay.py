"""Replays one solve, and prints every call."""

import judge
import numpy as np
from numpy.linalg import norm
from play import play
from tables import line

COLUMNS = "tol", "value", "true error", "step", "|gradient|", "its error", "residual", "work"


def trace(name, trial):
    problem, units = trial.problem, trial.units
    outcome, calls = play(trial)
    points = [problem.term.project(units.natural(call.point)) for call in calls]
    level = outcome.level or judge.Level(np.nan, np.nan)
    if outcome.level is None and problem.can_converge and calls:
        best = min(points, key=lambda x: np.nan_to_num(problem.objective(x), nan=np.inf))
        level = judge.level(problem, units, best)
    print(f"{name}: {len(problem.x0)} variables, {trial.returns} returns, {problem.note}\n{units}")
    least, scale = level.least * units.value + units.value_shift, level.scale * units.value
    print(f"F* = {least:.15g}. True errors are in units of {scale:.3g}, and the rest in tom's.")
    print("call", *(f"{c:>{23 if c == 'value' else 10}}" for c in COLUMNS))
    for k, (call, x) in enumerate(zip(calls, points, strict=True)):
        value, gradient = problem.exact(x)
        figures = (
            level.error(value + problem.term.value(x)),
            norm(call.point - calls[max(k - 1, 0)].point),
            norm(call.gradient * units.value / units.x),
            norm((call.gradient - gradient) * units.value / units.x),
            call.residual * units.tol,
        )
        print(
            f"{k + 1:4} {call.tol:10.2e} {call.value * units.value + units.value_shift:23.15e}",
            *(f"{figure:10.2e}" for figure in figures),
            f"{call.work:10}",
        )
    print(line(name, problem.note, outcome, width=None))
    return outcome
