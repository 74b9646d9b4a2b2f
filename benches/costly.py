"""`tom.minimize` where accuracy is costly: meshes, time steps, quadrature and samples.

Run as a script, it measures tom alone and takes the rivals' figures from the last run.
"""

import argparse
import json
import math
from dataclasses import asdict
from pathlib import Path
from typing import Any

import costly_held_out
import costly_tuning
from costly_measure import Method, Run, measure, reference
from costly_problem import Problem
from costly_report import CONSTANT, DESCENT, FGM, LADDER, Outcome, print_tables, print_trace
from costly_rivals import SEEDS, Score, best_constant, best_ladder, lbfgsb, median_work, seeds_of
from costly_sample_rivals import best_descent, best_fgm
from report import Settings, heading, paragraph
from threadpoolctl import threadpool_limits

import tom

CACHE = Path(__file__).parent.parent / "build" / "costly-rivals.json"
SETS = {"tuning": costly_tuning.problems, "held-out": costly_held_out.problems}
TOM_SEEDS = 20
# Runs are cut off at these multiples of the best constant's work.
PATIENCE, RIVAL_PATIENCE = 20, 4


def tom_solver(returns: int) -> Method:
    """`tom.minimize`, told the first `returns` of value, gradient, residual and work."""

    def solve(run: Run) -> None:
        problem = run.problem
        result = tom.minimize(
            lambda x, tol: run(x, tol)[:returns],
            problem.x0,
            bounds=problem.bounds,
            tolerance=problem.target * reference(problem).first_error,
        )
        run.answer, run.status, run.message = result.x, result.status, result.message

    return solve


def tuned_lbfgsb(run: Run) -> None:
    lbfgsb(tom.tune(run), run.problem.x0, run.problem)


def rivals(problem: Problem) -> dict[str, Score]:
    scores = {CONSTANT: best_constant(problem)}
    most_work = RIVAL_PATIENCE * scores[CONSTANT].work
    if math.isinf(most_work):
        raise RuntimeError(f"no constant tolerance reaches the target of {problem.name}")
    scores[LADDER] = best_ladder(problem, most_work)
    if problem.minibatch is not None:
        scores[DESCENT] = best_descent(problem, most_work)
        scores[FGM] = best_fgm(problem, most_work)
    return scores


def read_cache() -> dict[str, Any]:
    return json.loads(CACHE.read_text()) if CACHE.exists() else {}


def cached_rivals(problem: Problem, *, refresh: bool = False) -> dict[str, Score]:
    """The key holds two values of the objective, so that a changed problem is measured again."""
    truth = reference(problem)
    key = f"{problem.name}, {problem.target:g} of {truth.first_error:.6g} over {truth.least:.6g}"
    if refresh or key not in read_cache():
        scores = {name: asdict(score) for name, score in rivals(problem).items()}
        CACHE.parent.mkdir(exist_ok=True)
        CACHE.write_text(json.dumps(read_cache() | {key: scores}, indent=1))
    return {name: Score(**fields) for name, fields in read_cache()[key].items()}


def tom_runs(problem: Problem, returns: int, most_work: float) -> list[Run]:
    runs: list[Run] = []
    for seed in range(TOM_SEEDS if problem.is_random else 1):
        runs.append(measure(problem, tom_solver(returns), seed, most_work, ends_on_target=False))
        # Runs that are cut off are slow, and more of them would show nothing new.
        if len(runs) == SEEDS and all(run.answer is None for run in runs):
            break
    return runs


def outcome(problem: Problem, returns: int | None, *, refresh: bool) -> Outcome:
    """With `returns`, only the tom that is told so many is measured."""
    scores = cached_rivals(problem, refresh=refresh)
    most_work = PATIENCE * scores[CONSTANT].work
    runs = tom_runs(problem, returns or 4, most_work)
    others = {} if returns else {"tom, 2 returns": tom_solver(2), "tune": tuned_lbfgsb}
    works = {n: median_work(problem, m, seeds_of(problem), most_work) for n, m in others.items()}
    return Outcome(problem, scores, runs, works)


def compare(problems: list[Problem], returns: int | None = None, *, refresh: bool) -> None:
    # Threads only slow such small products, and would change their rounding.
    with threadpool_limits(1):
        print_tables(outcome(problem, returns, refresh=refresh) for problem in problems)


def trace(problem: Problem, returns: int, seed: int) -> None:
    with threadpool_limits(1):
        best = cached_rivals(problem)[CONSTANT]
        run = measure(
            problem, tom_solver(returns), seed, PATIENCE * best.work, ends_on_target=False
        )
        print_trace(run, best)


def run(settings: Settings) -> None:
    heading("Where accuracy is costly")
    paragraph(
        "Work until the true error of a point asked about is a fraction of the first one, over "
        "that of L-BFGS-B at the best constant tolerance. Every rival has its best setting and "
        "is stopped in hindsight. tom is given that error as its tolerance, and no other option. "
        "With 2 returns it is told the value and the gradient only, and tune is L-BFGS-B through "
        "`tom.tune`. With fresh samples the works are medians over seeds, and the error is the "
        f"worst of {TOM_SEEDS}. A dash is a miss: the solver stopped short, asked for an absurdly "
        f"dear answer, or spent {PATIENCE} times the best constant's work, or a rival "
        f"{RIVAL_PATIENCE} times. Means leave misses out."
    )
    for name, problems in SETS.items():
        paragraph(f"### The {name} problems")
        compare(problems()[: 1 if settings.quick else None], refresh=True)
        if settings.quick:
            break


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("set", choices=SETS)
    parser.add_argument("words", nargs="*", help="only problems with one of these in their name")
    parser.add_argument("--returns", type=int, choices=(2, 4), help="only the tom told so many")
    parser.add_argument("--trace", action="store_true", help="print every call of one run")
    parser.add_argument("--seed", type=int, default=0, help="of the run that is traced")
    arguments = parser.parse_intermixed_args()
    words = [word.lower() for word in arguments.words or [""]]
    chosen = [p for p in SETS[arguments.set]() if any(word in p.name.lower() for word in words)]
    if not chosen:
        parser.error(f"no problem's name has {' or '.join(words)} in it")
    if arguments.trace:
        for problem in chosen:
            trace(problem, arguments.returns or 4, arguments.seed)
    else:
        compare(chosen, arguments.returns, refresh=False)


if __name__ == "__main__":
    main()
