"""Sums over many records, and records cut from the pictures that scikit-image ships."""

from collections.abc import Callable

import numpy as np
from costly_problem import Level, Minibatch, Problem, in_chunks, repeatable, whole
from inner_solvers import Array, Evaluation
from numpy.lib.stride_tricks import sliding_window_view

# (x, a row for each record) -> the mean loss and its gradient
Loss = Callable[[Array, Array], Evaluation]


def neighbourhoods(picture: Array, side: int) -> Array:
    """A row for each square of pixels."""
    return sliding_window_view(picture, (side, side)).reshape(-1, side * side)


def random_records(loss: Loss, records: Array) -> Minibatch:
    return in_chunks(
        lambda x, size, rng: loss(x, records.take(rng.integers(len(records), size=size), 0))
    )


def first_records(
    name: str, loss: Loss, records: Array, x0: Array, *, target: float, call_cost: float = 0
) -> Problem:
    """The first 1 / tol^2 records of a shuffle. With all of them the residual is 0."""
    shuffled = records[np.random.default_rng(0).permutation(len(records))]

    def level(tol: float) -> Level:
        size = min(whole(tol**-2, 100), len(records))
        return Level(size, size**-0.5 if size < len(records) else 0, size)

    return Problem(
        name,
        x0,
        repeatable(level, lambda x, size: loss(x, shuffled[:size])),
        lambda x: loss(x, shuffled),
        target,
        loosest=0.1,
        cost_exponent=2,
        dearest_call=len(records),
        call_cost=call_cost,
        minibatch=random_records(loss, shuffled),
        is_limit_slow=True,
    )
