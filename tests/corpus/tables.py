"""What a run prints about its solves."""

from collections import defaultdict
from dataclasses import dataclass
from statistics import geometric_mean

from play import Outcome
from trial import Rival


@dataclass
class Record:
    family: str
    group: str
    key: str
    label: str
    note: str
    outcome: Outcome
    rival: Rival | None
    seconds: float

    @property
    def name(self):
        return f"{self.family}/{self.key}/{self.label}"

    @property
    def is_well(self):
        return self.outcome.verdict == "well"


def grouped(records, key):
    groups = defaultdict(list)
    for record in records:
        groups[key(record)].append(record)
    return groups


def mean(values):
    values = list(values)
    return geometric_mean(values) if values else float("nan")


def line(name, note, outcome, width=110):
    tag = "BROKE" if outcome.verdict == "well" and outcome.faults else outcome.verdict.upper()
    message = [] if outcome.status == "converged" and width else [outcome.message[:width]]
    return (
        f"{tag:5} {name} [{note}] {outcome.status}, error {outcome.error:.1e}, "
        f"estimate {outcome.estimate:.1e}, {outcome.calls} calls. "
        + "; ".join(outcome.faults + message)
    )


def family_table(records):
    print(
        f"{'family':26} solves  well false broke  bad with 2/3/4  calls"
        f"{'work with 2':>13}{'3':>8}{'4':>8} seconds"
    )
    for family, rows in grouped(records, lambda r: r.family).items():
        by_returns = [[r for r in rows if r.label == label] for label in "234"]
        bad = "/".join(
            str(sum(not r.is_well for r in part)) if part else "-" for part in by_returns
        )
        works = (mean(r.outcome.work for r in part if r.is_well) for part in by_returns)
        print(
            f"{family:26} {len(rows):6} {sum(r.is_well for r in rows) / len(rows):5.0%}",
            f"{sum(r.outcome.verdict == 'false' for r in rows):5}",
            f"{sum(bool(r.outcome.faults) for r in rows):5} {bad:>15}",
            f"{mean(max(r.outcome.calls, 1) for r in rows):6.0f}     ",
            *(f"{work:7.0f}".replace("nan", "  -") for work in works),
            f"{sum(r.seconds for r in rows):7.1f}",
        )


def bad_lines(records):
    """The worst kind first."""
    order = {"false": 0, "bad": 1, "well": 2}
    for record in sorted(records, key=lambda r: order[r.outcome.verdict]):
        if not record.is_well or record.outcome.faults:
            note = record.note
            if record.rival:
                ending = "solves it" if record.rival.is_solved else "fails"
                note = f"L-BFGS-B {ending} in {record.rival.calls}"
            print(line(record.name, note, record.outcome))
