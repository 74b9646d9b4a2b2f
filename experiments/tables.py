"""Means over the repeats, and the tables made of them."""

import csv
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import astuple, dataclass, fields, replace
from pathlib import Path
from statistics import fmean

from grid import ONLINE, Results
from runs import Case, Trace

# Gaps or amounts of work within this factor of each other count as equal.
MARGIN = 1.1
VERDICTS = ("wins", "ties", "trades", "loses")
TITLES = {
    "1": "Experiment 1",
    "2": "Experiment 2",
    "deblurring": "Deblurring",
    "group_lasso": "Group lasso",
}


@dataclass(frozen=True)
class Mean:
    work: float
    gap: float


def means(results: Results) -> dict[Case, Mean]:
    return {
        case: Mean(fmean(t[-1][0] for t in traces), fmean(t[-1][1] for t in traces))
        for case, traces in results.items()
    }


def markdown(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return f"## {title}\n\n" + "".join(f"| {' | '.join(map(str, line))} |\n" for line in lines)


def write_csv(results: Results, path: Path) -> None:
    with path.open("w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow([*(f.name for f in fields(Case)), "mean_inner_iterations", "mean_gap"])
        writer.writerows(astuple(case) + astuple(mean) for case, mean in means(results).items())


def verdict(tunable: Mean, constant: Mean) -> str:
    """The tunable schedule "trades" if it is better in gap or work, and worse in the other."""
    pairs = (tunable.gap, constant.gap), (tunable.work, constant.work)
    better = any(MARGIN * ours < theirs for ours, theirs in pairs)
    worse = any(ours > MARGIN * theirs for ours, theirs in pairs)
    return ("trades" if worse else "wins") if better else ("loses" if worse else "ties")


def show(case: Case, mean: Mean) -> str:
    """Experiment 1 has no inner solver: its cost is simulated, and equal for both schedules."""
    return f"{mean.gap:.1e}" + ("" if case.experiment == "1" else f" ({mean.work:,.0f})")


def tunable_against_constant(results: Results) -> tuple[str, str]:
    """A summary, and every pair."""
    mean = means(results)
    counts: dict[tuple[str, float], Counter[str]] = defaultdict(Counter)
    gains: dict[tuple[str, float], list[float]] = defaultdict(list)
    rows = []
    for case, tunable in sorted(mean.items(), key=lambda item: astuple(item[0])):
        if case.schedule != "tunable":
            continue
        constant, title = mean[replace(case, schedule="constant")], TITLES[case.experiment]
        counts[title, case.mu][outcome := verdict(tunable, constant)] += 1
        gains[title, case.mu].append(constant.gap / tunable.gap)
        setting = (f"{number:g}" for number in (case.d, case.mu, case.r, case.N, case.delta_ref))
        rows.append([title, *setting, show(case, constant), show(case, tunable), outcome])
    summary = (
        [*key, *(count[v] for v in VERDICTS), f"{min(gains[key]):.2g} to {max(gains[key]):.2g}"]
        for key, count in counts.items()
    )
    header = ["", "d", "mu", "r", "N", "delta_ref", "constant", "tunable", "tunable"]
    return (
        markdown("The tunable schedule", ["", "mu", *VERDICTS, "gap, constant / tunable"], summary),
        markdown("Gap (inner iterations)", header, rows),
    )


def _work_to_reach(traces: list[Trace], target: float) -> str:
    """The mean inner iterations until the gap is first seen below `target`, if it always is."""
    firsts = [next((work for work, gap in trace if gap < target), None) for trace in traces]
    reached = [work for work in firsts if work is not None]
    return f"{fmean(reached):,.0f}" if len(reached) == len(traces) else "never"


def online(results: Results) -> str:
    rows = []
    for case in results:
        if (case.experiment, case.schedule) == ("3", "online"):
            rivals = [results[replace(case, schedule=schedule)] for schedule in ONLINE]
            cells = (" / ".join(_work_to_reach(t, gap) for gap in (1e-4, 1e-8)) for t in rivals)
            rows.append([f"{case.n} x {case.d}", f"{case.delta_ref:g}", *cells])
    title = "Experiment 3: inner iterations to a gap of 1e-4 / 1e-8"
    return markdown(title, ["n x d", "delta_ref", *ONLINE], rows)
