"""The lasso and its kin, beside their specialists."""

from dataclasses import replace
from statistics import geometric_mean

import numpy as np
from regression_problems import PATH_LENGTH, Case, cases
from regression_rivals import rivals
from report import Settings, duration, figure, heading, paragraph, row, table
from timing import ACCURACY, PEER_LIMIT, Array, Outcome, best_of, fastest, tune_with_threads

# The library's constants were chosen on the data of seed 0.
SEED = 1
# A rival is cut off once it is so many times slower than another.
HOPELESS = 4


def error(case: Case, optima: Array, solution: Array) -> float:
    """The largest along a path, relative to the optimum."""
    errors = case.objectives(solution) / optima - 1
    if errors.min() < -1e-9:
        raise SystemExit(f"{case.name}: a point is {-errors.min():.1e} below tom's best")
    return float(errors.max())


def best_rival(case: Case, optima: Array) -> Outcome:
    # skglm is compiled on first use, which a corner of the data pays for, outside the timing.
    corner = replace(case, a=case.a[:40, :40].copy(), b=case.b[:40])
    if isinstance(corner.a, np.ndarray):
        corner = replace(corner, a=np.asfortranarray(corner.a))
    if warm_up := rivals(corner).get("skglm"):
        warm_up(1e-12)
    outcomes, limit = [], PEER_LIMIT
    for name, solve in rivals(case).items():
        outcomes.append(tune_with_threads(solve, lambda x: error(case, optima, x), -4, limit, name))
        if outcomes[-1].accurate:
            limit = min(limit, 0.2 + HOPELESS * outcomes[-1].seconds)
    return fastest(outcomes)


def optima_of(case: Case) -> Array:
    results = case.by_tom(relative_tolerance=1e-11)
    return case.objectives(np.array([result.x for result in results]))


def compare(case: Case) -> float:
    optima = optima_of(case)
    seconds, results = best_of(case.by_tom)
    own_error = error(case, optima, np.array([result.x for result in results]))
    if own_error > ACCURACY or any(result.status != "converged" for result in results):
        raise SystemExit(f"{case.name} failed, with an error of {own_error:.1e}: {results[-1]}")
    rival = best_rival(case, optima)
    ratio = ("" if rival.accurate else "> ") + figure(rival.seconds / seconds)
    row(case.name, np.count_nonzero(results[-1].x), duration(seconds), rival, ratio)
    return rival.seconds / seconds


def run(settings: Settings) -> None:
    heading("Lasso and its kin")
    paragraph(
        "Time to a relative error of 1e-6, set-up included. tom runs `solve` with default options, "
        "and stops by itself. A rival gets the loosest power of ten as tolerance that reaches the "
        "error, and the faster of one BLAS thread and all. The fastest rival is shown. A name "
        "gives the penalty as a share of the least that "
        f"makes the solution 0. A path has {PATH_LENGTH} penalties, each started from the last."
    )
    table("Problem", "Non-zeros", "tom", "Fastest rival", "Rival / tom")
    ratios = [compare(case) for case in cases(SEED, settings.quick)]
    paragraph(
        f"tom is the fastest on {sum(ratio > 1 for ratio in ratios)} of {len(ratios)}. The ratio's "
        f"geometric mean is {figure(geometric_mean(ratios))}, and its least value "
        f"{figure(min(ratios))}."
    )
