"""Least-squares fits of differential equations, by adaptive integrators with sensitivities."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from costly_problem import Answer, Reply, TooDear
from inner_solvers import Array, Evaluation
from scipy.integrate import odeint, solve_ivp

LOOSEST_RTOL, TIGHTEST_RTOL = 0.1, 1e-13


@dataclass(frozen=True, eq=False)
class OdeFit:
    rates: Callable[[float, Array, Array], tuple[list[float], list[list[float]]]]
    """(t, state, x) -> the rates, and their Jacobian by the state and then by x."""
    start: Array
    times: Array
    truth: Array
    noise: float

    @cached_property
    def data(self) -> Array:
        states = self._accurate(self.truth)[:, 0]
        return states + self.noise * np.random.default_rng(0).standard_normal(states.shape)

    def limit(self, x: Array) -> Evaluation:
        return self._misfit(self._accurate(x))

    def by(self, method: str) -> Answer:
        """`tol` is the integrator's `rtol`, and the work counts evaluations of the rates."""

        def answer(x: Array, tol: float, _: np.random.Generator, allowed: float) -> Reply:
            work, rtol = 0, min(max(tol, TIGHTEST_RTOL), LOOSEST_RTOL)

            def counted(t: float, flat: Array) -> Array:
                nonlocal work
                if (work := work + 1) > allowed:
                    raise TooDear(work)
                return self._derivative(t, flat, x)

            span = 0, self.times[-1]
            solution = solve_ivp(
                counted, span, self._first(), method, self.times, rtol=rtol, atol=rtol / 10
            )
            if not solution.success:
                return math.inf, np.full(x.size, math.nan), tol, work
            return *self._misfit(self._unpack(solution.y.T)), tol, work

        return answer

    def _first(self) -> Array:
        return np.concatenate([self.start, np.zeros(self.truth.size * self.start.size)])

    def _derivative(self, t: float, flat: Array, x: Array) -> Array:
        size = self.start.size
        rates, rows = self.rates(t, flat[:size], x)
        transposed = np.array(rows).T
        sensitivities = flat[size:].reshape(-1, size) @ transposed[:size] + transposed[size:]
        return np.concatenate([rates, sensitivities.ravel()])

    def _accurate(self, x: Array) -> Array:
        times = np.concatenate([[0], self.times])
        options = {"rtol": 1e-11, "atol": 1e-11, "mxstep": 5000, "tfirst": True}
        return self._unpack(odeint(self._derivative, self._first(), times, (x,), **options)[1:])

    def _unpack(self, path: Array) -> Array:
        """For each time, the state and then its derivative by each variable."""
        return path.reshape(self.times.size, -1, self.start.size)

    def _misfit(self, path: Array) -> Evaluation:
        misfit = path[:, 0] - self.data
        return float(np.sum(misfit**2) / 2), np.einsum("ts,tvs->v", misfit, path[:, 1:])
