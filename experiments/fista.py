"""The robust hull's oracle, with the inner solver that the paper's authors ran.

Unlike the library's `inner_solver=fista`, it does not centre the scenarios, its momentum is
constant where the inner problem is strongly concave, and it also stops on FISTA's worst-case rates.
Those hold in exact arithmetic only, and the library's accuracies must allow for rounding.
"""

import math

import numpy as np
from instances import SIGMA, Vector

import tom


class HullOracle:
    """Maximises `<t, x> - SIGMA/2 |t - mean|^2` over mixtures `t` of the scenarios."""

    def __init__(self, scenarios: Vector, mu: float) -> None:
        n, d = scenarios.shape
        self.scenarios, self.mean, self.mu = scenarios, scenarios.mean(axis=0), mu
        self.hessian = SIGMA * scenarios @ scenarios.T
        eigenvalues = np.linalg.eigvalsh(self.hessian)
        self.lipschitz = float(eigenvalues[-1])
        self.conditioning = float(eigenvalues[0]) / self.lipschitz if n <= d else 0.0
        self.ranks = np.arange(1.0, n + 1)
        self.weights = np.full(n, 1 / n)
        self.product = self.hessian @ self.weights

    def _project(self, point: Vector) -> Vector:
        shift = ((np.sort(point)[::-1].cumsum() - 1) / self.ranks).max()
        return np.asarray(np.maximum(point - shift, 0))

    def _worst_gap(self, steps: int, first_gap: float) -> float:
        """The rate for the momentum in use. Squared distances on the simplex are at most 2."""
        if self.conditioning == 0:
            return 4 * self.lipschitz / (steps + 1) ** 2
        contraction = 1 - math.sqrt(self.conditioning)
        return contraction**steps * (first_gap + self.conditioning * self.lipschitz)

    def _solve(self, slope: Vector, wanted: float) -> tuple[float, int]:
        """Maximises `<slope, w> - <w, hessian w>/2` from the last call's weights."""
        weights, product = self.weights, self.product
        ahead, ahead_product = weights, product
        best_bound = (slope - product).max() + 0.5 * (weights @ product)
        first_gap = best_bound - weights @ (slope - 0.5 * product)
        # The root of the conditioning is the share's fixed point, so the momentum stays constant.
        gap, share, steps = math.inf, math.sqrt(self.conditioning) or 1.0, 0
        while gap > wanted:
            previous, previous_product = weights, product
            weights = self._project(ahead + (slope - ahead_product) / self.lipschitz)
            support = weights.nonzero()[0]
            product = weights[support] @ self.hessian[support]
            steps += 1

            quadratic = 0.5 * (weights @ product)
            best_bound = min(best_bound, (slope - product).max() + quadratic)
            gap = min(best_bound - (slope @ weights - quadratic), self._worst_gap(steps, first_gap))

            half = 0.5 * (share**2 - self.conditioning)
            next_share = math.hypot(half, share) - half
            momentum, share = share * (1 - share) / (share**2 + next_share), next_share
            ahead = weights + momentum * (weights - previous)
            ahead_product = product + momentum * (product - previous_product)
        self.weights, self.product = weights, product
        return max(gap, 0.0), steps

    def __call__(self, request: tom.Request) -> tom.Answer:
        return self.answer(request.point, request.accuracy)

    def answer(self, x: Vector, accuracy: float) -> tom.Answer:
        """An inner gap of `accuracy / 2` makes an oracle of that accuracy."""
        gap, steps = self._solve(self.scenarios @ (x + SIGMA * self.mean), accuracy / 2)
        mixture = self.weights @ self.scenarios
        offset = mixture - self.mean
        value = mixture @ x - 0.5 * SIGMA * (offset @ offset) + 0.5 * self.mu * (x @ x)
        return tom.Answer(float(value), mixture + self.mu * x, accuracy=2 * gap, work=steps)
