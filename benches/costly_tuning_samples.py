"""Tuning problems whose accuracy is a sample's."""

import numpy as np
from costly_problem import Level, Problem, drawn, in_chunks, normal_rule, whole
from costly_records import first_records, neighbourhoods
from inner_solvers import Array, Evaluation, norm
from numpy.random import Generator
from scipy.special import expit
from skimage import data


def softplus(z: Array) -> Array:
    return np.maximum(z, 0) + np.log1p(np.exp(-np.abs(z)))


def pixel_logistic() -> Problem:
    """Whether a pixel of gravel or grass is bright, from the eight around it."""
    squares = np.vstack([neighbourhoods(p / 64 - 2, 3) for p in (data.gravel(), data.grass())])
    signs = np.where(squares[:, 4] > 0, 1.0, -1.0)
    squares[:, 4] = 1

    def loss(x: Array, records: Array) -> Evaluation:
        margins = records @ x
        return float(softplus(-margins).mean()), -expit(-margins) @ records / len(records)

    records = signs[:, None] * squares
    return first_records("Pixel logistic, first records", loss, records, np.zeros(9), target=1e-3)


def shortfall() -> Problem:
    """Five holdings that trade a smoothed shortfall for their price. `tol` is a standard error."""
    rng = np.random.default_rng(0)
    means = np.linspace(0.6, 1.4, 5)
    spread = np.eye(5) + 0.4 * rng.standard_normal((5, 5))
    goal, price, deviation = 3, 0.02, 0.5

    @in_chunks
    def sampled(x: Array, size: int, rng: Generator) -> Evaluation:
        returns = means + rng.standard_normal((size, 5)) @ spread
        lack = goal - returns @ x
        return softplus(lack).mean() + price * x @ x / 2, price * x - expit(lack) @ returns / size

    def limit(x: Array) -> Evaluation:
        nodes, weights = normal_rule()
        risk = norm(spread @ x) or 1e-300
        lack = goal - means @ x + risk * nodes
        slopes = weights * expit(lack)
        gradient = slopes @ nodes * (spread.T @ spread @ x) / risk - slopes.sum() * means
        return float(weights @ softplus(lack) + price * x @ x / 2), gradient + price * x

    def level(tol: float) -> Level:
        size = whole((deviation / tol) ** 2, 10)
        return Level(size, tol, size)

    return Problem(
        "Shortfall, fresh samples",
        np.zeros(5),
        drawn(level, sampled),
        limit,
        target=1e-4,
        loosest=0.1,
        cost_exponent=2,
        dearest_call=1e7,
        call_cost=50,
        minibatch=sampled,
        is_random=True,
    )


def robust_regression() -> Problem:
    """A smoothed absolute loss on a stream of 20 correlated features in unequal units."""
    size, noise = 20, 0.5
    correlation = 0.7 ** np.abs(np.subtract.outer(range(size), range(size)))
    mixing = np.linalg.cholesky(correlation).T * np.geomspace(0.3, 3, size)
    truth = np.random.default_rng(0).standard_normal(size)

    @in_chunks
    def sampled(x: Array, count: int, rng: Generator) -> Evaluation:
        normals = rng.standard_normal((count, size))
        misfit = normals @ (mixing @ (x - truth)) + noise * rng.standard_normal(count)
        root = np.sqrt(1 + misfit**2)
        return root.mean() - 1, (misfit / root) @ normals @ mixing / count

    def limit(x: Array) -> Evaluation:
        nodes, weights = normal_rule()
        offset = mixing @ (x - truth)
        root = np.sqrt(1 + (offset @ offset + noise**2) * nodes**2)
        return float(weights @ root - 1), weights @ (nodes**2 / root) * (offset @ mixing)

    def level(tol: float) -> Level:
        count = whole(tol**-2, 10)
        return Level(count, count**-0.5, count)

    return Problem(
        "Ill-conditioned regression, fresh samples",
        np.zeros(size),
        drawn(level, sampled),
        limit,
        target=1e-3,
        loosest=0.3,
        cost_exponent=2,
        dearest_call=1e7,
        minibatch=sampled,
        is_random=True,
    )
