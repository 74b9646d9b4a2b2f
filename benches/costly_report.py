"""The tables of the benchmark of costly accuracy."""

import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from statistics import median

from costly_measure import Run, reference
from costly_problem import Problem
from costly_rivals import Score
from inner_solvers import norm
from minimize import mean
from report import figure, paragraph, row, table

CONSTANT, LADDER, DESCENT, FGM = "constant", "ladder", "SGD or Adam", "FGM, offline"
REACH, STOP = "tom, to reach", "tom, to stop"
REACH_GOAL, LADDER_GOAL, STOP_GOAL, MOST_TOLERANCES = 0.4, 1, 1.5, 3


@dataclass(frozen=True)
class Outcome:
    problem: Problem
    rivals: dict[str, Score]
    runs: list[Run]
    """tom's, one for each seed."""
    other_works: dict[str, float]

    def ratios(self) -> dict[str, float]:
        """Over the best constant's work. Infinite is a miss, and not a number does not apply."""
        works = {n: self.rivals.get(n, Score(math.nan)).work for n in (LADDER, DESCENT, FGM)}
        works |= self.other_works
        works[REACH] = median(run.work_to_target for run in self.runs)
        works[STOP] = median(math.inf if run.answer is None else run.work for run in self.runs)
        return {name: work / self.rivals[CONSTANT].work for name, work in works.items()}

    def statuses(self) -> str:
        counts = Counter(run.status for run in self.runs).most_common()
        return counts[0][0] if len(counts) == 1 else ", ".join(f"{n} {s}" for s, n in counts)


def final_error(run: Run) -> float:
    """In tolerances."""
    if run.answer is None:
        return math.inf
    return reference(run.problem).error(run.answer) / run.problem.target


def cell(ratio: float) -> str:
    return "" if math.isnan(ratio) else "-" if math.isinf(ratio) else figure(ratio)


def print_tables(outcomes: Iterable[Outcome]) -> None:
    rows: list[dict[str, float]] = []
    errors: dict[bool, list[float]] = {False: [], True: []}
    for outcome in outcomes:
        problem, best, ratios = outcome.problem, outcome.rivals[CONSTANT], outcome.ratios()
        if not rows:
            table("Problem", "error", "best constant", *ratios, "status", "error over tolerance")
        rows.append(ratios)
        finals = [final_error(run) for run in outcome.runs]
        errors[problem.is_random] += finals
        row(
            problem.name,
            f"{problem.target:.0e}",
            f"{best.work:,.0f} ({best.setting})",
            *map(cell, ratios.values()),
            outcome.statuses(),
            cell(max(finals)),
        )
    means = {name: mean([r[name] for r in rows if not math.isnan(r[name])]) for name in rows[0]}
    row("Geometric mean", "", "", *means.values(), "", "")

    table("tom", "measured", "goal")
    row("To reach the error, over the best constant", means[REACH], f"at most {REACH_GOAL}")
    over_better = mean([r[REACH] / min(1, r[LADDER]) for r in rows])
    row("The same, over the better of constant and ladder", over_better, f"at most {LADDER_GOAL}")
    row("To its own stop, over the best constant", means[STOP], f"at most {STOP_GOAL}")
    for is_random, kind, goal in (False, "repeatable", "all"), (True, "random", "95 %"):
        if finals := errors[is_random]:
            good = sum(error <= MOST_TOLERANCES for error in finals)
            title = f"Runs with {kind} answers that end within {MOST_TOLERANCES} tolerances"
            row(title, f"{good} of {len(finals)}", goal)


def print_trace(run: Run, best: Score) -> None:
    problem, truth = run.problem, reference(run.problem)
    paragraph(
        f"{problem.name}: {problem.x0.size} variables, to {problem.target:.0e} of "
        f"{truth.first_error:.3g}. The best constant, {best.setting}, takes {best.work:,.0f}."
    )
    table("Call", "tol", "residual", "work", "total over best", "true error", "moved")
    total, last = 0.0, problem.x0
    for number, call in enumerate(run.calls, 1):
        total += call.work
        numbers = call.tolerance, call.residual, call.work, total / best.work
        numbers_of_point = truth.error(call.x), norm(call.x - last)
        row(number, *(f"{value:8.2e}" for value in (*numbers, *numbers_of_point)))
        last = call.x
    paragraph(f"{run.status}, {final_error(run):.3g} tolerances from the optimum. {run.message}")
