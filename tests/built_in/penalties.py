"""Each penalty three times: as a prox, as a formula, and as a term of a conic program."""

from collections.abc import Callable
from dataclasses import dataclass

import cvxpy as cp
import numpy as np

import tom

P = tom.prox


@dataclass
class Penalty:
    prox: P.Prox
    # Pairs of a weight and a matrix, whose product with x has its Euclidean norm taken.
    norms: tuple = ()
    constraints: Callable = lambda x: []
    # Moves a conic solver's answer, which may be just outside, into the set.
    admit: Callable = lambda x: x

    def value(self, x):
        return sum(weight * np.linalg.norm(rows @ x) for weight, rows in self.norms)

    def term(self, x):
        single = [weight * rows[0] for weight, rows in self.norms if len(rows) == 1]
        groups = (weight * cp.norm(rows @ x) for weight, rows in self.norms if len(rows) > 1)
        return sum(groups, cp.norm1(np.array(single) @ x) if single else 0)

    def __add__(self, other):
        return Penalty(
            P.sum_of(self.prox, other.prox),
            self.norms + other.norms,
            lambda x: self.constraints(x) + other.constraints(x),
            lambda x: other.admit(self.admit(x)),
        )


def each_row(weights, matrix):
    return tuple(zip(np.broadcast_to(weights, len(matrix)), matrix[:, None], strict=True))


def box(lower, upper):
    return Penalty(
        P.box(lower, upper),
        constraints=lambda x: [x >= lower, x <= upper],
        admit=lambda x: np.clip(x, lower, upper),
    )


def ball(make, order, radius):
    return Penalty(
        make(radius),
        constraints=lambda x: [cp.norm(x / radius, order) <= 1],
        admit=lambda x: x / max(1, np.linalg.norm(x, order) / radius),
    )


def groups(make, d, weight, stride):
    members = [list(range(first, min(first + 3, d))) for first in range(1, d - 1, stride)]
    return Penalty(make(members, weight), tuple((weight, np.eye(d)[g]) for g in members))


def picture(d, weight):
    pixels = np.eye(d).reshape(2, d // 2, d)
    steps = [np.diff(pixels, axis=k, append=pixels.take([-1], k)).reshape(d, d) for k in (0, 1)]
    norms = tuple((weight, rows) for rows in np.stack(steps, axis=1)[:-1])
    return Penalty(P.total_variation((2, d // 2), weight), norms)


NON_NEGATIVE = Penalty(P.non_negative(), (), lambda x: [x >= 0], lambda x: np.maximum(x, 0))
SIMPLEX = Penalty(
    P.simplex(), (), lambda x: [x >= 0, cp.sum(x) == 1], lambda x: x.clip(0) / x.clip(0).sum()
)


def catalogue(sizes, weight):
    """For variables of about these sizes, of which there is an even number."""
    d = len(sizes)
    eye, free_first = np.eye(d), weight * (np.arange(d) > 0)
    bends = np.diff(eye, 2, axis=0)
    l1 = Penalty(P.l1(weight / 3), each_row(weight / 3, eye))
    signal = Penalty(P.total_variation((d,), weight), each_row(weight, np.diff(eye, axis=0)))
    overlapping = groups(P.overlapping_group_l2, d, weight, 2)
    bounds = box(-0.5 * sizes, sizes)
    return {
        "none": Penalty(P.none()),
        "non_negative": NON_NEGATIVE,
        "box": bounds,
        "simplex": SIMPLEX,
        "l2_ball": ball(P.l2_ball, 2, 0.5 * np.linalg.norm(sizes)),
        "l1_ball": ball(P.l1_ball, 1, 0.5 * sizes.sum()),
        "l1": l1,
        "l1_but_one": Penalty(P.l1(free_first), each_row(free_first, eye)),
        "groups": groups(P.group_l2, d, weight, 3),
        "overlapping": overlapping,
        "signal": signal,
        "picture": picture(d, weight),
        "trend": Penalty(P.generalized_lasso(bends, weight), each_row(weight, bends)),
        "l1+box": l1 + bounds,
        "signal+l1": signal + l1,
        "signal+box": signal + box(-sizes.max(), 0.5 * sizes.max()),
        "overlapping+l1": overlapping + l1,
        "overlapping+non_negative": overlapping + NON_NEGATIVE,
    }
