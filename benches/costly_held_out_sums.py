"""Held-out problems on a sample that is the same at every call."""

import numpy as np
from costly_problem import Level, Problem, normal_rule, repeatable, whole
from costly_records import first_records, neighbourhoods
from inner_solvers import Array, Evaluation
from numpy.random import Generator
from scipy.special import expit
from skimage import data


def random_intercept() -> Problem:
    """A panel logit by simulated likelihood, with 1 / tol fixed draws for each person."""
    people, periods, block = 100, 5, 100
    rng = np.random.default_rng(0)
    features = rng.standard_normal((people, periods, 5)) * [0, 1, 0.5, 2, 1] + [1, 0, 1, 0, 0]
    utilities = features @ [-0.5, 1, 0.8, -0.4, 0.3] + 2 * rng.standard_normal((people, 1))
    signs = np.where(rng.random((people, periods)) < expit(utilities), 1.0, -1.0)

    def sums(x: Array, draws: Array, weights: Array) -> Array:
        """For each person, the likelihood and then its derivatives. The last x is a logarithm."""
        effects = np.exp(x[-1]) * draws
        chances = expit(signs * (features @ x[:-1] + effects[:, :, None]))
        likelihoods = weights[:, None] * chances.prod(2)
        pulls = likelihoods[:, :, None] * signs * (1 - chances)
        by_slopes = np.einsum("pt,ptf->pf", pulls.sum(0), features)
        return np.column_stack([likelihoods.sum(0), by_slopes, (pulls.sum(2) * effects).sum(0)])

    def negative_log(totals: Array) -> Evaluation:
        return float(-np.log(totals[:, 0]).sum()), -(totals[:, 1:] / totals[:, :1]).sum(0)

    def simulated(x: Array, size: int, rng: Generator) -> Evaluation:
        totals = np.zeros((people, x.size + 1))
        for done in range(0, size, block):
            count = min(block, size - done)
            totals += sums(x, rng.standard_normal((count, people)), np.full(count, 1 / size))
        return negative_log(totals)

    def level(tol: float) -> Level:
        size = whole(1 / tol, 5)
        return Level(size, tol, size)

    nodes, weights = normal_rule(81)
    return Problem(
        "Panel logit, simulated likelihood",
        np.zeros(6),
        repeatable(level, lambda x, size: simulated(x, size, np.random.default_rng(1))),
        lambda x: negative_log(sums(x, nodes[:, None], weights)),
        target=1e-4,
        loosest=0.2,
        cost_exponent=1,
        dearest_call=2e5,
        call_cost=2,
        minibatch=simulated,
        is_limit_slow=True,
    )


def demosaicking() -> Problem:
    """The green at a red pixel of Bayer's mosaic, from 13 pixels around it, by a robust loss."""
    offsets = np.abs(np.arange(5) - 2)
    is_near = (np.add.outer(offsets, offsets) <= 2).ravel()
    # Red, green or blue, by how many of the two offsets are odd.
    colours = np.add.outer(offsets % 2, offsets % 2).ravel()

    def records_of(picture: Array) -> Array:
        planes = [neighbourhoods(picture[:, :, colour], 5) for colour in range(3)]
        seen = [planes[colours[place]][:, place] for place in np.flatnonzero(is_near)]
        return np.column_stack([*seen, planes[1][:, 12]])

    records = np.vstack([records_of(p) for p in (data.astronaut(), data.coffee())]) / 255
    # The filter corrects the green above, and so ignores the overall brightness.
    above = np.flatnonzero(colours[is_near] == 1)[0]
    records = np.delete(records - records[:, [above]], above, 1)

    def loss(x: Array, records: Array) -> Evaluation:
        misfit = records @ np.append(x, -1)
        root = np.sqrt(misfit**2 + 0.01**2)
        return float(root.mean()), ((misfit / root) @ records)[:-1] / len(records)

    name = "Demosaicking, first records"
    return first_records(name, loss, records, np.zeros(12), target=1e-3, call_cost=200)
