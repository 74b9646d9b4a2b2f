"""Two problems as engineers pose them: an inversion for conductivity, and the layout of a beam."""

from collections.abc import Callable
from typing import Any

import numpy as np
from inner_solvers import ROUNDING, Array, Evaluation, Function, Matrix, norm
from scipy import sparse
from scipy.optimize import brentq
from scipy.sparse.linalg import LinearOperator, cg, splu

# (the unknown's name, matrix, right-hand sides by rows) -> solutions by rows
Solve = Callable[[str, Matrix, Array], Array]


def direct(_: str, matrix: Matrix, rights: Array) -> Array:
    return np.asarray(splu(matrix.tocsc(), permc_spec="MMD_AT_PLUS_A").solve(rights.T).T)


class Structure:
    """An objective that needs linear solves, for which CG has a preconditioner."""

    x0: Array
    most_steps: int

    def evaluate(self, x: Array, solve: Solve) -> Evaluation:
        raise NotImplementedError

    def preconditioner(self, matrix: Matrix) -> Any:
        raise NotImplementedError

    def exact(self, x: Array) -> Evaluation:
        return self.evaluate(x, direct)

    def fresh(self) -> Function:
        """By warm-started CG to a relative residual, whose steps are the work."""
        starts: dict[tuple[str, int], Array] = {}

        def fun(x: Array, tol: float) -> tuple[float, Array, float, int]:
            residuals, steps = list[float](), list[None]()

            def solve(name: str, matrix: Matrix, rights: Array) -> Array:
                for k, right in enumerate(rights):
                    starts[name, k], _ = cg(
                        matrix,
                        right,
                        starts.get((name, k)),
                        rtol=max(tol, ROUNDING),
                        maxiter=self.most_steps,
                        M=self.preconditioner(matrix),
                        callback=lambda _: steps.append(None),
                    )
                    residuals.append(norm(matrix @ starts[name, k] - right) / (norm(right) or 1))
                return np.array([starts[name, k] for k in range(len(rights))])

            return *self.evaluate(x, solve), max(residuals, default=tol), len(steps)

        return fun


def differences(size: int) -> Matrix:
    return sparse.csr_matrix(np.diff(np.eye(size), axis=0))


class Conductivity(Structure):
    """The logarithm of the ground's conductivity in each cell, from potentials at the surface.

    The objective is the misfit of 15 readings for each of 4 currents, with 1 % of noise, plus an
    H1 norm. The mesh is graded towards the electrodes, and earthed on its sides and its bottom.
    """

    most_steps = 300
    LARGEST = 15  # Beyond this logarithm the function gives NaN.

    def __init__(self, cells: int = 16) -> None:
        even = np.linspace(-1, 1, cells + 1)
        across, down = (1 + even * np.sqrt(np.abs(even))) / 2, ((1 + even) / 2) ** 2
        widths, heights = sparse.diags(np.diff(across)), sparse.diags(np.diff(down))
        step, same = differences(cells + 1), sparse.identity(cells + 1)
        halves = abs(step).T / 2
        is_free = np.outer((across > 0) & (across < 1), down < 1).ravel()

        # An edge conducts through half of each cell beside it.
        drops = sparse.vstack([sparse.kron(step, same), sparse.kron(same, step)])
        self.drops = drops.tocsr()[:, is_free]
        level = sparse.kron(widths.power(-1), halves @ heights)
        upright = sparse.kron(halves @ widths, heights.power(-1))
        self.conductances = sparse.vstack([level, upright]).tocsr()

        def roughness(centres: Array) -> Matrix:
            return differences(cells).T @ sparse.diags(1 / np.diff(centres)) @ differences(cells)

        x, z = halves.T @ across, halves.T @ down
        rough = sparse.kron(roughness(x), heights) + sparse.kron(widths, roughness(z))
        self.prior = (10 * sparse.kron(widths, heights) + rough).tocsr()

        def electrode(place: float) -> Array:
            along = np.exp(-((across - place) ** 2) / 0.004) * (halves @ np.diff(across))
            below = np.exp(-(down**2) / 0.004) * (halves @ np.diff(down))
            contact = np.outer(along, below).ravel()[is_free]
            return np.asarray(contact / contact.sum())

        def body(place: float, depth: float) -> Array:
            return np.asarray(np.exp(-np.add.outer((x - place) ** 2, (z - depth) ** 2) / 0.015))

        self.currents = np.array([electrode(place) for place in np.linspace(0.25, 0.75, 4)])
        self.probes = np.array([electrode(place) for place in np.linspace(0.15, 0.85, 15)])
        ground = (2 * body(0.38, 0.15) - 1.5 * body(0.65, 0.2)).ravel()
        readings = direct("", self.matrix(ground), self.currents) @ self.probes.T
        self.noise = 0.01 * readings
        self.data = readings + self.noise * np.random.default_rng(0).normal(size=readings.shape)
        self.x0 = np.zeros(cells**2)
        uniform = self.matrix(self.x0).tocsc()
        self.uniform_inverse = LinearOperator(uniform.shape, splu(uniform).solve)

    def matrix(self, x: Array) -> Matrix:
        return (self.drops.T @ sparse.diags(self.conductances @ np.exp(x)) @ self.drops).tocsr()

    def preconditioner(self, matrix: Matrix) -> Any:
        return self.uniform_inverse

    def evaluate(self, x: Array, solve: Solve) -> Evaluation:
        if np.abs(x).max() > self.LARGEST:
            return np.nan, np.full(len(x), np.nan)
        matrix, pull = self.matrix(x), self.prior @ x
        potentials = solve("potentials", matrix, self.currents)
        misses = (potentials @ self.probes.T - self.data) / self.noise
        adjoints = solve("adjoints", matrix, (misses / self.noise) @ self.probes)
        by_edge = np.sum((self.drops @ potentials.T) * (self.drops @ adjoints.T), axis=1)
        value = (np.sum(misses**2) + x @ pull) / 2
        return float(value), pull - np.exp(x) * (self.conductances.T @ by_edge)


