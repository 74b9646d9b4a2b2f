"""Inverse problems with total variation: tom with its defaults, beside the usual solvers."""

import contextlib
import json
import math
import subprocess
import sys
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from statistics import geometric_mean
from typing import Any, TypeAlias

import inverse_problems as problems
from inverse_problems import Array, Case
from inverse_rivals import Watch, by_pyproximal, chambolle_pock, fista
from report import Settings, duration, figure, heading, paragraph, row, table
from threadpoolctl import threadpool_limits

import tom

ERRORS = 1e-3, 1e-5
INNER_COUNTS = 20, 10, 5, 50
# Chambolle and Pock's primal step, times L.
STEP_RATIOS = 3, 10, 30, 1, 0.3
# A solver is given up at this many times tom's time to the last error.
PATIENCE = 14
HEADINGS = [f"{error:.0e}".replace("e-0", "e-") for error in ERRORS]


@dataclass(frozen=True)
class Cost:
    applications: int
    seconds: float
    # If not, this is what the solver had spent when it was given up.
    is_reached: bool = True


Costs: TypeAlias = list[Cost]


class EnoughError(Exception):
    pass


@dataclass
class Meter:
    """Notes the cost at which each error is first reached. Its own work is left out."""

    case: Case
    optimum: float
    limit: float
    reached: Costs = field(default_factory=list)

    def measure(self, solve: Callable[[], object]) -> Costs:
        self.case.applications, self.start = 0, time.process_time()
        with contextlib.suppress(EnoughError):
            solve()
        spent = Cost(self.case.applications, time.process_time() - self.start, is_reached=False)
        return self.reached + [spent] * (len(ERRORS) - len(self.reached))

    def note(self, objective: Callable[[], float]) -> None:
        now = time.process_time()
        error, seconds = objective() / self.optimum - 1, now - self.start
        if error < -0.1 * ERRORS[-1]:
            raise SystemExit(f"{self.case.name}: a solver is {-error:.0e} below the reference")
        while len(self.reached) < len(ERRORS) and error <= ERRORS[len(self.reached)]:
            self.reached.append(Cost(self.case.applications, seconds))
        self.start += time.process_time() - now
        if len(self.reached) == len(ERRORS) or seconds > self.limit:
            raise EnoughError


def of_tom(case: Case, optimum: float, limit: float, **options: Any) -> Costs:
    meter = Meter(case, optimum, limit)

    def progress(state: tom.Iteration) -> None:
        meter.note(lambda: state.objective)

    return meter.measure(lambda: tom.afb_solve(case.problem(), progress=progress, **options))


def of_rival(
    case: Case, optimum: float, limit: float, rival: Callable[[Case, Watch], None]
) -> Costs:
    meter = Meter(case, optimum, limit)

    def watch(x: Array) -> None:
        meter.note(lambda: case.objective(x))

    return meter.measure(lambda: rival(case, watch))


def best(runs: Iterable[Costs]) -> Costs:
    """For each error, the cost of the fastest run."""
    by_error = zip(*runs, strict=True)
    return [min(costs, key=lambda cost: (not cost.is_reached, cost.seconds)) for costs in by_error]


def tuned(run: Callable[[float, Any], Costs], limit: float, settings: Iterable[float]) -> Costs:
    """The best of `run(limit, setting)`. No setting runs for longer than the best so far needed."""
    runs = []
    for setting in settings:
        runs.append(run(limit, setting))
        limit = min(limit, runs[-1][-1].seconds)
    return best(runs)


def contest(case: Case, optimum: float) -> dict[str, Costs]:
    """tom runs first and last, so that a change in the machine's load does not favour one side."""
    first = of_tom(case, optimum, math.inf)
    limit, rival = PATIENCE * first[-1].seconds, partial(of_rival, case, optimum)

    def primal_dual(limit: float, ratio: float) -> Costs:
        return rival(limit, partial(chambolle_pock, ratio=ratio))

    def variant(policy: str, limit: float, work: float) -> Costs:
        """Only the last error or the limit ends it."""
        options = {"control": "work", "reference_work": work, "horizon": 100, "tolerance": 1e-300}
        return of_tom(case, optimum, limit, policy=policy, **options)

    costs = {"tom": first}
    for steps in 5, 10, 50:
        costs[f"FISTA {steps}"] = rival(limit, partial(fista, inner_steps=steps))
    costs["Chambolle-Pock"] = tuned(primal_dual, limit, STEP_RATIOS)
    costs["PyProximal"] = rival(limit, by_pyproximal)
    for name, policy in ("fixed", "constant"), ("offline", "offline"), ("online", "online"):
        costs[f"tom, {name}"] = tuned(partial(variant, policy), limit / 2, INNER_COUNTS)
    costs["tom"] = best([first, of_tom(case, optimum, math.inf)])
    return costs


