"""Held-out problems whose accuracy is a mesh's."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from costly_problem import Level, Problem, doubled, gauss_rule, repeatable, whole
from inner_solvers import Array, Evaluation, Matrix
from numpy.polynomial import legendre
from scipy import sparse
from scipy.linalg import eigh_tridiagonal, solve_sylvester
from scipy.optimize import Bounds
from scipy.sparse.linalg import splu

DIFFUSION, SOURCE_WIDTH, SENSOR_WIDTH = 0.05, 0.1, 0.07
SENSORS = np.array([0.2, 0.4, 0.6, 0.8])

# (mass, along, across) -> a solver of along U mass + mass U across' = right, or of its adjoint
Factor = Callable[[Matrix, Matrix, Matrix], Callable[[Array, bool], Array]]


@dataclass(frozen=True)
class Basis:
    """Functions on [0, 1] that vanish at its ends, at the nodes of a quadrature rule."""

    nodes: Array
    weights: Array
    values: Matrix
    slopes: Matrix

    def product(self, left: Matrix, right: Matrix) -> Matrix:
        return left.T @ (sparse.diags(self.weights) @ right)


def hats(n: int) -> Basis:
    nodes, weights = gauss_rule(2)
    left, right = sparse.eye(n, n - 1, -1), sparse.eye(n, n - 1)
    values = sparse.vstack([(1 - node) * left + node * right for node in nodes])
    points = np.add.outer(nodes, np.arange(n)).ravel() / n
    return Basis(points, np.repeat(weights / n, n), values, sparse.vstack([n * (right - left)] * 2))


def polynomials(size: int, nodes: Array, weights: Array) -> Basis:
    series = np.eye(size + 2, size) - np.eye(size + 2, size, -2)
    values = legendre.legvander(2 * nodes - 1, size + 1) @ series
    slopes = 2 * legendre.legvander(2 * nodes - 1, size) @ legendre.legder(series)
    return Basis(nodes, weights, values, slopes)


def sparse_lu(mass: Matrix, along: Matrix, across: Matrix) -> Callable[[Array, bool], Array]:
    factors = splu((sparse.kron(along, mass) + sparse.kron(mass, across)).tocsc(), "MMD_AT_PLUS_A")
    return lambda right, is_adjoint: np.reshape(
        factors.solve(right.ravel(), "T" if is_adjoint else "N"), right.shape
    )


def sylvester(mass: Matrix, along: Matrix, across: Matrix) -> Callable[[Array, bool], Array]:
    inverse = np.linalg.inv(mass)

    def solve(right: Array, is_adjoint: bool) -> Array:
        first, second = (along.T, across) if is_adjoint else (along, across.T)
        matrices = inverse @ first, second @ inverse, inverse @ right @ inverse
        return np.asarray(solve_sylvester(*matrices))

    return solve


def plume_misfit(x: Array, basis: Basis, factor: Factor, data: Array) -> tuple[Array, Array]:
    """x is the source's place and strength, and the wind. Also the gradient of half the square."""
    mass, drift = (basis.product(basis.values, m) for m in (basis.values, basis.slopes))
    diffusion = DIFFUSION * basis.product(basis.slopes, basis.slopes)
    solve = factor(mass, diffusion + x[3] * drift, diffusion + x[4] * drift)
    offsets = (basis.nodes[:, None] - x[:2]) / SOURCE_WIDTH
    bells = np.exp(-(offsets**2)) / SOURCE_WIDTH
    loads = basis.product(basis.values, bells).T
    shifts = basis.product(basis.values, 2 * offsets * bells / SOURCE_WIDTH).T
    windows = np.exp(-(((basis.nodes[:, None] - SENSORS) / SENSOR_WIDTH) ** 2)) / SENSOR_WIDTH
    sensors = basis.product(basis.values, windows)
    field = solve(x[2] * np.outer(*loads), False)
    misfit = sensors.T @ field @ sensors - data
    adjoint = solve(sensors @ misfit @ sensors.T, True)
    return misfit, np.array(
        [
            x[2] * shifts[0] @ adjoint @ loads[1],
            x[2] * loads[0] @ adjoint @ shifts[1],
            loads[0] @ adjoint @ loads[1],
            -np.sum(adjoint * (drift @ field @ mass)),
            -np.sum(adjoint * (mass @ field @ drift.T)),
        ]
    )


