"""`tom.minimize` on functions with an inner solver, against other choices of the inner tolerance.

Run as a script, it measures tom alone and takes the rivals' figures from the last run.
"""

import argparse
import json
import math
from dataclasses import asdict
from pathlib import Path
from statistics import geometric_mean
from typing import Any

import minimize_engineering
import minimize_exact
from inner_measure import TARGETS, Measurement, Method, first_and_least, measure
from inner_problems import problems
from inner_rivals import PATIENCE, RIVAL_CALLS, TIGHT, Score, rivals, score
from inner_solvers import Array, Function, Problem
from report import Settings, figure, heading, paragraph, row, table
from threadpoolctl import threadpool_limits

import tom

CACHE = Path(__file__).parent.parent / "build" / "minimize-rivals.json"
TIGHT_RIVAL, BEST_RIVAL = "L-BFGS-B, tight", "L-BFGS-B, best"
FULL, BARE = "tom", "tom, 2 returns"
SETS = {"tuning": False, "held-out": True}
# The most that the geometric mean of the ratio of two works to 1e-6 should be.
GOALS = {(FULL, TIGHT_RIVAL): 0.25, (FULL, BEST_RIVAL): 0.7, (BARE, TIGHT_RIVAL): 0.5}
WORST_GOAL, STOP_GOAL = 1.5, 2

Scores = dict[Problem, dict[str, Score]]


def tom_solver(returns: int = 4, **options: Any) -> Method:
    """`tom.minimize`, told the first `returns` of value, gradient, residual and work."""

    def solve(fun: Function, problem: Problem) -> tuple[Array, str]:
        def shortened(x: Array, tol: float) -> Any:
            return fun(x, tol)[:returns]

        result = tom.minimize(shortened, problem.x0, bounds=problem.bounds, **options)
        return result.x, result.status

    return solve


def cached_rivals(problem: Problem, *, refresh: bool = False) -> dict[str, Score]:
    """The key holds two values of the objective, so that a changed problem is measured again."""
    first, least = first_and_least(problem)
    key = f"{problem.name}, {problem.tolerance_unit}, {first:.6g} to {least:.6g}"
    cache = json.loads(CACHE.read_text()) if CACHE.exists() else {}
    if refresh or key not in cache:
        cache[key] = {name: asdict(result) for name, result in rivals(problem).items()}
        CACHE.parent.mkdir(exist_ok=True)
        CACHE.write_text(json.dumps(cache))
    return {name: Score(**fields) for name, fields in cache[key].items()}


def schedules(problem: Problem, most_work: float) -> dict[str, Score]:
    """The offline schedule must know its number of steps, and is given the best of three."""
    online = tom_solver(method="fgm", policy="online")
    offline = [
        score(problem, tom_solver(method="fgm", policy="offline", horizon=steps), most_work).work
        for steps in (30, 100, 300)
    ]
    return {
        "FGM, online": score(problem, online, most_work),
        "FGM, offline": Score([min(works) for works in zip(*offline, strict=True)]),
    }


def cell(result: Score, target: int) -> str:
    if math.isinf(work := result.work[target]):
        return "-"
    return f"{work:,}" + (f" ({result.tolerances[target]:.0e})" if result.tolerances else "")


def ratios(scores: Scores, name: str, rival: str, target: int = -1) -> list[float]:
    """On the problems where the rival reached the target."""
    pairs = ((s[name].work[target], s[rival].work[target]) for s in scores.values())
    return [ours / theirs for ours, theirs in pairs if math.isfinite(theirs)]


def mean(values: list[float]) -> str:
    finite = [value for value in values if math.isfinite(value)]
    if not finite:
        return "-"
    missed = len(values) - len(finite)
    return figure(geometric_mean(finite)) + (f", {missed} missed" if missed else "")


def work_table(scores: Scores, target: int) -> None:
    names = list(next(iter(scores.values())))
    table(f"Inner iterations to {TARGETS[target]:.0e}", *names)
    for problem, results in scores.items():
        row(problem.name, *(cell(results[name], target) for name in names))
    means = (mean(ratios(scores, name, TIGHT_RIVAL, target)) for name in names)
    row("Geometric mean, over tight L-BFGS-B", *means)


def stop_table(runs: dict[Problem, dict[str, Measurement]]) -> None:
    columns = "status", "error", "work", "over needed"
    table("To its own stop", *(f"{name}: {c}" for name in (FULL, BARE) for c in columns))
    for problem, results in runs.items():
        cells = [
            (m.status, f"{m.error:.0e}", f"{m.work:,}", figure(m.work / m.needed_work))
            for m in results.values()
        ]
        row(problem.name, *(text for group in cells for text in group))


def goal_table(scores: Scores, runs: list[Measurement]) -> None:
    table("Work to 1e-6", "measured", "goal: at most")
    for (name, rival), goal in GOALS.items():
        row(f"{name} over {rival}: geometric mean", mean(ratios(scores, name, rival)), goal)
    worst = max(ratios(scores, FULL, BEST_RIVAL))
    row(f"{FULL} over {BEST_RIVAL}: worst", figure(worst), WORST_GOAL)
    overruns = [m.work / m.needed_work if m.status == "converged" else math.inf for m in runs]
    row("Work to its stop over what its answer needed: worst", figure(max(overruns)), STOP_GOAL)


def compare(chosen: list[Problem], *, is_complete: bool) -> None:
    """Unless it is complete, the rivals come from the cache and the schedules are left out."""
    scores: Scores = {}
    runs: dict[Problem, dict[str, Measurement]] = {}
    # Threads only slow such small products, and would change their rounding.
    with threadpool_limits(1):
        for p in chosen:
            runs[p] = {FULL: measure(p, tom_solver()), BARE: measure(p, tom_solver(returns=2))}
            scores[p] = {n: Score([m.work_to(t) for t in TARGETS]) for n, m in runs[p].items()}
            scores[p] |= cached_rivals(p, refresh=is_complete)
            if is_complete:
                scores[p] |= schedules(p, PATIENCE * scores[p][TIGHT_RIVAL].work[-1])
    for target in range(len(TARGETS)):
        work_table(scores, target)
    stop_table(runs)
    goal_table(scores, [results[FULL] for results in runs.values()])


def problem_set(name: str) -> list[Problem]:
    return [problem for problem in problems() if problem.is_held_out == SETS[name]]


def run(settings: Settings) -> None:
    heading("A function with an inner solver")
    paragraph(
        "Inner iterations, calibration included, until the true error of a point asked about is "
        "a fraction of the first one. The optimum is that of L-BFGS-B on the exact function, so "
        f"a worse local minimum is a miss. Tight means a tolerance of {TIGHT:.0e}, and best the "
        "power of ten, in brackets, that is best in hindsight. With 2 returns tom is told the "
        "value and the gradient only. A dash is a miss: the solver stopped short, or a rival "
        f"spent {PATIENCE} times the work of tight L-BFGS-B or {RIVAL_CALLS} calls. Means leave "
        "misses out."
    )
    for name in SETS:
        paragraph(f"### The {name} problems")
        compare(problem_set(name)[: 1 if settings.quick else None], is_complete=True)
    minimize_engineering.run(settings)
    minimize_exact.run(settings)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("set", choices=SETS)
    compare(problem_set(parser.parse_args().set), is_complete=False)
