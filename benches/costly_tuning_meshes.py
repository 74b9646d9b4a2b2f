"""Tuning problems whose accuracy is a mesh's."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from costly_problem import Level, Problem, doubled, extrapolated, gauss_rule, repeatable, whole
from inner_solvers import Array, Evaluation, Matrix, box
from numpy.polynomial import legendre
from scipy import sparse
from scipy.linalg import solve, solve_banded
from scipy.sparse.linalg import splu

MODES, PRIOR = 4, 1e-2
WELLS = np.array([0.25, 0.5, 0.75])


def cosines(points: Array) -> Array:
    return np.asarray(np.cos(np.pi * np.outer(points, np.arange(MODES))))


def wells(points: Array) -> Array:
    return np.asarray(10 * np.exp(-(((points[:, None] - WELLS) / 0.15) ** 2)))


@lru_cache(8)
def triangles(n: int) -> tuple[Matrix, Array, Array]:
    """For linear elements on n by n halved squares: slopes, modes at the centroids, and loads."""
    left, right = sparse.eye(n, n - 1, -1), sparse.eye(n, n - 1)
    slope = n * (right - left)
    factors = (slope, left), (slope, right), (left, slope), (right, slope)
    slopes = sparse.vstack([sparse.kron(*pair) for pair in factors], "csr")
    centroids = [cosines((np.arange(n) + third) / n) for third in (1 / 3, 2 / 3)]
    loads = wells(np.arange(1, n) / n) / n
    return slopes, np.array(centroids), np.kron(loads, loads).astype(float)


@dataclass(frozen=True)
class Flow:
    """The flow from each well, known on one or more grids of quadrature points."""

    readings: Array
    """The head at each well, for each pumping well."""
    slopes: Array
    """By direction, grid, row, column and pumping well."""
    weights: Array
    """Conductivity times area, by grid, row and column."""
    modes: Array

    def misfit(self, data: Array, x: Array) -> Evaluation:
        misfit = self.readings - data
        by_point = -self.weights * np.sum((self.slopes @ misfit) * self.slopes, axis=(0, -1))
        gradient = (self.modes.transpose(0, 2, 1) @ by_point @ self.modes).sum(0).ravel()
        return float(np.sum(misfit**2) + PRIOR * x @ x) / 2, gradient + PRIOR * x


def by_elements(x: Array, n: int) -> Flow:
    slopes, modes, loads = triangles(n)
    weights = np.exp(modes @ x.reshape(MODES, MODES) @ modes.transpose(0, 2, 1)) / (2 * n * n)
    stiffness = slopes.T @ sparse.diags(np.tile(weights.ravel(), 2)) @ slopes
    heads = splu(stiffness.tocsc(), "MMD_AT_PLUS_A").solve(loads)
    return Flow(loads.T @ heads, (slopes @ heads).reshape(2, 2, n, n, -1), weights, modes)


def by_polynomials(x: Array, size: int = 22) -> Flow:
    """Galerkin's method with Legendre's polynomials, combined to vanish on the boundary."""
    points, areas = gauss_rule(2 * size)
    series = np.eye(size + 2, size) - np.eye(size + 2, size, -2)
    basis = legendre.legvander(2 * points - 1, size + 1) @ series
    slope = 2 * legendre.legvander(2 * points - 1, size) @ legendre.legder(series)
    modes, load = cosines(points), basis.T @ (areas[:, None] * wells(points))
    weights = np.exp(modes @ x.reshape(MODES, MODES) @ modes.T) * np.outer(areas, areas)
    pairs = (slope, basis), (basis, slope)
    stiffness = sum(
        np.einsum("pi,pk,pq,qj,ql->ijkl", a, a, weights, b, b, optimize=("greedy", 10**7))
        for a, b in pairs
    )
    loads = np.kron(load, load)
    heads = solve(np.reshape(stiffness, (size**2, -1)), loads, assume_a="pos")
    slopes = [b @ np.tensordot(a, heads.reshape(size, size, -1), 1) for a, b in pairs]
    return Flow(loads.T @ heads, np.array(slopes)[:, None], weights[None], modes[None])


def conductivity() -> Problem:
    """The logarithm of an aquifer's conductivity, from pumping tests at nine wells."""
    rng = np.random.default_rng(0)
    truth = rng.standard_normal((MODES, MODES)) / (1 + np.add.outer(range(MODES), range(MODES)))
    data = by_polynomials(truth.ravel()).readings * (1 + 0.01 * rng.standard_normal((9, 9)))

    def level(tol: float) -> Level:
        n = doubled(tol**-0.5, 4)
        return Level(n, n**-2, n**3)

    return Problem(
        "Conductivity, doubling meshes",
        np.zeros(MODES**2),
        repeatable(level, lambda x, n: by_elements(x, n).misfit(data, x)),
        lambda x: by_polynomials(x).misfit(data, x),
        target=1e-6,
        loosest=1 / 16,
        cost_exponent=1.5,
        dearest_call=512**3,
        is_limit_slow=True,
    )


