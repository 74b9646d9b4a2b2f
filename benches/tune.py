"""`tom.tune` inside four optimisers, against each at a constant inner tolerance.

Run as a script, it takes the constants' figures from the last run.
"""

import argparse
import json
import math
import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import tune_schedule
from inner_problems import problems
from inner_rivals import TIGHT
from inner_solvers import Array
from minimize import SETS, mean
from report import Settings, figure, heading, paragraph, row, table
from threadpoolctl import threadpool_limits
from tune_hosts import HOSTS, Host, Rows
from tune_problems import Case, Function, cases

import tom

CACHE = Path(__file__).parent.parent / "build" / "tune-rivals.json"
CONSTANTS = [10.0**exponent for exponent in range(-8, 0)]
MOST_POINTS = 400
# A rival is cut off at this many times the points of the tight one, and tom at the second.
PATIENCE = 3, 10
# SLSQP's own steps take minutes beyond this.
MOST_FOR_SLSQP = 200


@dataclass
class Run:
    """`work` is infinite unless the target was reached."""

    work: float = math.inf
    points: int = 0


class CutOff(Exception):
    pass


def race(case: Case, host: Host, wrap: Callable[[Function], Rows], most: tuple[float, int]) -> Run:
    """The work until the host has its answer at a point that is good enough."""
    fun, run, work = case.fresh(), Run(), 0

    def counted(x: Array, tol: float) -> tuple[Array, Array, float, int]:
        nonlocal work
        answer = fun(np.array(x), tol)
        work += answer[3]
        return answer

    def watched(x: Array) -> tuple[Array, Array]:
        is_lost = not np.isfinite(x).all()
        if run.work < math.inf or work > most[0] or run.points >= most[1] or is_lost:
            raise CutOff
        answer, run.points = rows(x), run.points + 1
        if case.error(x) <= 1:
            run.work = work
        return answer

    rows = wrap(counted)
    with suppress(CutOff), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        host(case.task(watched, most[1]))
    return run


def constant(tolerance: float, fun: Function) -> Rows:
    return lambda x: fun(x, tolerance)[:2]


def tuned(fun: Function) -> Rows:
    def plain(x: Array, tol: float) -> tuple[object, ...]:
        values, jacobian, *rest = fun(x, tol)
        return (values, jacobian, *rest) if len(values) > 1 else (values[0], jacobian[0], *rest)

    def rows(x: Array) -> tuple[Array, Array]:
        values, jacobian = tuner(x)
        return np.atleast_1d(values), np.atleast_2d(jacobian)

    tuner = tom.tune(plain)
    return rows


def rivals(case: Case, name: str, *, refresh: bool) -> tuple[Run, float]:
    """The tight run, and the least work of any constant."""
    key, known = f"{case.name}, {name}", json.loads(CACHE.read_text()) if CACHE.exists() else {}
    if refresh or key not in known:
        tight = race(case, HOSTS[name], partial(constant, TIGHT), (math.inf, MOST_POINTS))
        best = tight.work
        for tolerance in CONSTANTS if best < math.inf else []:
            most = best, PATIENCE[0] * tight.points
            best = min(best, race(case, HOSTS[name], partial(constant, tolerance), most).work)
        known[key] = tight.work, tight.points, best
        CACHE.parent.mkdir(exist_ok=True)
        CACHE.write_text(json.dumps(known))
    return Run(*known[key][:2]), known[key][2]


def ratios_of(case: Case, name: str, *, refresh: bool) -> tuple[float, float] | None:
    """tom's work over the two. None where the host does not serve, or its tight run misses."""
    if (name == "SLSQP" and case.x0.size > MOST_FOR_SLSQP) or (
        name == "L-BFGS-B" and case.constraints
    ):
        return None
    tight, best = rivals(case, name, refresh=refresh)
    if math.isinf(tight.work):
        return None
    work = race(case, HOSTS[name], tuned, (math.inf, PATIENCE[1] * tight.points)).work
    return work / tight.work, work / best


def compare(chosen: list[Case], *, refresh: bool) -> None:
    table("Work over tight, and over the best constant", *HOSTS)
    results = []
    for case in chosen:
        with threadpool_limits(1):
            results.append([ratios_of(case, name, refresh=refresh) for name in HOSTS])
        cells = [["-"] if pair is None else list(map(figure, pair)) for pair in results[-1]]
        row(case.name, *(", ".join(cell) for cell in cells))

    def means(pairs: list[tuple[float, float] | None]) -> str:
        return "; ".join(mean([pair[k] for pair in pairs if pair]) for k in (0, 1))

    row("Geometric mean", *(means(list(column)) for column in zip(*results, strict=True)))
    every = [pair for pairs in results for pair in pairs if pair]
    paragraph(f"Over all {len(every)} runs: {means(list(every))}.")


def compare_set(name: str, *, refresh: bool, count: int | None = None) -> None:
    chosen = [case for case in cases() if case.is_held_out == SETS[name]]
    for has_constraints in False, True:
        paragraph(f"### The {name} problems, with {'constraints' if has_constraints else 'bounds'}")
        compare(
            [c for c in chosen if bool(c.constraints) == has_constraints][:count], refresh=refresh
        )


def run(settings: Settings) -> None:
    heading("A tuner in other optimisers")
    paragraph(
        "Inner iterations, calibration included, until the host has its answer at a point whose "
        "true error is a millionth of the first. With constraints, the relative error and the "
        f"violation are to be 1e-4. Tight is a tolerance of {TIGHT:.0e}. A dash means that the "
        f"host does not serve, or does not get there in {MOST_POINTS} points when it is tight."
    )
    count = 1 if settings.quick else None
    for name in SETS:
        compare_set(name, refresh=True, count=count)
        paragraph(f"### The {name} problems, in a loop of one's own under the online schedule")
        with threadpool_limits(1):
            tune_schedule.compare([p for p in problems() if p.is_held_out == SETS[name]][:count])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("set", choices=SETS)
    compare_set(parser.parse_args().set, refresh=False)
