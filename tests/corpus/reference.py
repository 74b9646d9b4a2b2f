"""The local minimum next to a point, found on the exact function without tom.

The answer is always a feasible point with its value, so a poor search can only hide an error of
tom's and never invent one. Steps start short, so that the search stays in the point's basin.
"""

from contextlib import suppress

import numpy as np
from scipy.optimize import Bounds, minimize
from terms import L1, Ball, Box, Simplex

FIRST_STEP, REACH = 1e-5, 0.1
ROUNDS = 40
NEWTON_SIZE, NEWTON_STEPS = 12, 12
NO_GAIN = 1e-14
# The least curvature, of a Hessian scaled to a diagonal of 1, that differences can be trusted for.
REGULAR = 1e-7
# A symmetric start can lead to a saddle, which no gradient reveals. It counts as a minimum.
SADDLE_DISTANCE, SADDLE_FALL = 1e-4, 1e-7


class Spent(Exception):
    pass


class Search:
    """The exact function, which remembers the best feasible point that it was asked about."""

    def __init__(self, exact, term, x, calls):
        self.exact, self.term, self.calls = exact, term, calls
        self.x = term.project(np.array(x, float))
        self.value, self.gradient = exact(self.x)
        self.value += term.value(self.x)
        self.lower, self.upper = (np.broadcast_to(s, len(x)) for s in (term.lower, term.upper))

    def __call__(self, x):
        self.calls -= 1
        if self.calls < 0:
            raise Spent
        value, gradient = self.exact(x)
        if value + self.term.value(x) < self.value:
            self.x, self.value, self.gradient = x.copy(), value + self.term.value(x), gradient
        return value, gradient

    def free(self):
        at_lower = (self.x <= self.lower) & (self.gradient >= 0)
        return ~(at_lower | ((self.x >= self.upper) & (self.gradient <= 0)))


def quasi_newton(search, size):
    """L-BFGS-B near the best point, in variables that make its first step short."""
    x, first, step = search.x, search.value, FIRST_STEP * size
    slope = np.linalg.norm((step * search.gradient)[search.free()])
    if not 0 < slope < np.inf:
        return

    def scaled(z):
        value, gradient = search(search.term.project(x + step * z))
        if not np.isfinite(value + gradient.sum()):
            return 1e3 * (1 + np.abs(z).sum()), np.zeros(len(z))
        return (value - first) / slope, step * gradient / slope

    low = np.maximum(search.lower - x, -REACH * size) / step
    high = np.minimum(search.upper - x, REACH * size) / step
    options = {"ftol": 0, "gtol": 0, "maxcor": 30, "maxls": 12}
    minimize(scaled, 0 * x, jac=True, method="L-BFGS-B", bounds=Bounds(low, high), options=options)


def hessian(search, free):
    x, columns = search.x, []
    for i in np.flatnonzero(free):
        ends = np.array([x, x])
        ends[:, i] += np.array([1e-6, -1e-6]) * max(abs(x[i]), 1e-4)
        a, b = np.clip(ends, search.lower, search.upper)
        columns.append((search.exact(a)[1] - search.exact(b)[1])[free] / (a[i] - b[i]))
    search.calls -= 2 * len(columns)
    return (np.array(columns) + np.array(columns).T) / 2


def newton(search):
    """Follows valleys too narrow for L-BFGS-B. Returns whether it is at a stationary point."""
    for _ in range(NEWTON_STEPS):
        x, value, gradient, free = search.x, search.value, search.gradient, search.free()
        if not free.any():
            return bool(np.all(gradient[search.lower < search.upper]))
        matrix = hessian(search, free)
        unit = np.sqrt(np.abs(matrix.diagonal()))
        unit[unit == 0] = 1
        matrix = matrix / unit / unit[:, None]
        if not np.isfinite(matrix).all():
            return False
        curvatures, axes = np.linalg.eigh(matrix)
        slopes = gradient[free] / unit @ axes
        is_strict = curvatures[0] > REGULAR
        if is_strict and slopes @ (slopes / curvatures) <= NO_GAIN * abs(value) + 1e-30:
            return True
        step = axes @ (slopes / curvatures) / unit
        is_near = np.all(np.abs(step) <= SADDLE_DISTANCE * np.maximum(np.abs(x[free]), 1))
        is_saddle = curvatures[0] < 0 and np.abs(curvatures).min() > REGULAR and is_near
        if is_saddle and slopes @ (slopes / np.abs(curvatures)) <= SADDLE_FALL * abs(value):
            return True
        for damping in 10.0 ** np.arange(-14, 3, 2):
            step = np.zeros(len(x))
            step[free] = -axes @ (slopes / (np.abs(curvatures) + damping)) / unit
            step /= max(1, np.max(np.abs(step) / np.maximum(np.abs(x), 1)) / REACH)
            search(search.term.project(x + step))
            if search.value < value:
                break
        else:
            return is_strict
    return False


def within_set(search):
    """SLSQP, whose points are projected because it meets a constraint only in the limit."""
    kind, constraint, normal = search.term.constraint()
    x, first = search.x, search.value
    step = 0.01 * np.linalg.norm(x) or 0.01
    slope = step * np.linalg.norm(search.gradient)
    if not 0 < slope < np.inf:
        return

    def scaled(z):
        value, gradient = search.exact(np.maximum(x + step * z, search.lower))
        return (value - first) / slope, step * gradient / slope

    found = minimize(
        scaled,
        0 * x,
        jac=True,
        method="SLSQP",
        bounds=Bounds((search.lower - x) / step, np.inf),
        constraints={
            "type": kind,
            "fun": lambda z: constraint(x + step * z),
            "jac": lambda z: step * normal(x + step * z),
        },
        options={"ftol": 1e-15, "maxiter": 200},
    )
    search.calls -= found.nfev
    search(search.term.project(x + step * found.x))


def by_parts(exact, term, x, calls):
    """The l1 penalty is linear in the positive and the negative part of x."""
    n = len(x)

    def split(parts):
        value, gradient = exact(parts[:n] - parts[n:])
        return value + term.weight * parts.sum(), np.r_[gradient, -gradient] + term.weight

    parts, _ = polish(split, Box(0.0), np.maximum(np.r_[x, -x], 0), calls)
    x = parts[:n] - parts[n:]
    return x, exact(x)[0] + term.value(x)


def polish(exact, term, x, calls=3000):
    """The best point found from x, and its objective."""
    if isinstance(term, L1):
        return by_parts(exact, term, x, calls)
    search = Search(exact, term, x, calls)
    with suppress(Spent):
        for _ in range(ROUNDS):
            before = search.value
            if isinstance(term, Simplex | Ball):
                within_set(search)
            elif len(x) > NEWTON_SIZE:
                quasi_newton(search, np.full(len(x), 10 * max(np.abs(search.x).max(), 0.1)))
            elif newton(search):
                break
            else:
                quasi_newton(search, np.maximum(np.abs(search.x), 1))
                quasi_newton(search, np.maximum(np.abs(search.x), 1e-8))
            if not before - search.value > NO_GAIN * abs(before) + 1e-30:
                break
    return search.x, search.value
