"""Judges tom's constraints and preconditioner as a black box, on planted solutions.

A solve has the id family/seed/form. constrained_judge.py has the rules. The exit status says
whether the targets are met.
"""

import argparse
import sys
import time
from collections import Counter
from dataclasses import dataclass
from itertools import groupby
from statistics import median

from constrained_families import FAMILIES, case
from constrained_judge import faults, standing, verdict
from constrained_play import MOST_CALLS, Caller
from play import CutOff
from run import conclude, each

QUICK_SEEDS, SEEDS = (0, 2), (0, 20)
# Each of these has a difficulty that is too rare for the seeds above to meet, and must end well.
RARE = {
    ("objective-raw-face", 4, "adjoint"): "a far excursion inflates the size of the terms",
    ("objective-raw-face", 8, "adjoint"): "an earlier point has gained from its violation",
    ("objective-raw-face", 19, "jacobian"): "the subproblem's energy hides a large miss",
    ("objective-raw-face", 1778, "jacobian"): "a row hardly holds its flattest variables",
    ("objective-face-by-cg", 6, "jacobian"): "the inner solver's floor gives the face a slope",
    ("objective-face-by-cg", 18, "jacobian"): "the gradient hides the errors of the values",
    ("objective-face-by-cg", 568, "jacobian"): "errors drive ever longer steps along the face",
    ("objective-on-a-ball", 16, "adjoint"): "only the term bends",
    ("raw-variables", 950, "adjoint"): "the units change between updates of the multipliers",
    ("unbounded", 16, "adjoint"): "the objective falls while the constraints are restored",
}
LEAST_WELL = 0.98
VERDICTS = "well", "bad", "false", "blame"


@dataclass
class Record:
    family: str
    form: str
    verdict: str
    faults: list[str]
    calls: int
    seconds: float
    line: str


def solve(family, seed, form, watch=None, **options):
    made, began = case(family, seed), time.process_time()
    caller, program, result = Caller(made, watch), made.program, None
    try:
        result = caller.minimize(form, **options)
        status, message, x = result.status, result.message, result.x / made.x_units
    except CutOff:
        status, message = "cut_off", f"still going after {MOST_CALLS} calls"
        x = caller.point / made.x_units
    except Exception as error:
        status, message, x = "raised", f"{type(error).__name__}: {error}", program.x0
    ending = verdict(made, status, message, x)
    broken = [*sorted(caller.faults), *(faults(made, result, ending == "well") if result else [])]
    error, violation = standing(program, x)
    conflict = f", conflict {program.conflict}" if program.conflict else ""
    line = (
        f"{ending} {family}/{seed}/{form} [{len(x)} variables, {len(program.lower)} constraints, "
        f"{program.term.name}{conflict}] {status} after {caller.calls} calls, error {error:.0e}, "
        f"violation {violation:.0e}: {'; '.join([message, *broken])}"
    )
    return Record(family, form, ending, broken, caller.calls, time.process_time() - began, line)


def solve_all(job):
    family, seed, forms = job
    return [solve(family, seed, form) for form in case(family, seed).forms if form in forms]


def verify(job):
    # cvxpy takes seconds to import.
    from constrained_verify import flaws

    return [f"{job[0]}/{job[1]}: {flaw}" for flaw in flaws(case(*job[:2]).program)]


def trace(family, seed, form):
    program = case(family, seed).program

    def watch(call, x, tol):
        error, violation = standing(program, x)
        distance = abs(x - program.solution).max()
        print(f"{call:5} {tol:9.1e} {error:10.2e} {violation:9.2e} {distance:9.2e}")

    print(f"{'call':>5} {'tol':>9} {'error':>10} {'violation':>9} {'distance':>9}")
    record = solve(family, seed, form, watch)
    print(record.line)
    return record.verdict == "well" and not record.faults


def family_table(records):
    titles = *VERDICTS, "faults", "calls", "most", "seconds"
    print(f"{'':32}", *(f"{title:>7}" for title in titles))
    for name, group in groupby(sorted(records, key=place), place):
        rows = list(group)
        counts, calls = Counter(r.verdict for r in rows), [r.calls for r in rows]
        cells = *(counts[v] for v in VERDICTS), sum(bool(r.faults) for r in rows)
        cells += round(median(calls)), max(calls), f"{sum(r.seconds for r in rows):.1f}"
        print(f"{' '.join(name):32}", *(f"{cell:>7}" for cell in cells))


def place(record):
    return record.family, record.form


def targets(records):
    counts, total = Counter(r.verdict for r in records), len(records)
    share = f"{counts['well'] / total:.1%} (at least {LEAST_WELL:.0%})"
    yield counts["well"] >= LEAST_WELL * total, f"{counts['well']} of {total} end well: {share}"
    yield not counts["false"], f"{counts['false']} are falsely converged"
    yield not counts["blame"], f"{counts['blame']} blame the wrong thing"
    broken = sum(bool(r.faults) for r in records)
    yield not broken, f"{broken} break a property"


def rare_difficulties(families):
    for (family, seed, form), difficulty in RARE.items():
        if family in families:
            record = solve(family, seed, form)
            yield record.verdict == "well" and not record.faults, f"{family}/{seed}: {difficulty}"


def main():
    forms = "jacobian", "adjoint", "scipy"
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("words", nargs="*", default=[""], help="a part of a family's name")
    parser.add_argument("--quick", action="store_true", help="few seeds")
    parser.add_argument("--seeds", type=int, nargs=2, metavar=("FROM", "TO"))
    parser.add_argument("--forms", nargs="+", choices=forms, default=forms)
    parser.add_argument("--jobs", type=int, default=1, metavar="N")
    parser.add_argument("--trace", metavar="ID", help="replay one solve, and print every call")
    parser.add_argument("--verify", action="store_true", help="test the problems, and not tom")
    options = parser.parse_args()
    if options.trace:
        family, seed, form = options.trace.split("/")
        sys.exit(not trace(family, int(seed), form))

    seeds = range(*(options.seeds or (QUICK_SEEDS if options.quick else SEEDS)))
    names = [name for name in FAMILIES if any(word in name for word in options.words)]
    jobs = [(name, seed, options.forms) for name in names for seed in seeds]
    parts = each(verify if options.verify else solve_all, jobs, options.jobs)
    found = [item for part in parts for item in part]
    if not (parts if options.verify else found):
        parser.error(f"that chooses no solve. The families are {', '.join(FAMILIES)}")
    if options.verify:
        print(*(f"{flaw}\n" for flaw in found), sep="", end="")
        conclude(parts.count([]), len(parts) - parts.count([]))

    family_table(found)
    print(*(f"\n{r.line}" for r in found if r.verdict != "well" or r.faults), sep="")
    results = [*targets(found), *rare_difficulties(names)]
    for holds, sentence in results:
        print("ok  " if holds else "FAIL", sentence)
    passed = sum(holds for holds, _ in results)
    conclude(passed, len(results) - passed)


if __name__ == "__main__":
    main()
