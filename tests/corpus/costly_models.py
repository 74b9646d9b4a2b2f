"""Functions whose accuracy is costly. Each is a mean over a mesh's nodes or over a sample.

A sample of normal deviates is too slow for thousands of solves, so only its sum is drawn.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import expit

SIZES = 1, 2, 5, 12, 25, 60
RECORDS = 30_000


@dataclass
class Model:
    x0: np.ndarray
    exact: Callable
    answer: Callable
    """(x, tol, random numbers) -> (value, gradient, residual, work)"""
    target: float
    """The error to ask for, as a share of the first."""
    note: str = ""


def mixing(rng, d):
    """A square matrix whose condition is up to 30."""
    rotation = np.linalg.qr(rng.normal(size=(d, d)))[0]
    return rotation * np.geomspace(1, 30 ** -rng.uniform(), d)


def whole(size, least):
    return max(least, math.ceil(min(size, 1e30)))


def curve_fit(rng, d, cells, rule, order):
    """A curve's waves from noisy values of its exponential, in the mean over (0, 1)."""
    decay = (1.0 + np.arange(d)) ** -rng.uniform(0.3, 1)
    truth, phase = rng.normal(size=d), rng.uniform(0, 3, d)

    def by_rule(x, nodes, weights):
        waves = np.cos(np.outer(nodes, np.arange(d) * np.pi / 1.3) + phase) * decay
        curve = np.exp(np.clip(waves @ x / 2, -200, 200))
        misfit = curve - np.exp(waves @ truth / 2) - np.sqrt(nodes + 0.1) * np.sin(9 * nodes)
        prior = 1e-3 * x
        return weights @ misfit**2 + prior @ x / 2 + 1, (weights * misfit * curve) @ waves + prior

    nodes, weights = np.polynomial.legendre.leggauss(150)

    def answer(x, tol, _):
        n, level = cells(tol)
        if n > 3e4:
            raise MemoryError
        return *by_rule(x, (np.arange(n) + rule) / n, np.full(n, 1 / n)), level, float(n) ** 2

    def exact(x):
        return by_rule(x, (nodes + 1) / 2, weights / 2)

    return Model(np.zeros(d), exact, answer, 10 ** -rng.uniform(1.5 * order, 3.5 * order))


def doubling_mesh(rng, d):
    coarsest = int(rng.choice([4, 8, 32]))

    def cells(tol):
        n = coarsest << (whole(tol**-0.5 / coarsest, 1) - 1).bit_length()
        return n, n**-2.0

    return curve_fit(rng, d, cells, 0.5, 2)


def any_mesh(rng, d):
    return curve_fit(rng, d, lambda tol: (n := whole(tol**-0.5, 2), n**-2.0), 0.5, 2)


def mesh_by_width(rng, d):
    """The error is the square of `tol`."""
    return curve_fit(rng, d, lambda tol: (n := whole(1 / tol, 2), 1 / n), 0.5, 2)


def first_order_mesh(rng, d):
    """The error is the root of `tol`."""
    return curve_fit(rng, d, lambda tol: (n := whole(tol**-0.5, 2), n**-2.0), 0.0, 1)


def logistic_records(rng, d):
    features = rng.normal(size=(RECORDS, d)) @ mixing(rng, d)
    signs = np.where(rng.uniform(size=RECORDS) < expit(features @ rng.normal(size=d)), 1, -1)
    records = signs[:, None] * features

    def loss(x, chosen):
        margins = chosen @ x
        value = np.logaddexp(0, -margins).mean() + 1e-4 * x @ x / 2
        return value, 1e-4 * x - expit(-margins) @ chosen / len(chosen)

    return records, loss


def first_records(rng, d):
    """The last level is exact."""
    records, loss = logistic_records(rng, min(d, 25))

    def answer(x, tol, _):
        n = min(whole(tol**-2, 10), RECORDS)
        return *loss(x, records[:n]), n**-0.5 if n < RECORDS else 0.0, n

    x0 = np.ones(records.shape[1])
    return Model(x0, lambda x: loss(x, records), answer, 10 ** -rng.uniform(1.5, 7))


def fresh_records(rng, d):
    records, loss = logistic_records(rng, min(d, 12))

    def answer(x, tol, draws):
        if (n := whole(tol**-2, 10)) > 2e6:
            raise MemoryError
        return *loss(x, records[draws.integers(RECORDS, size=n)]), n**-0.5, n

    x0 = np.ones(records.shape[1])
    return Model(x0, lambda x: loss(x, records), answer, 10 ** -rng.uniform(1.5, 2.5))


def bowl(rng, d):
    """A convex function that is far from quadratic, or a curved valley."""
    matrix, best, is_valley = mixing(rng, d), 2 * rng.normal(size=d), rng.uniform() < 0.3

    def exact(x):
        y = (x - best) @ matrix
        bend = 0.5 * y[0] ** 2 if is_valley and d > 1 else 0.0
        z = np.append(y[:-1], y[-1] + bend)
        slopes = z / np.sqrt(1 + z * z) + 0.1 * z
        slopes[0] += slopes[-1] * y[0] if bend else 0.0
        return np.sum(np.sqrt(1 + z * z) + 0.05 * z * z) - d + 1, matrix @ slopes

    shapes = np.eye(d), matrix, np.outer(rng.normal(size=d), np.eye(d)[0])
    return exact, shapes[rng.integers(3)] * 10 ** rng.uniform(-0.5, 0.5)


def fresh_sample(rng, d):
    exact, spread = bowl(rng, d)
    deviation = float(rng.choice([1, 1, 1e-3]))

    def answer(x, tol, draws):
        n = whole((deviation / tol) ** 2, 20)
        value, gradient = exact(x)
        noise = spread @ draws.normal(size=d) / n**0.5
        return value + draws.normal() / n**0.5, gradient + noise, deviation / n**0.5, n

    return Model(np.zeros(d), exact, answer, 10 ** -rng.uniform(2, 6), f"deviation {deviation}")


def fixed_sample(rng, d):
    """The first n terms of one endless sample, whose sum is a Brownian path."""
    exact, spread = bowl(rng, d)
    sizes = np.unique(np.geomspace(10, 1e18, 400).round())
    steps = rng.normal(size=(len(sizes), 2, d)) * np.diff(sizes, prepend=0)[:, None, None] ** 0.5
    means = np.cumsum(steps, axis=0) / sizes[:, None, None]

    def answer(x, tol, _):
        k = min(np.searchsorted(sizes, tol**-2), len(sizes) - 1)
        (value, gradient), (tilt, ripple) = exact(x), means[k]
        y = x @ spread
        value += tilt @ y + 0.3 * ripple @ np.sin(y)
        return (
            value,
            gradient + spread @ (tilt + 0.3 * ripple * np.cos(y)),
            sizes[k] ** -0.5,
            sizes[k],
        )

    return Model(np.zeros(d), exact, answer, 10 ** -rng.uniform(2, 6))


REPEATING = doubling_mesh, any_mesh, mesh_by_width, first_order_mesh, first_records
# A sample's error is a matter of chance, whether or not it is drawn afresh.
BY_CHANCE = fixed_sample, fresh_sample, fresh_records
