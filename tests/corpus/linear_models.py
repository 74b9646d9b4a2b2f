"""Objectives whose inner problem is a linear system."""

import numpy as np
from equations import linear
from inner import Model
from scipy import sparse
from terms import Box, Simplex

EVERY_TERM = "free", "box", "l1", "simplex", "ball"


def stencil(n, left, middle, right):
    return left * np.eye(n, k=-1) + middle * np.eye(n) + right * np.eye(n, k=1)


def grid(across, down):
    return np.kron(across, np.eye(len(down))) + np.kron(np.eye(len(across)), down)


def bumps(rng, n):
    t = np.linspace(0, 1, n)
    heights = np.array([1, 1, -1]) * rng.uniform(0.5, 2, 3)
    return heights @ np.exp(-(((t - rng.uniform(0, 1, (3, 1))) / 0.2) ** 2))


def tracking(matrix, target, ridge, sources=None, terms=EVERY_TERM):
    """|y - target|^2 / 2 + ridge |x|^2 / 2, where matrix y = sources x."""
    transposed = matrix.T
    sources = sparse.identity(len(target), format="csr") if sources is None else sources
    sinks = sources.T

    def evaluate(x, inner):
        miss = linear(inner, "state", matrix, sources @ x) - target
        pull = linear(inner, "adjoint", transposed, miss)
        return (miss @ miss + ridge * x @ x) / 2, sinks @ pull + ridge * x

    return Model(np.zeros(sources.shape[1]), evaluate, is_convex=True, terms=terms)


def membrane(rng):
    matrix = grid(stencil(5, -1, 2.1, -1), stencil(7, -1, 2.1, -1))
    target = np.outer(bumps(rng, 5), bumps(rng, 7)).ravel() + rng.normal(0, 0.1, 35)
    return tracking(matrix, target, 10 ** rng.uniform(-2, -1))


def plume(rng, ridge=1e-2, terms=EVERY_TERM):
    """Eight chimneys in a wind."""
    wind = rng.uniform(0.3, 1.5)
    matrix = grid(stencil(8, -1 - wind, 2.3 + wind, -1), stencil(5, -1, 2, -1))
    sources = np.eye(40)[:, rng.choice(40, 8, replace=False)]
    target = np.linalg.solve(matrix, sources @ rng.uniform(-1, 4, 8)) + rng.normal(0, 0.1, 40)
    return tracking(matrix, target, ridge, sources, terms)


def faint_ridge(rng):
    """While a warm solver is idle, the gradient changes by the ridge's 1e-9 alone."""
    return plume(rng, 1e-9, ("box",))


def convection(rng):
    matrix = sparse.diags([-1.5, 2.2, -0.5], [-1, 0, 1], (300, 300), format="csr")
    return tracking(matrix, np.sin(np.arange(300) / 13) ** 3, 0.1, terms=(Box(-0.1, 0.15),))


def waves(rng):
    """A Helmholtz equation between two resonances: symmetric and indefinite."""
    matrix = stencil(20, -1, 2, -1)
    mode = rng.integers(4, 9)
    matrix -= np.linalg.eigvalsh(matrix)[mode : mode + 2].mean() * np.eye(20)
    return tracking(matrix, bumps(rng, 20), 0.1, rng.normal(size=(20, 6)) / 4)


def network(rng):
    """Supplies to the nodes of a network with least-energy flows: a saddle-point system."""
    links = rng.normal(size=(6, 16)) / 3
    matrix = np.block([[np.diag(rng.uniform(0.5, 2, 16)), links.T], [links, np.zeros((6, 6))]])
    target = np.linalg.solve(matrix, np.r_[np.zeros(16), rng.uniform(-0.3, 1, 6)])
    return tracking(matrix, target + rng.normal(0, 0.2, 22), 0.05, np.eye(22)[:, 16:])


def ranking(rng):
    """The teleports that give a graph the PageRank wanted."""
    links = (rng.uniform(size=(24, 24)) < 0.15) + np.roll(np.eye(24), 1, 0)
    return tracking(np.eye(24) - 0.7 * links / links.sum(0), rng.exponential(size=24), 0.1)


def ridge_weights(rng):
    """The validation loss of a ridge regression, by the logarithms of four groups' weights."""
    groups = np.repeat(np.eye(4), 6, axis=0)
    truth = rng.normal(size=24) * (groups @ [2, 1, 0.3, 0.05])
    train, held = rng.normal(size=(2, 36, 24)) * np.geomspace(1, 0.3, 24)
    seen, wanted = (a @ truth + rng.normal(size=36) for a in (train, held))
    gram = train.T @ train

    def evaluate(x, inner):
        weights = groups @ np.exp(x)
        matrix = gram + np.diag(weights)
        fit = linear(inner, "fit", matrix, seen @ train)
        miss = held @ fit - wanted
        pull = linear(inner, "adjoint", matrix, miss @ held)
        return miss @ miss / 2 + 0.1 * x @ x, 0.2 * x - (pull * weights * fit) @ groups

    return Model(np.zeros(4), evaluate)


def rod(rng):
    """The logarithms of five layers' conductivities, from a heated rod's temperatures."""
    steps, layers = np.diff(np.eye(21), axis=0)[:, 1:-1], np.repeat(np.eye(5), 4, axis=0)
    heat = rng.uniform(0.05, 0.2, 19)

    def matrix(x):
        return steps.T * (layers @ np.exp(x)) @ steps

    data = np.linalg.solve(matrix(rng.normal(0, 0.7, 5)), heat) + rng.normal(0, 0.05, 19)

    def evaluate(x, inner):
        y = linear(inner, "state", matrix(x), heat)
        pull = linear(inner, "adjoint", matrix(x), y - data)
        slope = -np.exp(x) * (((steps @ y) * (steps @ pull)) @ layers)
        return np.sum((y - data) ** 2) / 2 + 0.01 * x @ x, slope + 0.02 * x

    return Model(np.zeros(5), evaluate)


def truss(rng):
    """The compliance of bars that share a fixed amount of material."""
    bars, load = rng.normal(size=(24, 10)), rng.normal(size=10)

    def evaluate(x, inner):
        y = linear(inner, "state", bars.T * (x + 0.01) @ bars, load)
        return load @ y, -((bars @ y) ** 2)

    return Model(np.full(24, 1 / 24), evaluate, is_convex=True, terms=(Simplex(),))


def kriging(rng):
    """The likelihood of a Gaussian process, by the logarithms of three variances."""
    places = rng.uniform(0, 5, (24, 2))
    distances = np.linalg.norm(places[:, None] - places, axis=2)
    parts = np.array([np.exp(-distances), np.exp(-(distances**2) / 8), np.eye(24)])
    data = np.linalg.cholesky(np.tensordot([1, 2, 0.3], parts, 1)) @ rng.normal(size=24)

    def evaluate(x, inner):
        matrix = np.tensordot(np.exp(x), parts, 1)
        y = linear(inner, "weights", matrix, data)
        slope = np.exp(x) * np.tensordot(parts, np.linalg.inv(matrix) - np.outer(y, y))
        return (data @ y + np.linalg.slogdet(matrix)[1] + x @ x / 4) / 2, slope / 2 + x / 4

    return Model(np.ones(3), evaluate)
