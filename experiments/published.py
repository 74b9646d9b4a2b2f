"""Our means beside those of the runs that the paper's authors published."""

import csv
from collections import defaultdict
from pathlib import Path
from statistics import median

from grid import Results
from runs import Case
from tables import Mean, markdown, means, show

SMALLEST_GAP = 1e-9
FACTOR = 3.0
COLUMNS = "experiment,n,d,mu,r,N,delta_ref,schedule,mean_gap,mean_inner_iterations"


def read(path: Path) -> dict[Case, Mean]:
    with path.open(newline="") as file:
        header, *rows = list(csv.reader(file)) or [[]]
    if header != COLUMNS.split(","):
        raise ValueError(f"its first line must be {COLUMNS}")
    theirs = {}
    for experiment, n, d, mu, r, length, delta, schedule, gap, work in filter(None, rows):
        setting = int(n), int(d), float(mu), float(r), int(length), float(delta)
        theirs[Case(experiment, *setting, schedule)] = Mean(float(work or 0), float(gap))
    return theirs


def _agreement(ratios: list[float]) -> str:
    agreeing = sum(1 / FACTOR <= ratio <= FACTOR for ratio in ratios)
    return f"{agreeing} ({_spread(ratios)})"


def _spread(ratios: list[float]) -> str:
    return f"{min(ratios):.2g}, {median(ratios):.2f}, {max(ratios):.2g}" if ratios else ""


def compare(results: Results, theirs: dict[Case, Mean]) -> tuple[str, str]:
    """A summary, and every row. Gaps are measured from F*, and from the paper's estimate of it."""
    ours = means(results)
    shortfalls = {(c.d, c.mu): m.gap for c, m in ours.items() if c.experiment == "estimate"}
    ratios: dict[tuple[str, int, float], list[list[float]]] = defaultdict(lambda: [[], [], []])
    rows = []
    for case, their in theirs.items():
        if case not in ours:
            continue
        our = ours[case]
        shortfall = shortfalls.get((case.d, case.mu), 0.0) if case.experiment == "2" else 0.0
        gaps = our.gap, our.gap + shortfall
        marks = ["", ""]
        if their.gap > SMALLEST_GAP:
            *of_gaps, of_work = ratios[case.experiment, case.d, case.mu]
            for column, gap in zip(of_gaps, gaps, strict=True):
                column.append(gap / their.gap)
            if their.work:
                of_work.append(our.work / their.work)
            marks = ["" if 1 / FACTOR <= gap / their.gap <= FACTOR else " *" for gap in gaps]
        setting = (f"{number:g}" for number in (case.d, case.mu, case.r, case.N, case.delta_ref))
        cells = show(case, our), f"{gaps[1]:.1e}"
        marked = (cell + mark for cell, mark in zip(cells, marks, strict=True))
        rows.append([case.experiment, *setting, case.schedule, show(case, their), *marked])

    origins = ["from F*", "from its estimate"]
    summary = markdown(
        "Published gaps above 1e-9 that ours match within a factor of 3"
        " (ours / theirs: least, median, greatest)",
        ["experiment", "d", "mu", "gaps", *origins, "inner iterations"],
        (
            [*key, len(gaps[0]), *map(_agreement, gaps), _spread(work)]
            for key, (*gaps, work) in sorted(ratios.items())
        ),
    )
    estimates = markdown(
        "How far below F* the paper's estimate lies",
        ["d", "mu", "shortfall"],
        ([*key, f"{shortfall:.1e}"] for key, shortfall in sorted(shortfalls.items())),
    )
    header = ["experiment", "d", "mu", "r", "N", "delta_ref", "schedule", "published", *origins]
    every_row = markdown("Gap (inner iterations); * is off by over a factor of 3", header, rows)
    return summary + ("\n" + estimates if shortfalls else ""), every_row
