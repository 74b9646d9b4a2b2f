"""The robust hull as a quadratic program, in two forms, for PIQP, Clarabel and OSQP.

With scenarios O, their mean m and C = O - m:

    primal: min mu/2 |x|^2 + <m, x - u> + |x - u|^2 / (2 sigma) + t,  O u <= t,  x in the simplex
    dual:   max tau - mu/2 |x|^2 - sigma/2 |C^T w|^2,  tau <= O^T w + mu x,  w in the simplex

Each peer builds its matrices first, and returns the function that is timed.
"""

from dataclasses import dataclass
from typing import Any

import clarabel
import numpy as np
import osqp
import piqp
from hull_problems import Case
from scipy import sparse
from timing import Array, Solve


@dataclass(frozen=True)
class Program:
    """min <z, p z>/2 + <c, z> with g z <= 0, and the first `simplex` entries in the simplex."""

    form: str
    p: Array
    c: Array
    g: Array
    simplex: int

    def point(self, z: Any, multipliers: Any) -> Array:
        """x, from the solution and the multipliers of g z <= 0."""
        return np.array(z[: self.simplex] if self.form == "primal" else multipliers)

    def sum_row(self) -> Array:
        return (np.arange(len(self.c)) < self.simplex).astype(np.float64)[None]

    def sparse_rows(self, sign: float) -> Any:
        """The rows of g, then the simplex's sum, then its entries times `sign`."""
        entries = sign * sparse.eye(self.simplex, len(self.c))
        blocks = [sparse.csc_matrix(self.g), sparse.csc_matrix(self.sum_row()), entries]
        return sparse.vstack(blocks, format="csc")


def primal(case: Case) -> Program:
    (n, d), mean = case.scenarios.shape, case.scenarios.mean(axis=0)
    coupling = np.array([[1 + case.mu * case.sigma, -1], [-1, 1]]) / case.sigma
    p = np.pad(np.kron(coupling, np.eye(d)), (0, 1))
    g = np.hstack([np.zeros((n, d)), case.scenarios, -np.ones((n, 1))])
    return Program("primal", p, np.concatenate([mean, -mean, [1.0]]), g, d)


def dual(case: Case) -> Program:
    (n, d), centred = case.scenarios.shape, case.scenarios - case.scenarios.mean(axis=0)
    ridge = case.mu * np.eye(d)[:, : d if case.mu else 0]
    size = n + ridge.shape[1] + 1
    p, c = np.diag(np.full(size, case.mu)), np.zeros(size)
    p[:n, :n], p[-1, -1], c[-1] = case.sigma * centred @ centred.T, 0, -1
    return Program("dual", p, c, np.hstack([-case.scenarios.T, -ridge, np.ones((d, 1))]), n)


def by_piqp(program: Program) -> Solve:
    p, g, a = map(np.asfortranarray, (program.p, program.g, program.sum_row()))
    zeros, lower = np.zeros(len(g)), np.where(a[0] > 0, 0, -np.inf)

    def solve(tolerance: float) -> Array:
        solver = piqp.DenseSolver()
        for name in ("eps_abs", "eps_rel", "eps_duality_gap_abs", "eps_duality_gap_rel"):
            setattr(solver.settings, name, tolerance)
        solver.setup(p, program.c, a, np.ones(1), g, None, zeros, lower, None)
        solver.solve()
        return program.point(solver.result.x, solver.result.z_u)

    return solve


def clarabel_settings(tolerance: float) -> Any:
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = tolerance
    return settings


def by_clarabel(program: Program) -> Solve:
    p, a, rows = sparse.triu(program.p, format="csc"), program.sparse_rows(-1), len(program.g)
    b = (np.arange(a.shape[0]) == rows).astype(np.float64)
    positive = clarabel.NonnegativeConeT
    cones = [positive(rows), clarabel.ZeroConeT(1), positive(program.simplex)]

    def solve(tolerance: float) -> Array:
        solver = clarabel.DefaultSolver(p, program.c, a, b, cones, clarabel_settings(tolerance))
        solution = solver.solve()
        return program.point(solution.x, solution.z[:rows])

    return solve


def by_osqp(program: Program) -> Solve:
    p, a, rows = sparse.triu(program.p, format="csc"), program.sparse_rows(1), len(program.g)
    lower = np.concatenate([np.full(rows, -np.inf), [1], np.zeros(program.simplex)])
    upper = np.concatenate([np.zeros(rows), [1], np.full(program.simplex, np.inf)])
    fixed = {"verbose": False, "polishing": True, "max_iter": 10**8}

    def solve(tolerance: float) -> Array:
        solver = osqp.OSQP()
        solver.setup(p, program.c, a, lower, upper, eps_abs=tolerance, eps_rel=tolerance, **fixed)
        solution = solver.solve(raise_error=False)
        return program.point(solution.x, solution.y[:rows])

    return solve


# Each with the exponent of the tolerance that it tries first.
PEERS = {"PIQP": (by_piqp, -5), "Clarabel": (by_clarabel, -5), "OSQP": (by_osqp, -3)}
