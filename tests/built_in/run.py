"""Judges every ending of `tom.solve` on built-in problems, and fails if a target is missed.

A solve has the id loss/seed/form/start. It ends well if it has converged to within ten times its
tolerance, and falsely if it says so further away, or if its gap is no true bound.
"""

import argparse
import sys
import warnings
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass

import numpy as np
from models import LOSSES, model
from scipy.sparse.linalg import LinearOperator

import tom

QUICK_SEEDS, SEEDS = 36, 600
RATE = 0.999
MAX_ITERATIONS = 100_000
# Each form of a matrix, with its default relative tolerance.
FORMS = {"matrix": (np.asarray, 1e-6), "operator": (lambda a: operator(a), 1e-5)}

warnings.simplefilter("ignore")


def operator(a):
    return LinearOperator(a.shape, matvec=a.dot, rmatvec=a.T.dot, dtype=float)


@dataclass
class Ending:
    name: str
    verdict: str
    iterations: int
    words: str


def starts(fit, seed):
    distant = 100 * fit.sizes * np.random.default_rng(seed).normal(size=len(fit.sizes))
    return {"default": None, "ones": np.ones(len(fit.sizes)), "distant": distant}


def judge(name, fit, least, tolerance, result):
    # What the rounding of the predictions does to the objective.
    rounding = abs(fit.objective(result.x * (1 + 1e-14)) - fit.objective(result.x)) + 1e-13 * (
        abs(least) + (fit.loss == "softmax")
    )
    excess = fit.objective(result.x) - least - 100 * rounding
    is_near = excess <= 10 * tolerance * abs(least)
    is_false = excess > result.gap or (result.status == "converged" and not is_near)
    verdict = "false" if is_false else "well" if result.status == "converged" else "bad"
    words = (
        f"[{fit.note}] {result.status} by {result.measure} at step {result.iterations}, "
        f"error {excess / max(abs(least), 1e-300):.1e}, {result.seconds:.2f} s. "
        + result.message[:100]
    )
    return Ending(name, verdict, result.iterations, words)


def solve_all(job):
    loss, seed = job
    fit, endings = model(loss, seed), []
    if (solution := fit.solution()) is None or not np.isfinite(least := fit.objective(solution)):
        return endings
    for form, (wrap, tolerance) in list(FORMS.items())[: 1 if loss == "softmax" else 2]:
        problem = fit.problem(wrap)
        for label, start in starts(fit, seed).items():
            result = tom.solve(problem, start, max_iterations=MAX_ITERATIONS)
            endings.append(judge(f"{loss}/{seed}/{form}/{label}", fit, least, tolerance, result))
    return endings


def trace(name):
    loss, seed, form, label = name.split("/")
    fit = model(loss, int(seed))
    start = starts(fit, int(seed))[label]
    result = tom.solve(
        fit.problem(FORMS[form][0]), start, verbose=True, max_iterations=MAX_ITERATIONS
    )
    print(fit.note, result, f"Clarabel: {fit.objective(solution := fit.solution())!r}", sep="\n")
    print(np.c_[result.x, solution])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("losses", nargs="*", default=LOSSES)
    parser.add_argument("--quick", action="store_true", help=f"{QUICK_SEEDS} seeds")
    parser.add_argument("--seeds", type=int, default=SEEDS, metavar="N")
    parser.add_argument("--first", type=int, default=0, metavar="SEED")
    parser.add_argument("--jobs", type=int, default=1, metavar="N")
    parser.add_argument("--trace", metavar="ID", help="replay one solve, with its log")
    options = parser.parse_args()
    if options.trace:
        return trace(options.trace)
    seeds = range(options.first, options.first + (QUICK_SEEDS if options.quick else options.seeds))
    jobs = [(loss, seed) for loss in options.losses for seed in seeds]
    with ProcessPoolExecutor(options.jobs) as pool:
        solved = list(pool.map(solve_all, jobs))
    endings = [ending for part in solved for ending in part]
    for ending in sorted((e for e in endings if e.verdict != "well"), key=lambda e: e.verdict):
        print(ending.verdict.upper(), ending.name, ending.words)
    for loss in options.losses:
        own = [e for e in endings if e.name.startswith(loss)]
        steps = np.exp(np.mean([np.log(e.iterations + 1) for e in own]))
        print(f"{loss:9} {dict(Counter(e.verdict for e in own))}, {steps:.0f} steps as a mean")
    count, unsolved = Counter(ending.verdict for ending in endings), solved.count([])
    results = [
        (unsolved <= 0.05 * len(jobs), f"Clarabel fails on {unsolved} of {len(jobs)} problems"),
        (count["false"] == 0, f"{count['false']} of {len(endings)} endings are false"),
        (
            count["well"] >= RATE * len(endings),
            f"{count['well'] / len(endings):.2%} end well (at least {RATE:.1%})",
        ),
    ]
    for holds, sentence in results:
        print("ok  " if holds else "FAIL", sentence)
    passed = sum(holds for holds, _ in results)
    print(f"{passed} passed, {len(results) - passed} failed")
    sys.exit(int(passed < len(results)))


if __name__ == "__main__":
    main()
