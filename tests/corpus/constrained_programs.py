"""Quadratic programs with quadratic constraints, built around their solution and multipliers.

The Lagrangian is convex at those multipliers, so the planted point is a global minimum.
"""

from dataclasses import dataclass, field

import numpy as np
from constrained_terms import planted
from numpy.linalg import norm
from terms import Term

EQUAL, UPPER, LOWER, RANGE = KINDS = "equal", "upper", "lower", "range"
INEQUALITIES = UPPER, LOWER


@dataclass
class Program:
    """In natural units, and in the state's offset d from `centre`, where `coupling @ state = x`.

    The objective is `constant + gradient @ d + d @ hessian @ d / 2`, and the constraints are
    `normals @ d + bends @ d**2 / 2`.
    """

    x0: np.ndarray
    term: Term
    solution: np.ndarray
    coupling: np.ndarray | None
    centre: np.ndarray
    constant: float
    gradient: np.ndarray
    hessian: np.ndarray
    normals: np.ndarray
    bends: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    multipliers: np.ndarray
    conflict: list[int] = field(default_factory=list)
    """The rows that no point meets together."""
    ray: np.ndarray | None = None
    """From `solution`, a feasible direction along which the objective falls for ever."""

    def solve(self, right):
        return right if self.coupling is None else np.linalg.solve(self.coupling, right)

    def rows(self, state):
        """The objective and then the constraints, and their Jacobian by the state."""
        d = state - self.centre
        pull = self.hessian @ d
        value = self.constant + (self.gradient + pull / 2) @ d
        levels = self.normals @ d + self.bends @ d**2 / 2
        slopes = np.vstack([self.gradient + pull, self.normals + self.bends * d])
        return np.append(value, levels), slopes

    def exact(self, x):
        values, slopes = self.rows(self.solve(x))
        return values, self.solve(slopes.T).T

    def objective(self, x):
        return self.rows(self.solve(x))[0][0] + self.term.value(x)

    def excesses(self, x):
        levels = self.rows(self.solve(x))[0][1:]
        return np.maximum(np.maximum(self.lower - levels, levels - self.upper), 0)

    def add(self, normal, bend, lower, upper):
        self.normals, self.bends = np.vstack([self.normals, normal]), np.vstack([self.bends, bend])
        self.lower, self.upper = np.append(self.lower, lower), np.append(self.upper, upper)
        self.multipliers = np.append(self.multipliers, 0)

    def shuffle(self, rng):
        order = rng.permutation(len(self.lower))
        for name in "normals", "bends", "lower", "upper", "multipliers":
            setattr(self, name, getattr(self, name)[order])
        self.conflict = [k for k, row in enumerate(order) if row in self.conflict]
        return self


def positive_definite(rng, n, condition):
    turn = np.linalg.qr(rng.normal(size=(n, n)))[0]
    return turn * np.geomspace(1, 1 / condition, n) @ turn.T


def unit_rows(rng, m, n, entries=None):
    rows = rng.normal(size=(m, n))
    if entries:
        rows *= rng.permuted(np.tile(np.arange(n) < entries, (m, 1)), axis=1)
    return rows / norm(rows, axis=1, keepdims=True)