def square_element(poisson: float = 0.3) -> Array:
    """The stiffness of a bilinear unit square in plane stress, with corners 00, 01, 10, 11."""
    law = np.array([[1, poisson, 0], [poisson, 1, 0], [0, 0, (1 - poisson) / 2]]) / (1 - poisson**2)
    stiffness, gauss = np.zeros((8, 8)), 0.5 + np.array([-0.5, 0.5]) / np.sqrt(3)
    for a in gauss:
        for b in gauss:
            by_x, by_y = np.kron([-1, 1], [1 - b, b]), np.kron([1 - a, a], [-1, 1])
            stretches = np.kron(by_x, [1, 0]), np.kron(by_y, [0, 1])
            strain = np.array([*stretches, np.kron(by_y, [1, 0]) + np.kron(by_x, [0, 1])])
            stiffness += strain.T @ law @ strain / 4
    return stiffness


class Beam(Structure):
    """The compliance of half an MBB beam, by the densities of its elements, from 0 to 1.

    The densities are filtered, and their cube is the stiffness (SIMP). The filtered ones must fill
    half of the beam, which is `shares @ x == 1`. CG is preconditioned by the diagonal.
    """

    most_steps = 5000
    VOID = 1e-9

    def __init__(self, height: int = 20) -> None:
        length = 3 * height
        nodes = np.arange((length + 1) * (height + 1)).reshape(length + 1, height + 1)
        corners = nodes[:-1, :-1].reshape(-1, 1) + np.array([0, 1, height + 1, height + 2])
        self.freedoms = (2 * corners[:, :, None] + np.arange(2)).reshape(-1, 8)
        self.element = square_element()

        # The left edge is the plane of symmetry, with the load on top. The far end is on a roller.
        is_free, load = np.ones((nodes.size, 2), bool), np.zeros((nodes.size, 2))
        is_free[nodes[0], 0] = is_free[nodes[-1, 0], 1] = False
        load[nodes[0, -1], 1] = -1
        self.is_free, self.load = is_free.ravel(), load[is_free]

        places = np.indices((length, height)).reshape(2, -1).T
        distances = np.linalg.norm(places[:, None] - places, axis=2)
        cone = np.maximum(0.04 * length - distances, 0)
        self.filter = sparse.csr_matrix(cone / cone.sum(axis=1, keepdims=True))
        self.shares: Array = self.filter.T @ np.full(len(places), 2 / len(places))
        self.x0 = np.full(len(places), 0.5)

    def preconditioner(self, matrix: Matrix) -> Any:
        return sparse.diags(1 / matrix.diagonal())

    def evaluate(self, x: Array, solve: Solve) -> Evaluation:
        densities = self.filter @ x
        entries = np.outer(self.VOID + densities**3, self.element).ravel()
        places = np.repeat(self.freedoms, 8, axis=1).ravel(), np.tile(self.freedoms, 8).ravel()
        matrix = sparse.csr_matrix((entries, places))[self.is_free][:, self.is_free]
        moves = np.zeros(len(self.is_free))
        moves[self.is_free] = solve("moves", matrix, self.load[None])[0]
        local = moves[self.freedoms]
        energies = np.einsum("ei,ei->e", local @ self.element, local)
        return float(self.load @ moves[self.is_free]), self.filter.T @ (
            -3 * densities**2 * energies
        )

    def filling(self, design: Callable[[float], Array], low: float, high: float) -> Array:
        """The design of that family which uses the material exactly."""
        return design(brentq(lambda t: self.shares @ design(t) - 1, low, high, xtol=1e-14))

    def project(self, x: Array) -> Array:
        normal = self.shares / self.shares.min()
        reach = float(np.abs(x).max()) + 1
        return self.filling(lambda t: np.clip(x + t * normal, 0, 1), -reach, reach)
