"""The problems of `tom.tune`'s benchmark, as an objective and its constraints."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial

import numpy as np
from engineering_problems import Beam, Conductivity
from inner_measure import first_and_least
from inner_problems import problems
from inner_solvers import Array, Direct, Iterative, Problem, Solver
from scipy import sparse
from tune_hosts import Rows, Task, ipopt, mma, remembering

# (x, tol) -> (values, Jacobian, residual, work)
Function = Callable[[Array, float], tuple[Array, Array, float, int]]


@dataclass(frozen=True, eq=False)
class Case:
    name: str
    is_held_out: bool
    x0: Array
    bounds: tuple[Array, Array]
    constraints: int
    fresh: Callable[[], Function]
    error: Callable[[Array], float]
    """The true one, over the error that is to be reached."""

    def task(self, rows: Rows, most_steps: int) -> Task:
        return Task(remembering(rows), self.x0, *self.bounds, self.constraints, most_steps)


def everywhere(x0: Array, lower: float, upper: float) -> tuple[Array, Array]:
    return np.full(x0.size, float(lower)), np.full(x0.size, float(upper))


def with_bounds(problem: Problem) -> Case:
    """Its error is to be a millionth of the first."""

    def fresh() -> Function:
        fun = problem.fresh()

        def rows(x: Array, tol: float) -> tuple[Array, Array, float, int]:
            value, gradient, residual, work = fun(x, tol)
            return np.array([value]), gradient[None], residual, work

        return rows

    def error(x: Array) -> float:
        first, least = first_and_least(problem)
        return (problem.exact(x) - least) / (first - least) / 1e-6

    box = problem.bounds
    bounds = everywhere(problem.x0, -np.inf, np.inf) if box is None else (box.lb, box.ub)
    return Case(problem.name, problem.is_held_out, problem.x0, bounds, 0, fresh, error)


def constrained_error(exact: Rows, least: Callable[[], float], x: Array) -> float:
    """The objective's relative error and the violation are both to be 1e-4."""
    values = exact(x)[0]
    return float(max(values[0] / least() - 1, values[1:].max()) / 1e-4)


def plate(seed: int, side: int = 13) -> Case:
    """Heaters under a plate are to give it a wanted temperature, which each quarter must limit.

    A quarter's temperature is its mean in the 8-norm. Each has an adjoint solve of its own.
    """
    second = sparse.diags([-1.0, 2, -1], [-1, 0, 1], shape=(side, side)) * (side + 1) ** 2
    laplacian, d = sparse.kronsum(second, second, "csr") / 100, side**2
    places = (np.indices((side, side)).reshape(2, -1).T + 1) / (side + 1)
    spots = np.random.default_rng(seed).uniform(0.2, 0.8, (3, 1, 2))
    wanted = np.exp(-25 * np.sum((places - spots) ** 2, axis=2)).sum(axis=0)
    quarters = np.eye(4)[(places > 0.5) @ [1, 2]].T
    quarters /= quarters.sum(axis=1, keepdims=True)

    def evaluate(x: Array, solver: Solver) -> tuple[Array, Array]:
        heat = solver.linear("heat", laplacian, x)
        means = (quarters @ heat**8 + 1e-100) ** (1 / 8)
        rights = np.vstack([heat - wanted, quarters * (heat / means[:, None]) ** 7 / 0.45])
        jacobian = np.array([solver.linear(str(k), laplacian, r) for k, r in enumerate(rights)])
        jacobian[0] += 0.1 * x
        cost = (np.sum((heat - wanted) ** 2) + 0.1 * x @ x) / 2
        return np.r_[cost, means / 0.45 - 1], jacobian

    def fresh() -> Function:
        starts: dict[str, Array] = {}

        def rows(x: Array, tol: float) -> tuple[Array, Array, float, int]:
            solver = Iterative(starts, tol, is_relative=True)
            return *evaluate(x, solver), solver.residual, solver.work

        return rows

    x0, exact = np.full(d, 0.01), partial(evaluate, solver=Direct())
    bounds = everywhere(x0, -np.inf, np.inf)
    least = cache(lambda: float(exact(ipopt(Task(remembering(exact), x0, *bounds, 4)))[0][0]))
    error = partial(constrained_error, exact, least)
    return Case(f"Plate {seed}, four limits", seed > 0, x0, bounds, 4, fresh, error)


def beam(height: int = 6) -> Case:
    """It has many local minima. The reference is the one that MMA finds with exact answers."""
    model = Beam(height)

    def with_volume(x: Array, value: float, gradient: Array) -> tuple[Array, Array]:
        return np.array([value, model.shares @ x - 1]), np.array([gradient, model.shares])

    def exact(x: Array) -> tuple[Array, Array]:
        return with_volume(x, *model.exact(x))

    def fresh() -> Function:
        fun = model.fresh()

        def rows(x: Array, tol: float) -> tuple[Array, Array, float, int]:
            value, gradient, residual, work = fun(x, tol)
            return *with_volume(x, value, gradient), residual, work

        return rows

    bounds = everywhere(model.x0, 0.01, 1)
    least = cache(lambda: float(exact(mma(Task(remembering(exact), model.x0, *bounds, 1)))[0][0]))
    error = partial(constrained_error, exact, least)
    return Case("Beam, one volume", True, model.x0, bounds, 1, fresh, error)


def cases() -> list[Case]:
    ground = Conductivity(6)
    inversion = Problem(
        "Conductivity", True, "relative", ground.x0, None, ground.fresh, ground.exact
    )
    return [*map(with_bounds, [*problems(), inversion]), *map(plate, range(3)), beam()]
