"""Held-out problems that draw fresh samples at each call."""

import numpy as np
from costly_problem import Level, Problem, drawn, in_chunks, whole
from costly_records import neighbourhoods, random_records
from inner_solvers import Array, Evaluation
from numpy.random import Generator
from scipy.optimize import Bounds
from scipy.special import ndtr
from skimage import data


def texture_softmax() -> Problem:
    """Brick, grass or gravel, from the brightness and contrasts of a square of pixels."""

    def records_of(picture: Array, label: int) -> Array:
        squares = neighbourhoods(picture, 7)[::3].reshape(-1, 7, 7).astype(float)
        changes = (np.diff(squares, order, axis) for order in (1, 2) for axis in (1, 2))
        contrasts = [np.log1p(np.abs(change).mean((1, 2))) - 2 for change in changes]
        light, ones = squares.mean((1, 2)) / 40 - 3, np.ones(len(squares))
        return np.column_stack([ones, light, light**2, *contrasts, label * ones])

    pictures = data.brick(), data.grass(), data.gravel()
    records = np.vstack([records_of(picture, label) for label, picture in enumerate(pictures)])
    raw, ridge = records[:, :-1], 1e-2
    whitening = np.linalg.inv(np.linalg.cholesky(raw.T @ raw / len(raw))).T
    records[:, :-1] = raw @ whitening

    def loss(x: Array, records: Array) -> Evaluation:
        features, is_label = records[:, :-1], records[:, -1] == [[1], [2]]
        scores = x.reshape(2, -1) @ features.T
        top = np.maximum(scores.max(0), 0)
        odds = np.exp(scores - top)
        totals = odds.sum(0) + np.exp(-top)
        value = np.sum(np.log(totals) + top) - np.sum(scores * is_label)
        gradient = (odds / totals - is_label) @ features
        size = len(records)
        return float(value / size + ridge * x @ x / 2), gradient.ravel() / size + ridge * x

    def level(tol: float) -> Level:
        size = 32 * whole(tol**-2 / 32, 1)
        return Level(size, size**-0.5, size)

    sampled = random_records(loss, records)
    return Problem(
        "Texture softmax, fresh minibatches",
        np.zeros(14),
        drawn(level, sampled),
        lambda x: loss(x, records),
        target=1e-3,
        loosest=0.1,
        cost_exponent=2,
        dearest_call=3e7,
        call_cost=100,
        minibatch=sampled,
        is_random=True,
        is_limit_slow=True,
    )


def newsvendor() -> Problem:
    """Stocks of eight goods with log-normal demands and limited shelves, in units of money."""
    rng = np.random.default_rng(0)
    size, deviation = 8, 150
    medians, spreads = rng.uniform(20, 100, size), rng.uniform(0.2, 0.6, size)
    prices = rng.uniform(2, 8, size)
    costs = prices * rng.uniform(0.2, 0.7, size)

    @in_chunks
    def sampled(x: Array, count: int, rng: Generator) -> Evaluation:
        demands = medians * np.exp(spreads * rng.standard_normal((count, size)))
        sales = np.minimum(demands, x).mean(0)
        return float(costs @ x - prices @ sales), costs - prices * (demands > x).mean(0)

    def limit(x: Array) -> Evaluation:
        scores = np.log(np.maximum(x, 1e-300) / medians) / spreads
        sales = medians * np.exp(spreads**2 / 2) * ndtr(scores - spreads) + x * ndtr(-scores)
        return float(costs @ x - prices @ sales), costs - prices * ndtr(-scores)

    def level(tol: float) -> Level:
        count = whole((deviation / tol) ** 2, 20)
        return Level(count, deviation / count**0.5, count)

    return Problem(
        "Newsvendor with bounds, fresh samples",
        np.full(size, 10.0),
        drawn(level, sampled),
        limit,
        target=1e-4,
        loosest=30,
        cost_exponent=2,
        dearest_call=3e7,
        bounds=Bounds(np.zeros(size), np.full(size, 75.0)),
        minibatch=sampled,
        is_random=True,
    )


def variational_poisson() -> Problem:
    """The means and log-deviations of a Poisson regression's posterior. `tol` is a variance."""
    rng = np.random.default_rng(0)
    size, observations = 5, 20
    features = 0.4 * (rng.standard_normal((observations, size)) + 0.5)
    totals = rng.poisson(np.exp(features @ rng.standard_normal(size))) @ features

    def bound(x: Array, rate: float, by_means: Array, by_logs: Array) -> Evaluation:
        """The negative evidence bound, given the expected sum of the rates and its gradient."""
        means, variances = x[:size], np.exp(2 * x[size:])
        value = rate - totals @ means + (means @ means + variances.sum()) / 2 - x[size:].sum()
        return float(value), np.concatenate([by_means - totals + means, by_logs + variances - 1])

    @in_chunks
    def sampled(x: Array, count: int, rng: Generator) -> Evaluation:
        offsets = np.exp(x[size:]) * rng.standard_normal((count, size))
        rates = np.exp((x[:size] + offsets) @ features.T) / count
        slopes = rates @ features
        return bound(x, rates.sum(), slopes.sum(0), (slopes * offsets).sum(0))

    def limit(x: Array) -> Evaluation:
        variances = features**2 * np.exp(2 * x[size:])
        rates = np.exp(features @ x[:size] + variances.sum(1) / 2)
        return bound(x, rates.sum(), rates @ features, rates @ variances)

    def level(tol: float) -> Level:
        count = whole(1 / tol, 10)
        return Level(count, tol, count)

    return Problem(
        "Variational Poisson regression, fresh samples",
        np.zeros(2 * size),
        drawn(level, sampled),
        limit,
        target=1e-3,
        loosest=0.1,
        cost_exponent=1,
        dearest_call=3e7,
        call_cost=10,
        minibatch=sampled,
        is_random=True,
    )