def plume() -> Problem:
    """A source and the wind from 16 sensors, by bilinear elements. Each mesh is 1.5 times finer."""
    spectral = polynomials(40, *gauss_rule(80))
    truth = np.array([0.35, 0.55, 1.5, 0.6, -0.3])
    clean = plume_misfit(truth, spectral, sylvester, np.zeros((4, 4)))[0]
    data = clean * (1 + 0.03 * np.random.default_rng(0).standard_normal((4, 4)))

    def evaluate(x: Array, basis: Basis, factor: Factor) -> Evaluation:
        misfit, gradient = plume_misfit(x, basis, factor, data)
        return float(np.sum(misfit**2) / 2), gradient

    def level(tol: float) -> Level:
        n = round(6 * 1.5 ** whole(math.log(tol**-0.5 / 6, 1.5) - 0.05, 0))
        return Level(n, n**-2, n**3)

    return Problem(
        "Plume, refined finite elements",
        np.array([0.5, 0.4, 1, 0, 0]),
        repeatable(level, lambda x, n: evaluate(x, hats(n), sparse_lu)),
        lambda x: evaluate(x, spectral, sylvester),
        target=1e-6,
        loosest=1 / 36,
        cost_exponent=1.5,
        dearest_call=400**3,
        bounds=Bounds([0.1, 0.1, 0, -1.5, -1.5], [0.9, 0.9, 10, 1.5, 1.5]),
        is_limit_slow=True,
    )


def string_potential() -> Problem:
    """A symmetric potential from its eight lowest eigenvalues, by finite differences."""
    count = 8
    trust = 1 / np.arange(1, count + 1) ** 2

    def shapes(points: Array) -> Array:
        return np.asarray(np.cos(2 * np.pi * np.outer(points, np.arange(count - 2))))

    def by_sines(x: Array) -> tuple[Array, Array]:
        nodes, weights = gauss_rule(160)
        waves = np.pi * np.arange(1, 51)
        sines = np.sqrt(2 * weights)[:, None] * np.sin(np.outer(nodes, waves))
        potential = sines.T @ ((shapes(nodes) @ x)[:, None] * sines)
        values, vectors = np.linalg.eigh(np.diag(waves**2) + potential)
        return values[:count], ((sines @ vectors[:, :count]) ** 2).T @ shapes(nodes)

    def by_differences(x: Array, n: int) -> tuple[Array, Array]:
        modes = shapes(np.arange(1, n) / n)
        bands = 2.0 * n * n + modes @ x, np.full(n - 2, -1.0 * n * n)
        values, vectors = eigh_tridiagonal(*bands, select="i", select_range=(0, count - 1))
        return values, (vectors**2).T @ modes

    data = by_sines(np.array([30, -40, 25, 15, -10, 8.0]))[0]
    data += 0.3 * np.random.default_rng(0).standard_normal(count)

    def misfit(values: Array, jacobian: Array) -> Evaluation:
        return float(trust @ (values - data) ** 2 / 2), (trust * (values - data)) @ jacobian

    def level(tol: float) -> Level:
        n = whole(2 * tol**-0.5, 20)
        return Level(n, tol, n)

    return Problem(
        "Potential from eigenvalues, any mesh",
        np.zeros(count - 2),
        repeatable(level, lambda x, n: misfit(*by_differences(x, n))),
        lambda x: misfit(*by_sines(x)),
        target=1e-6,
        loosest=1e-2,
        cost_exponent=0.5,
        dearest_call=3e5,
    )


def ray() -> Problem:
    """The quickest path past a slow lens, by Simpson's rule on panels that double. `tol` is h^4."""
    size = 12

    def travel_time(x: Array, basis: Basis) -> Evaluation:
        height, slope = basis.values @ x, basis.slopes @ x
        lens = np.exp(-((basis.nodes - 0.4) ** 2 + (height + 0.03) ** 2) / 0.08**2)
        slowness, length = np.exp(-height) + lens, np.sqrt(1 + slope**2)
        by_height = -np.exp(-height) - 2 * (height + 0.03) / 0.08**2 * lens
        gradient = (basis.weights * by_height * length) @ basis.values
        gradient += (basis.weights * slowness * slope / length) @ basis.slopes
        return float(basis.weights @ (slowness * length)), gradient

    def simpson(n: int) -> Basis:
        weights = np.where(np.arange(n + 1) % 2, 4.0, 2.0)
        weights[[0, -1]] = 1
        return polynomials(size, np.arange(n + 1) / n, weights / (3 * n))

    def level(tol: float) -> Level:
        n = doubled(tol**-0.25, 16)
        return Level(n, n**-4, n + 1)

    gauss = polynomials(size, *gauss_rule(200))
    return Problem(
        "Ray past a lens, Simpson's rule",
        np.zeros(size),
        repeatable(level, lambda x, n: travel_time(x, simpson(n))),
        lambda x: travel_time(x, gauss),
        target=1e-6,
        loosest=16**-4,
        cost_exponent=0.25,
        dearest_call=7e4,
    )