def heated_pipe() -> Problem:
    """Forty heaters of limited power give a flow a wanted temperature. `tol` is the mesh's h."""
    centres, diffusion, price = np.linspace(0.05, 0.95, 40), 0.05, 1e-4

    @lru_cache(4)
    def mesh(n: int) -> tuple[Array, Array]:
        points = np.arange(1, n) / n
        wanted = np.sin(np.pi * points) ** 2 * (1 + 0.5 * np.sin(5 * np.pi * points))
        return np.exp(-(((points[:, None] - centres) / 0.04) ** 2)), wanted

    def evaluate(x: Array, n: int) -> Evaluation:
        heaters, wanted = mesh(n)
        spread = diffusion * n * n
        bands = np.outer([n / 2 - spread, 2 * spread + 3, -n / 2 - spread], np.ones(n - 1))
        misfit = solve_banded((1, 1), bands, heaters @ x) - wanted
        adjoint = solve_banded((1, 1), bands[::-1], misfit / n)
        return float(misfit @ misfit / n + price * x @ x) / 2, adjoint @ heaters + price * x

    def level(tol: float) -> Level:
        n = whole(1 / tol, 10)
        return Level(n, tol, n)

    return Problem(
        "Heated pipe, any mesh",
        np.zeros(centres.size),
        repeatable(level, evaluate),
        extrapolated(evaluate, 1000),
        target=1e-6,
        loosest=0.1,
        cost_exponent=1,
        dearest_call=1e5,
        bounds=box(centres.size, 0, 3),
        call_cost=20,
    )


def maximum_entropy() -> Problem:
    """The density on a square with given moments up to the fourth, through its dual."""
    degrees = np.add.outer(range(5), range(5))
    is_used = (degrees > 0) & (degrees <= 4)

    def log_mass(x: Array, points: Array, weights: Array) -> Evaluation:
        powers, coefficients = np.vander(2 * points - 1, 5, increasing=True), np.zeros((5, 5))
        coefficients[is_used] = x
        exponent = powers @ coefficients @ powers.T
        density = np.exp(exponent - exponent.max())
        weighted = weights[:, None] * powers
        moments = weighted.T @ density @ weighted
        return exponent.max() + np.log(moments[0, 0]), moments[is_used] / moments[0, 0]

    truth = np.random.default_rng(1).standard_normal(is_used.sum())
    wanted = log_mass(truth, *gauss_rule(40))[1]

    def dual(x: Array, points: Array, weights: Array) -> Evaluation:
        value, moments = log_mass(x, points, weights)
        return float(value - wanted @ x), moments - wanted

    def level(tol: float) -> Level:
        n = whole(tol**-0.5, 6)
        return Level(n, n**-2, n * n)

    return Problem(
        "Maximum entropy, midpoint rule",
        np.zeros(truth.size),
        repeatable(level, lambda x, n: dual(x, (np.arange(n) + 0.5) / n, np.full(n, 1 / n))),
        lambda x: dual(x, *gauss_rule(40)),
        target=1e-6,
        loosest=1 / 36,
        cost_exponent=1,
        dearest_call=4000**2,
    )
