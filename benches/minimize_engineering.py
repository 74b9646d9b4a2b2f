"""`tom.minimize` with default options on two engineering problems, each run to its end."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from engineering_problems import Beam, Conductivity, Structure
from inner_rivals import TIGHT
from inner_solvers import Array, Function
from report import Settings, paragraph, row, table
from scipy.linalg import solve_triangular
from scipy.optimize import minimize
from threadpoolctl import threadpool_limits

import tom

CONSTANTS = [10.0**exponent for exponent in range(-1, -9, -1)]
# A constant counts if its objective is within this fraction of the tight rival's.
CONDUCTIVITY_MARGIN, BEAM_MARGIN = 1e-6, 1e-3
MOST_STEPS = 5000
# The usual settings of the optimality-criteria method: the longest move, and the one that ends it.
MOVE, LAST_MOVE = 0.2, 0.01
MOST_MOVES = 1000
POLISH_STEPS = 1000

# Minimises the function, and returns its answer and its status.
Method = Callable[[Function], tuple[Array, str]]


@dataclass(frozen=True)
class Run:
    x: Array
    status: str
    objective: float
    calls: int
    work: int


def measure(problem: Structure, method: Method) -> Run:
    fun, works = problem.fresh(), []

    def counted(x: Array, tol: float) -> tuple[float, Array, float, int]:
        answer = fun(x, tol)
        works.append(answer[3])
        return answer

    x, status = method(counted)
    return Run(x, status, problem.exact(x)[0], len(works), sum(works))


def tom_on_ground(ground: Conductivity, fun: Function) -> tuple[Array, str]:
    result = tom.minimize(fun, ground.x0)
    return result.x, result.status


def tom_on_beam(beam: Beam, fun: Function) -> tuple[Array, str]:
    """In each element's share of the material, the constraints are a simplex and a box."""

    def by_shares(y: Array, tol: float) -> tuple[float, Array, float, int]:
        value, gradient, residual, work = fun(y / beam.shares, tol)
        return value, gradient / beam.shares, residual, work

    result = tom.minimize(by_shares, beam.x0 * beam.shares, (0, beam.shares), tom.prox.simplex())
    return result.x / beam.shares, result.status


def lbfgsb(ground: Conductivity, tolerance: float, fun: Function) -> tuple[Array, str]:
    options = {"ftol": 1e-12, "gtol": 0, "maxiter": MOST_STEPS}
    result = minimize(
        lambda x: fun(x, tolerance)[:2], ground.x0, jac=True, method="L-BFGS-B", options=options
    )
    return result.x, ("converged", "iteration_limit", "stalled")[result.status]


def optimality_criteria(beam: Beam, tolerance: float, fun: Function) -> tuple[Array, str]:
    def moved(x: Array, gradient: Array) -> Array:
        wanted = x * np.sqrt(np.maximum(-gradient, 1e-30) / beam.shares)
        low, high = np.maximum(x - MOVE, 0), np.minimum(x + MOVE, 1)
        return beam.filling(lambda t: np.clip(wanted * np.exp(t), low, high), -100, 100)

    x = beam.x0
    for _ in range(MOST_MOVES):
        x, last = moved(x, fun(x, tolerance)[1]), x
        if np.abs(x - last).max() < LAST_MOVE:
            return x, "converged"
    return x, "iteration_limit"


def least_on_ground(ground: Conductivity, x: Array) -> float:
    """By L-BFGS-B, in variables that make the H1 norm a plain one."""
    root = np.linalg.cholesky(ground.prior.toarray())
    steps = 0.01 * solve_triangular(root, np.eye(len(x)), lower=True)

    def fun(z: Array) -> tuple[float, Array]:
        value, gradient = ground.exact(x + z @ steps)
        return value, steps @ gradient

    options = {"ftol": 0, "gtol": 0, "maxcor": 100}
    return float(minimize(fun, 0 * x, jac=True, method="L-BFGS-B", options=options).fun)


def least_on_beam(beam: Beam, x: Array) -> float:
    """By projected gradient steps of Barzilai and Borwein's length, halved until they descend."""
    (value, gradient), length = beam.exact(x), 0.01
    for _ in range(POLISH_STEPS):
        step = beam.project(x - length * gradient) - x
        if -gradient @ step <= 1e-14 * value:
            break
        new_value, new_gradient = beam.exact(x + step)
        if new_value >= value:
            length /= 2
            continue
        curvature = float(step @ (new_gradient - gradient))
        length = min(float(step @ step) / curvature if curvature > 0 else 2 * length, 1e3)
        x, value, gradient = x + step, new_value, new_gradient
    return value


def compare(
    problem: Structure,
    ours: Callable[[Any, Function], tuple[Array, str]],
    rival: Callable[[Any, float, Function], tuple[Array, str]],
    name: str,
    least: Callable[[Any, Array], float],
    margin: float,
) -> None:
    runs = {t: measure(problem, partial(rival, problem, t)) for t in (TIGHT, *CONSTANTS)}
    good = [t for t in runs if runs[t].objective <= (1 + margin) * runs[TIGHT].objective]
    best = min(good, key=lambda t: runs[t].work)
    rows = {
        "tom": measure(problem, partial(ours, problem)),
        f"{name}, tight": runs[TIGHT],
        f"{name}, best ({best:.0e})": runs[best],
    }
    title = f"{type(problem).__name__}, {problem.x0.size:,} variables"
    table(title, "status", "objective", "true error", "calls", "inner iterations")
    for solver, r in rows.items():
        error = r.objective / least(problem, r.x) - 1
        row(solver, r.status, f"{r.objective:.6f}", f"{error:.0e}", f"{r.calls:,}", f"{r.work:,}")


def run(settings: Settings) -> None:
    paragraph("### Two engineering problems")
    paragraph(
        "Each solver runs to its own stop. The true error is relative to where a descent with "
        "direct solves gets from that answer, since the beam has many local minima. Tight means a "
        f"tolerance of {TIGHT:.0e}. Best is the power of ten with the least work among those that "
        f"end within {CONDUCTIVITY_MARGIN:.0e} of the tight objective, or {BEAM_MARGIN:.0e} for "
        "the beam. OC is the optimality-criteria method, which stops once no density moves by "
        f"{LAST_MOVE}. These problems are in none of the means above."
    )
    ground, beam = (Conductivity(8), Beam(10)) if settings.quick else (Conductivity(), Beam())
    with threadpool_limits(1):
        compare(ground, tom_on_ground, lbfgsb, "L-BFGS-B", least_on_ground, CONDUCTIVITY_MARGIN)
        compare(beam, tom_on_beam, optimality_criteria, "OC", least_on_beam, BEAM_MARGIN)


if __name__ == "__main__":
    run(Settings(data=None, quick=False))