def print_costs(
    results: dict[str, dict[str, Costs]], title: str, show: Callable[[Cost], str]
) -> None:
    table(f"{title} to {' and '.join(HEADINGS)}", *next(iter(results.values())))
    for name, costs in results.items():
        cells = ([show(c) if c.is_reached else "-" for c in cs] for cs in costs.values())
        row(name, *map(", ".join, cells))


def print_ratios(results: dict[str, dict[str, Costs]]) -> None:
    def summarize(label: str, level: int, cost: str, chosen: Callable[[str], bool]) -> None:
        ratios = []
        for costs in results.values():
            other = min(getattr(costs[name][level], cost) for name in costs if chosen(name))
            ratios.append(getattr(costs["tom"][level], cost) / other)
        row(f"{label}, {HEADINGS[level]}", f"{geometric_mean(ratios):.2f}", f"{max(ratios):.2f}")

    table("tom's cost over that of", "Geometric mean", "Worst")
    summarize("FISTA 10, in applications", 0, "applications", "FISTA 10".__eq__)
    for level in range(len(ERRORS)):
        summarize("the fastest rival, in time", level, "seconds", lambda name: "tom" not in name)
    for variant in "fixed", "offline", "online":
        for level in range(len(ERRORS)):
            summarize(f"tom, {variant}, in time", level, "seconds", f"tom, {variant}".__eq__)


def print_stopping(case: Case, optimum: float, first: Cost) -> None:
    case.applications, start = 0, time.process_time()
    result = tom.afb_solve(case.problem(), relative_tolerance=ERRORS[0])
    seconds, error = time.process_time() - start, case.objective(result.x) / optimum - 1
    ratios = case.applications / first.applications, seconds / first.seconds
    row(case.name, result.status, f"{error:.0e}", *(f"{ratio:.2f}" for ratio in ratios))


def print_volumes(sides: Iterable[int]) -> None:
    table("Volume", "A step, for each voxel", "Peak memory over the volume's")
    for side in sides:
        command = [sys.executable, str(Path(__file__).with_name("inverse_volume.py")), str(side)]
        output = subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout
        seconds, memory = json.loads(output)
        row(f"{side}^3", f"{figure(seconds / side**3 * 1e9)} ns", figure(memory / (8 * side**3)))


def compare(cases: list[Case]) -> None:
    solutions = (tom.afb_solve(case.problem(), relative_tolerance=1e-6).x for case in cases)
    pairs = [(case, case.objective(x)) for case, x in zip(cases, solutions, strict=True)]
    results = {case.name: contest(case, optimum) for case, optimum in pairs}
    print_costs(results, "Applications", lambda cost: f"{cost.applications:.0f}")
    print_costs(results, "Time", lambda cost: duration(cost.seconds))
    print_ratios(results)
    columns = "Status", "True error", "Applications over the first to reach it", "Time, likewise"
    table(f"`relative_tolerance={HEADINGS[0]}`", *columns)
    for case, optimum in pairs:
        print_stopping(case, optimum, results[case.name]["tom"][0])


def run(settings: Settings) -> None:
    heading("Inverse problems")
    paragraph(
        "Least squares with total variation, from zeros and on one thread. The rivals are given "
        "the true L, and tom is not. Times are of the processor. A dash means not within "
        f"{PATIENCE} times tom's time to {HEADINGS[-1]}, or half of that for a variant of tom. "
        "A ratio then counts what had been spent by then."
    )
    flat = problems.tomography, problems.deblurring, problems.inpainting, problems.resonance
    side, depth = (48, 12) if settings.quick else (128, 32)
    with threadpool_limits(1):
        compare([*(make(side) for make in flat), problems.volume(depth)])
        print_volumes((32, 64) if settings.quick else (64, 128, 256))
        if not settings.quick:
            compare([problems.deblurring(256), problems.inpainting(512)])
