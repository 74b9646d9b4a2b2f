"""What a run must meet. Each target is whether it holds, and a sentence with its figures."""

from rivalry import rival_targets
from tables import grouped, mean

RATE = 0.995
RATED = "solvers", "habits", "exact", "failures", "properties"
# Each is compared with the same problem, seed and settings when it returns less.
PAIRS = ("3", "2"), ("4", "2"), ("4", "3")


def returning_more(records):
    """On the problems that must converge. The work is compared where both solves end well."""
    chosen = (r for r in records if r.group in ("solvers", "habits"))
    runs = [
        {r.label: r for r in rows} for rows in grouped(chosen, lambda r: (r.family, r.key)).values()
    ]
    for more, fewer in PAIRS:
        pairs = [(run[more], run[fewer]) for run in runs if more in run and fewer in run]
        if not pairs:
            continue
        well = [sum(r.is_well for r in side) for side in zip(*pairs, strict=True)]
        title = f"{more} returns against {fewer}"
        yield well[0] >= well[1], f"{title}: {well[0]} and {well[1]} of {len(pairs)} end well"
        ratio = mean(a.outcome.work / b.outcome.work for a, b in pairs if a.is_well and b.is_well)
        yield round(ratio, 2) <= 1, f"{title}: {ratio:.2f} times the work (at most 1.00)"


def targets(records):
    if rated := [r for r in records if r.group in RATED]:
        well = sum(r.is_well for r in rated)
        share = f"{well / len(rated):.2%} (at least {RATE:.1%})"
        yield well >= RATE * len(rated), f"{well} of {len(rated)} solves end well: {share}"
    false = sum(r.outcome.verdict == "false" for r in records)
    yield false == 0, f"{false} of {len(records)} solves are falsely converged"
    broken = sum(bool(r.outcome.faults) for r in records)
    yield broken == 0, f"{broken} of {len(records)} solves break a property"
    yield from returning_more(records)
    yield from rival_targets(records)
