"""Judges `tom.tune` on the corpus's inner solvers, with SciPy's optimisers as its hosts.

A run counts if its host gets the answer right at a tight tolerance. The tuned one follows the
manual: where `confirm` says that the host was misled, the host runs again.
"""

import argparse
from collections import Counter
from dataclasses import dataclass

import judge
import numpy as np
from play import CutOff, recorded
from run import FAMILIES, conclude, each
from scipy.optimize import Bounds, minimize
from terms import Box, Term

import tom

HOSTS = {"L-BFGS-B": {"ftol": 0, "gtol": 0}, "SLSQP": {"ftol": 1e-14, "maxiter": 300}}
TIGHT, MOST_RUNS = 1e-12, 3
# The least shares of the runs that end well, and of the values that are within their stated error.
LEAST_WELL, LEAST_COVERED = 0.99, 0.95
# SLSQP does so by chance in raw units, even after errors of 1e-9.
MOST_FALSE = 0.002


@dataclass
class Record:
    name: str
    verdict: str
    runs: int
    values: int
    covered: int


def host(trial, method, function, start):
    units, term = trial.units, trial.problem.term
    limits = (np.broadcast_to(end * units.x, start.shape) for end in (term.lower, term.upper))
    arguments = {"method": method, "bounds": Bounds(*limits), "options": HOSTS[method]}
    return minimize(function, start, jac=True, **arguments)


def error_at(trial, point):
    x = trial.problem.term.project(trial.units.natural(point))
    return judge.level(trial.problem, trial.units, x).error(trial.problem.objective(x))


def exact(trial, point):
    value, gradient = trial.problem.exact(trial.units.natural(point))
    return trial.units.value * value, trial.units.value * gradient / trial.units.x


def stops_when_exact(trial, method, point):
    """Whether the host reports success at this very point with exact answers too."""
    result = host(trial, method, lambda x: exact(trial, x), point)
    return result.success and np.array_equal(result.x, point)


def play(trial, method, name):
    tuned, covered, point = tom.tune(recorded(trial, [])), [], trial.problem.x0 * trial.units.x

    def watched(x):
        (value, gradient), truth = tuned(x), exact(trial, x)[0]
        covered.append(not abs(value - truth) > tuned.value_error + 1e-9 * abs(truth))
        return value, gradient

    runs, is_misled, is_success = 0, True, False
    try:
        while is_misled and runs < MOST_RUNS:
            result = host(trial, method, watched, point)
            point, is_success, runs = result.x, result.success, runs + 1
            is_misled = tuned.confirm(point).is_misled
    except CutOff:
        is_misled = True
    error = error_at(trial, point)
    verdict = "well" if error <= judge.WELL else "bad"
    if error > judge.FALSE and is_success and not is_misled:
        verdict = "bad" if stops_when_exact(trial, method, point) else "false"
    return Record(
        f"{name} [{trial.problem.note}] {error:.0e}", verdict, runs, len(covered), sum(covered)
    )


def is_solved_when_tight(trial, method):
    fun, start = recorded(trial, []), trial.problem.x0 * trial.units.x
    try:
        point = host(trial, method, lambda x: fun(x, TIGHT)[:2], start).x
    except CutOff:
        return False
    return error_at(trial, point) <= judge.WELL / 100


def play_all(job):
    trials = FAMILIES[job[0]].trials(job[1])
    first, records = next(iter(trials.values())), []
    for method in HOSTS if type(first.problem.term) in (Term, Box) else []:
        if is_solved_when_tight(first, method):
            records += [
                play(trial, method, f"{'/'.join(job)}/{label} {method}")
                for label, trial in trials.items()
                if label != "3"
            ]
    return records


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, nargs=2, default=(0, 20), metavar=("FROM", "TO"))
    parser.add_argument("--jobs", type=int, default=1, metavar="N")
    options = parser.parse_args()
    # A host's own line search decides what NaN, or a huge value, beyond a wall leads to.
    names = [n for n, f in FAMILIES.items() if f.group in ("solvers", "habits") and "wall" not in n]
    jobs = [(name, str(seed)) for name in names for seed in range(*options.seeds)]
    records = [record for part in each(play_all, jobs, options.jobs) for record in part]
    for record in records:
        if record.verdict != "well":
            print(record.verdict, record.name, f"after {record.runs}")
    counts, total = Counter(record.verdict for record in records), len(records)
    covered = sum(record.covered for record in records) / sum(record.values for record in records)
    print(f"{sum(record.runs > 1 for record in records)} of {total} hosts were told to run again")
    results = [
        (counts["well"] >= LEAST_WELL * total, f"{counts['well']} of {total} runs end well"),
        (
            counts["false"] <= MOST_FALSE * total,
            f"{counts['false']} report success short of the answer, unnoticed",
        ),
        (covered >= LEAST_COVERED, f"{covered:.1%} of the values are within their stated error"),
    ]
    for holds, sentence in results:
        print("ok  " if holds else "FAIL", sentence)
    passed = sum(holds for holds, _ in results)
    conclude(passed, len(results) - passed)


if __name__ == "__main__":
    main()
