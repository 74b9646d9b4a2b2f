"""Objectives whose inner problem is a nonlinear system, a fixed point or a transport plan."""

import numpy as np
from equations import adjoint, nonlinear
from inner import Model
from linear_models import EVERY_TERM, bumps, stencil
from scipy.special import expit
from terms import Simplex


def steering(operator, jacobian, sources, target, ridge):
    """|y - target|^2 / 2 + ridge |x|^2 / 2, where operator(y) = sources x."""
    cold = np.zeros(len(target))

    def evaluate(x, inner):
        load = sources @ x
        y = nonlinear(inner, "state", lambda y: operator(y) - load, jacobian, cold)
        pull = adjoint(inner, "adjoint", jacobian(y).T, y - target)
        return (np.sum((y - target) ** 2) + ridge * x @ x) / 2, pull @ sources + ridge * x

    return Model(np.full(sources.shape[1], 0.1), evaluate, terms=EVERY_TERM)


def radiator(rng):
    """A fin that loses heat by the fourth power of its temperature."""
    conduction = stencil(16, -1, 2.2, -1)
    return steering(
        lambda y: conduction @ y + 0.3 * y * np.abs(y) ** 3,
        lambda y: conduction + np.diag(1.2 * np.abs(y) ** 3),
        np.repeat(np.eye(8), 2, axis=0),
        0.5 + bumps(rng, 16),
        0.05,
    )


def equilibrium(rng):
    """The inputs of a recurrent layer at rest."""
    weights = rng.normal(size=(14, 14)) * (1 - np.eye(14))
    weights *= 0.8 / np.linalg.norm(weights, 2)
    return steering(
        lambda y: y - weights @ np.tanh(y),
        lambda y: np.eye(14) - weights * (1 - np.tanh(y) ** 2),
        rng.normal(size=(14, 6)) / 2,
        rng.normal(0.3, 1, 14),
        0.05,
    )


def rewards(rng):
    """The rewards that give the states of a soft Bellman equation the values wanted."""
    moves = 0.75 * rng.dirichlet(np.full(10, 0.3), (2, 10))
    return steering(
        lambda y: y - np.logaddexp(*(moves @ y)),
        lambda y: np.eye(10) - np.einsum("as,ast->st", expit(moves @ y - moves[::-1] @ y), moves),
        np.eye(10),
        rng.normal(4, 1, 10),
        0.1,
    )


def classifier(rng):
    """The validation loss of a logistic regression, by the logarithms of three ridge weights."""
    groups = np.repeat(np.eye(3), 4, axis=0)
    truth = rng.normal(size=12) * (groups @ [1.5, 0.5, 0.05])
    features = rng.normal(size=(2, 50, 12))
    labels = np.sign(features @ truth + rng.logistic(size=(2, 50)))
    train, held = features * labels[..., None]

    def evaluate(x, inner):
        weights = groups @ np.exp(x)

        def curvature(w):
            return train.T * (expit(train @ w) * expit(-train @ w)) @ train + np.diag(weights)

        def slope(w):
            return weights * w - expit(-train @ w) @ train

        w = nonlinear(inner, "fit", slope, curvature, np.zeros(12))
        pull = adjoint(inner, "adjoint", curvature(w), -expit(-held @ w) @ held)
        value = np.logaddexp(0, -held @ w).sum() + 0.1 * x @ x
        return value, 0.2 * x - (pull * weights * w) @ groups

    return Model(np.zeros(3), evaluate)


def sinkhorn(inner, name, kernel, a, b):
    """The scalings of the rows and of the columns. The residual is the columns' marginal error."""
    v, goal = inner.start(name, np.ones(len(b))), max(inner.tol, 1e-15)
    unit = b if inner.is_relative else 1 / len(b)
    for _ in range(inner.limit or 3000):
        u = a / (kernel @ v)
        sums = u @ kernel
        error = np.mean(np.abs(v * sums - b) / unit)
        if not error > goal:
            break
        v = b / sums
        inner.count()
    return u, inner.keep(name, v, error)


def barycentre(rng):
    """A histogram near two others. On the simplex's edge its logarithm makes the value NaN."""
    t = np.linspace(0, 1, 12)
    kernel = np.exp(-((t[:, None] - t) ** 2) / 0.12)
    shapes = np.exp(-(((t - rng.uniform(0.2, 0.8, (2, 1))) / 0.2) ** 2)) + 0.01
    shapes /= shapes.sum(1, keepdims=True)

    def evaluate(x, inner):
        value, gradient, a = 0.0, 0.0, x / x.sum()
        for k, b in enumerate(shapes):
            u, v = sinkhorn(inner, k, kernel, a, b)
            value += a @ np.log(u) + b @ np.log(v)
            gradient += (np.log(u) - a @ np.log(u)) / x.sum()
        return value, gradient

    return Model(np.full(12, 1 / 12), evaluate, is_convex=True, terms=(Simplex(),))


def depots(rng):
    """Four points in the plane that stand for a cloud, in entropic transport."""
    cloud = rng.normal(size=(15, 2)) * [1.5, 1] + [1, 0.5]
    a, b = rng.dirichlet(np.full(4, 8)), np.full(15, 1 / 15)

    def evaluate(x, inner):
        offsets = x.reshape(4, 1, 2) - cloud
        kernel = np.exp(-np.sum(offsets**2, axis=2) / 2)
        u, v = sinkhorn(inner, "plan", kernel, a, b)
        gradient = np.einsum("ij,ijk->ik", u[:, None] * kernel * v, offsets)
        return a @ np.log(u / a) + b @ np.log(v / b), gradient.ravel()

    return Model(rng.normal(size=8), evaluate, terms=("free", "box"))