def plant(
    rng,
    n=None,
    m=None,
    *,
    active=None,
    kinds=KINDS,
    curved=0.5,
    weak=0.0,
    entries=None,
    condition=None,
    term="free",
    least=None,
    distance=None,
    slack=1.0,
    has_state=False,
):
    """`curved` and `weak` are shares: of the inequalities, and of the active rows with no push.

    A `condition` of 0 makes the objective linear.
    """
    n = n or int(rng.integers(4, 31))
    m = int(rng.integers(1, n + 1)) if m is None else m
    active = min(m, active or int(rng.integers(1, n // 3 + 1)))
    term, solution, subgradient = planted(rng, term, n)
    chain = (2 + rng.uniform(0.1, 0.5)) * np.eye(n) - np.eye(n, k=1) - np.eye(n, k=-1)
    coupling = chain / 2 if has_state else np.eye(n)
    state = np.linalg.solve(coupling, solution)

    kind, is_active = rng.choice(kinds, m), np.arange(m) < active
    kind[~is_active & (kind == EQUAL)] = RANGE
    sides = np.select([kind == UPPER, kind == LOWER], [1, -1], rng.choice([-1, 1], m))
    slopes = unit_rows(rng, m, n, entries)
    is_curved = np.isin(kind, INEQUALITIES) & (rng.random(m) < curved)
    bends = (sides * is_curved)[:, None] * (slopes != 0) * rng.uniform(0.05, 1, (m, n))
    multipliers = sides * is_active * (rng.random(m) >= weak) * 10 ** rng.uniform(-1, 0.5, m)
    normals = slopes - bends * state
    levels = normals @ state + bends @ state**2 / 2
    near = levels + sides * ~is_active * slack * rng.uniform(0.1, 2, m)
    widths = np.select([kind == EQUAL, kind == RANGE], [0, slack * rng.uniform(0.1, 2, m)], np.inf)
    lower, upper = np.sort([near, levels - sides * widths], axis=0)

    condition = 10 ** rng.uniform(0, 3) if condition is None else condition
    hessian = positive_definite(rng, n, condition) if condition else np.zeros((n, n))
    gradient = -multipliers @ slopes - coupling @ subgradient - hessian @ state
    least = rng.choice([-1, 1]) * rng.uniform(1, 10) if least is None else least
    constant = least - (gradient + hessian @ state / 2) @ state - term.value(solution)
    distance = 10 ** rng.uniform(-1, 0.5) if distance is None else distance
    x0 = term.project(solution + distance * rng.normal(size=n))
    return Program(
        *(x0, term, solution, coupling if has_state else None, np.zeros(n)),
        *(constant, gradient, hessian, normals, bends, lower, upper, multipliers),
    ).shuffle(rng)


def singular(rng):
    """The objective bends in few directions, so the solution is not unique."""
    p = plant(rng, curved=0, distance=rng.choice([1, 100]))
    n = len(p.x0)
    axes = np.linalg.qr(rng.normal(size=(n, int(rng.integers(1, n // 2 + 1)))))[0]
    hessian = axes @ axes.T @ p.hessian @ axes @ axes.T
    p.gradient, p.hessian = p.gradient + (p.hessian - hessian) @ p.solution, hessian
    return p


def duplicated(rng):
    """Some rows come again, as they are or with a factor."""
    p = plant(rng)
    for row in [*np.flatnonzero(p.multipliers), *rng.integers(len(p.lower), size=2)]:
        factor = rng.choice([1, 1, -1, 3])
        limits = sorted([factor * p.lower[row], factor * p.upper[row]])
        p.add(factor * p.normals[row], factor * p.bends[row], *limits)
    return p.shuffle(rng)


def dependent(rng):
    """Combinations of the equalities are constraints too, which may outnumber the variables."""
    p = plant(rng, kinds=[EQUAL])
    equalities = p.normals[p.lower == p.upper]
    for _ in range(rng.integers(1, len(p.x0) + 1)):
        normal = unit_rows(rng, 1, len(equalities))[0] @ equalities
        level = normal @ p.solution
        p.add(normal, 0 * normal, rng.choice([level, -np.inf]), level)
    return p.shuffle(rng)


def from_a_centre(rng):
    """The point nearest to another that is in, on or outside a sphere, from the sphere's centre."""
    n = int(rng.integers(2, 20))
    x0, offset = rng.normal(size=n) * rng.integers(2), unit_rows(rng, 1, n)[0]
    lower, upper, multiplier = [(-np.inf, 0.5, 2), (0.5, 0.5, 1), (0.5, np.inf, -0.5)][
        rng.integers(3)
    ]
    return Program(
        *(x0, Term(), x0 + offset, None, x0, 5.0, -(1 + multiplier) * offset, np.eye(n)),
        *(np.zeros((1, n)), np.ones((1, n)), *np.array([[lower], [upper], [multiplier]], float)),
    )


def infeasible(rng, conflict):
    """Rows that contradict each other, among linear ones that have no part in that."""
    n, gap = int(rng.integers(8, 31)), 10 ** rng.uniform(-3, -0.7)
    p = plant(rng, n, curved=0, slack=30, term="box" if conflict == "bounds" else "free")
    first, x, (a, b), flat = len(p.lower), p.solution, unit_rows(rng, 2, n), np.zeros(n)

    def add_ball(centre, square):
        p.add(-centre, np.ones(n), -np.inf, (square - centre @ centre) / 2)

    if conflict == "planes":
        for normal in [a, -a] if rng.integers(2) else [a, b, -a - b]:
            p.add(normal, flat, -np.inf, normal @ x - gap)
    elif conflict == "equalities":
        for normal, miss in (a, 0), (b, 0), (a + b, gap):
            p.add(normal, flat, normal @ x + miss, normal @ x + miss)
    elif conflict == "balls":
        for side in -1, 1:
            add_ball(x + side * (2 + gap) * a, 4)
    elif conflict == "square":
        add_ball(x, -gap)
    else:
        outward = np.abs(a) * (1.0 * (x == p.term.upper) - (x == p.term.lower))
        outward /= norm(outward)
        p.add(outward, flat, outward @ x + gap, np.inf)
    p.conflict = list(range(first, len(p.lower)))
    return p.shuffle(rng)


def unbounded(rng):
    p = plant(rng, curved=0, condition=rng.choice([0, 10]))
    ray = unit_rows(rng, 1, len(p.x0))[0]
    across, levels = np.eye(len(ray)) - np.outer(ray, ray), p.normals @ p.solution
    # A row with one limit may also recede from it.
    drifts = (1.0 * np.isinf(p.upper) - np.isinf(p.lower)) * rng.choice([0, 0.5], len(levels))
    p.normals = p.normals @ across + np.outer(drifts, ray)
    moves = p.normals @ p.solution - levels
    p.lower, p.upper, p.hessian = p.lower + moves, p.upper + moves, across @ p.hessian @ across
    p.gradient, p.ray = across @ p.gradient - rng.uniform(0.1, 1) * ray, ray
    return p
