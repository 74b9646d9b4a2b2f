"""The test problems, each with its optimal value and a way to measure a point's true gap."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import NDArray

import tom

Vector = NDArray[np.float64]

SEED = 2404
SIGMA = 1e-3
# The accuracy of F(x) and, where rounding allows, of F*.
PRECISION = 1e-12
# Optimal values by (n, d, mu), to ten decimals, from the quadratic programming solver PIQP.
HULL_OPTIMA = {
    (100, 50, 0.1): 0.7153364498,
    (100, 200, 0.1): -0.2935595201,
    (500, 100, 0.0): 0.5723190699,
    (500, 100, 0.1): 0.5731209731,
    (500, 1000, 0.0): -0.1891438876,
    (500, 1000, 0.1): -0.1888565562,
}


@dataclass(frozen=True)
class Instance:
    """`optimum` is at most `resolution` above F*, so a smaller gap than that means nothing."""

    problem: tom.Problem
    objective: Callable[[Vector], float]
    lipschitz: float
    optimum: float
    resolution: float

    def gap(self, x: Vector) -> float:
        return max(self.objective(x) - self.optimum, self.resolution)


def _solved(
    problem: tom.Problem,
    lipschitz: float,
    penalty: Callable[[Vector], float] | None = None,
    tolerance: float = PRECISION,
    **options: Any,
) -> Instance:
    def objective(x: Vector) -> float:
        value = problem.evaluate(x, PRECISION).value
        assert value is not None
        return float(value) + (penalty(x) if penalty else 0.0)

    solve = tom.afb_solve if penalty else tom.fgm_solve
    best = solve(problem, tolerance=tolerance, threads=1, **options)
    if not best.gap <= 100 * tolerance:
        raise RuntimeError(f"F* of {problem} is known only to {best.gap:.1e}: {best.message}")
    return Instance(problem, objective, lipschitz, objective(best.x), max(best.gap, tolerance))


def _scenarios(n: int, d: int, deviation: float) -> Vector:
    return np.random.RandomState(SEED).normal(0, deviation, (n, d))


@cache
def softmax(n: int, d: int, mu: float) -> Instance:
    scenarios, upsilon = _scenarios(n, d, 0.1), math.log(n) / 0.01
    lipschitz = upsilon * float(np.linalg.norm(scenarios, 2)) ** 2 + mu
    return _solved(tom.softmax(scenarios, upsilon, mu), lipschitz)


def hull_scenarios(n: int, d: int) -> Vector:
    return _scenarios(n, d, 5.0)


@cache
def hull(n: int, d: int, mu: float) -> Instance:
    instance = _solved(tom.robust_hull(hull_scenarios(n, d), SIGMA, mu), 2 / SIGMA + mu)
    if abs(instance.optimum - (listed := HULL_OPTIMA[n, d, mu])) > 1e-10:
        raise RuntimeError(f"F* of the {n} x {d} hull is {instance.optimum}, but PIQP has {listed}")
    return instance


@cache
def deblurring(n: int, d: int, mu: float) -> Instance:
    """A square image of `d` pixels: three shapes, a Gaussian blur and noise. `n` equals `d`."""
    side, weight = math.isqrt(d), 2e-3
    row, column = np.indices((side, side)) / side
    image = 0.8 * (np.hypot(row - 0.35, column - 0.35) < 0.2)
    image += 0.5 * ((abs(row - 0.7) < 0.15) & (abs(column - 0.6) < 0.25))
    image += 0.3 * (column - row > 0.5)
    distance = np.subtract.outer(np.arange(side), np.arange(side))
    kernel = np.exp(-0.5 * (distance / 1.5) ** 2) * (abs(distance) <= 3)
    kernel /= kernel.sum(axis=1).max()
    blur = scipy.sparse.kron(*[scipy.sparse.csr_matrix(kernel)] * 2, format="csr")
    observed = blur @ image.ravel() + np.random.RandomState(SEED).normal(0, 0.01, n)

    def penalty(x: Vector) -> float:
        pixels = x.reshape(side, side)
        down = np.diff(pixels, axis=0, append=pixels[-1:])
        across = np.diff(pixels, axis=1, append=pixels[:, -1:])
        return weight * float(np.hypot(down, across).sum())

    problem = tom.least_squares(blur, observed, mu)
    problem.set_prox(tom.prox.total_variation(side, side, weight))
    # Twice the norm of a white image. The certificate needs a radius where mu = 0.
    problem.set_solution_radius(2 * side)
    return _solved(problem, float(np.linalg.norm(kernel, 2)) ** 4 + mu, penalty, 1e-10)


@cache
def group_lasso(n: int, d: int, mu: float) -> Instance:
    """Regression on windows of 10 coefficients that start 3 apart, of which 4 are in use."""
    random, weight = np.random.RandomState(SEED), 2e-3
    groups = np.add.outer(np.arange(0, d - 9, 3), np.arange(10))
    design = random.normal(size=(n, d))
    design /= np.linalg.norm(design, 2)
    truth = np.zeros(d)
    truth[groups[random.choice(len(groups), 4, replace=False)]] = random.normal(size=(4, 10))
    observed = design @ truth + random.normal(0, 0.01, n)

    def penalty(x: Vector) -> float:
        return weight * float(np.linalg.norm(x[groups], axis=1).sum())

    problem = tom.least_squares(design, observed, mu)
    problem.set_prox(tom.prox.overlapping_group_l2(groups, weight))
    # The groups cover x, so weight |x*| <= Psi(x*) <= F(0).
    problem.set_solution_radius(0.5 * float(observed @ observed) / weight)
    # So large a radius certifies little until the prox is exact to rounding.
    return _solved(problem, 1 + mu, penalty, 1e-10, policy="geometric", max_iterations=4000)
