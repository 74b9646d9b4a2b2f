"""tom beside L-BFGS-B on the public functions.

Either has solved a problem if its answer is within judge.WELL of the minimum next to it, whatever
its status. tom must also stop by itself, while L-BFGS-B has its stopping tests off and need not.
Calls are compared where both have solved it, at the same minimum.
"""

from judge import FALSE, WELL
from tables import grouped, mean

MOST_CALLS = 1.1
# From the other starts L-BFGS-B has next to nothing to do, and tests nothing before it stops.
FAR = "standard", "distant"


def is_solved(record):
    return record.outcome.error <= WELL


def counts(records):
    """Solved by tom, solved and called converged by it, and solved by L-BFGS-B."""
    flags = ((is_solved(r), r.is_well, r.rival.is_solved) for r in records)
    return [sum(column) for column in zip(*flags, strict=True)]


def ratios(records):
    """tom's calls over L-BFGS-B's, to the stop and to the solved level, and on how many solves."""
    both = [
        (r.outcome, r.rival)
        for r in records
        if is_solved(r) and r.rival.is_solved and abs(r.outcome.level.error(r.rival.least)) <= FALSE
    ]
    to_stop = mean(ours.calls / theirs.calls for ours, theirs in both)
    to_level = mean(ours.calls_to_level / theirs.calls_to_level for ours, theirs in both)
    return to_stop, to_level, len(both)


def rival_table(records):
    rivalled = grouped((r for r in records if r.rival), lambda r: f"{r.family}, {r.label}")
    if rivalled:
        print(f"\n{'start':26} solves false solved  well L-BFGS-B  both calls: to stop  to level")
    for name, rows in rivalled.items():
        (solved, well, theirs), (to_stop, to_level, both) = counts(rows), ratios(rows)
        false = sum(r.outcome.verdict == "false" for r in rows)
        print(
            f"{name:26} {len(rows):6} {false:5} {solved:6} {well:5} {theirs:8} {both:5}",
            f"{to_stop:14.2f} {to_level:9.2f}",
        )


def rival_targets(records):
    far = [r for r in records if r.rival and r.label in FAR]
    for group, rows in grouped(far, lambda r: r.group).items():
        solved, _, theirs = counts(rows)
        yield solved >= theirs, f"{group}: tom solves {solved} of {len(rows)}, L-BFGS-B {theirs}"
        _, well, theirs = counts(r for r in rows if r.label == "standard")
        yield well >= theirs, f"{group}, standard start: {well} end well, L-BFGS-B solves {theirs}"
        if group != "cutest":  # The few formulas are too small a sample for a ratio.
            continue
        *means, both = ratios(rows)
        for name, ratio in zip(("its stop", "the solved level"), means, strict=True):
            figures = f"{ratio:.2f} times L-BFGS-B's calls on {both} (at most {MOST_CALLS})"
            yield ratio <= MOST_CALLS, f"{group}, to {name}: {figures}"
