"""What a problem with costly accuracy is, and the pieces that such problems share."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
from inner_solvers import Array, Evaluation
from numpy.random import Generator
from scipy.optimize import Bounds

# (value, gradient, residual, work)
Reply = tuple[float, Array, float, float]
# (x, tol, random numbers, the most work allowed)
Answer = Callable[[Array, float, Generator, float], Reply]
# (x, number of samples, random numbers)
Minibatch = Callable[[Array, int, Generator], Evaluation]

CHUNK = 20_000


class TooDear(Exception):
    """Stands in for an answer that would take more work than is allowed."""

    def __init__(self, work: float) -> None:
        self.work = work


@dataclass(frozen=True, eq=False)
class Problem:
    name: str
    x0: Array
    answer: Answer
    limit: Callable[[Array], Evaluation]
    """The function that the answers tend to, by another method."""
    target: float
    """The true error to reach, as a fraction of that of the start."""
    loosest: float
    """The tolerance of the coarsest level that makes sense, where the rivals begin."""
    cost_exponent: float
    """Work grows about as tol to minus this. Only the ladder is told."""
    dearest_call: float
    bounds: Bounds | None = None
    call_cost: float = 0
    """Added to the work of each call."""
    minibatch: Minibatch | None = None
    """Fresh samples at one unit of work each, for the rivals that need them."""
    is_random: bool = False
    is_limit_slow: bool = False


@dataclass(frozen=True)
class Level:
    size: int
    residual: float
    work: float


def whole(size: float, least: int) -> int:
    """Rounded up, but not by rounding errors, and finite even for an absurd tolerance."""
    return max(least, math.ceil(min(size, 1e30) * (1 - 1e-12)))


def doubled(size: float, least: int) -> int:
    return least << (whole(size / least, 1) - 1).bit_length()


def drawn(level: Callable[[float], Level], evaluate: Minibatch) -> Answer:
    def answer(x: Array, tol: float, rng: Generator, allowed: float) -> Reply:
        chosen = level(max(tol, 1e-100))
        if chosen.work > allowed:
            raise TooDear(chosen.work)
        return *evaluate(x, chosen.size, rng), chosen.residual, chosen.work

    return answer


def repeatable(
    level: Callable[[float], Level], evaluate: Callable[[Array, int], Evaluation]
) -> Answer:
    return drawn(level, lambda x, size, _: evaluate(x, size))


def in_chunks(mean: Minibatch) -> Minibatch:
    """So that a large sample needs little memory."""

    def chunked(x: Array, size: int, rng: Generator) -> Evaluation:
        value, gradient = 0.0, np.zeros(x.size)
        for done in range(0, size, CHUNK):
            count = min(CHUNK, size - done)
            part_value, part_gradient = mean(x, count, rng)
            value += count / size * part_value
            gradient += count / size * part_gradient
        return value, gradient

    return chunked


def extrapolated(
    evaluate: Callable[[Array, int], Evaluation], size: int, order: int = 2
) -> Callable[[Array], Evaluation]:
    """Richardson's limit from `size` and twice that."""

    def limit(x: Array) -> Evaluation:
        coarse, fine, share = evaluate(x, size), evaluate(x, 2 * size), 1 / (2**order - 1)
        return fine[0] + share * (fine[0] - coarse[0]), fine[1] + share * (fine[1] - coarse[1])

    return limit


@cache
def gauss_rule(size: int) -> tuple[Array, Array]:
    """Nodes and weights on [0, 1]."""
    nodes, weights = np.polynomial.legendre.leggauss(size)
    return (nodes + 1) / 2, weights / 2


@cache
def normal_rule(size: int = 601) -> tuple[Array, Array]:
    """For a standard normal variable. Equal spacing copes with sharper bends than Hermite's."""
    nodes = np.linspace(-8, 8, size)
    weights = np.exp(-(nodes**2) / 2)
    return nodes, weights / weights.sum()
