"""SGD, Adam and FGM under the paper's schedule, on minibatches, each at its best in hindsight.

Their grids of steps are centred by the true curvature and the true distance to the optimum.
"""

import itertools
import math
from collections.abc import Iterator

import numpy as np
from costly_measure import Method, Run, reference
from costly_problem import Problem
from costly_rivals import SEEDS, Score, best_of, project

import tom

MOST_STEPS = 2000
BATCHES = 4096, 512, 64, 8
HORIZONS = 10, 30, 100, 300
# The true error is looked at whenever the steps have grown by this factor.
CHECK_GROWTH = 1.05


def curvature(problem: Problem) -> float:
    return float(np.linalg.eigvalsh(reference(problem).hessian)[-1])


def descent(step: float, batch: int, *, is_adam: bool) -> Method:
    """The last iterate and an average that favours late ones both count, whichever is first."""

    def solve(run: Run) -> None:
        x = average = run.problem.x0
        momentum = square = np.zeros(x.size)
        next_check = 1.0
        for k in range(1, MOST_STEPS + 1):
            direction = run.minibatch(x, batch)[1]
            if is_adam:
                momentum = 0.9 * momentum + 0.1 * direction
                square = 0.999 * square + 0.001 * direction**2
                direction = momentum / (1 - 0.9**k) / (np.sqrt(square / (1 - 0.999**k)) + 1e-8)
            x = project(x - step * direction, run.problem)
            average = average + 3 / (k + 2) * (x - average)
            if k >= next_check:
                next_check = CHECK_GROWTH * k
                run.check(x)
                run.check(average)

    return solve


def best_descent(problem: Problem, most_work: float) -> Score:
    distance = float(np.abs(reference(problem).optimum - problem.x0).max())
    units = {"SGD": 1 / curvature(problem), "Adam": distance / 4}
    methods = (
        (
            f"{name}, step {share * units[name]:.2g}, batch {batch}",
            descent(share * units[name], batch, is_adam=name == "Adam"),
        )
        for batch, name, share in itertools.product(BATCHES, units, (1, 0.3, 0.1, 0.03))
    )
    return best_of(problem, methods, SEEDS, most_work)


def offline_fgm(horizon: int, samples: float, lipschitz: float) -> Method:
    def solve(run: Run) -> None:
        def oracle(request: tom.Request) -> tom.Answer:
            size = math.ceil(request.max_work)
            value, gradient = run.minibatch(request.point, size)
            run.check(project(request.point, run.problem))
            return tom.Answer(value, gradient, work=size)

        x0, bounds = run.problem.x0, run.problem.bounds
        problem = tom.stochastic_problem(x0.size, oracle, lipschitz=lipschitz)
        if bounds is not None:
            problem.set_prox(tom.prox.box(bounds.lb, bounds.ub))
        result = tom.fgm_solve(
            problem,
            x0,
            control="work",
            policy="offline",
            cost_exponent=1,  # Variance falls as one over the samples.
            reference_work=max(samples / horizon, 2),
            max_iterations=horizon,
            return_point="last",
        )
        run.check(result.x)

    return solve


def best_fgm(problem: Problem, most_work: float) -> Score:
    def methods(samples: float) -> Iterator[tuple[str, Method]]:
        for horizon, caution in itertools.product(HORIZONS, (1, 4)):
            setting = f"{horizon} steps of 1/({caution} L), {samples:,.0f} samples"
            yield setting, offline_fgm(horizon, samples, caution * curvature(problem))

    # The budget doubles until one is enough, and once more, since a run may arrive early.
    samples = 1000.0
    while samples <= most_work:
        best = best_of(problem, methods(samples), SEEDS, most_work)
        samples *= 2
        if math.isfinite(best.work):
            larger = best_of(problem, methods(samples), SEEDS, best.work)
            return min(best, larger, key=lambda score: score.work)
    return Score()
