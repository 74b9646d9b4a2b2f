"""Seeded fits in raw units, with their objectives and their optima from Clarabel."""

import contextlib
from dataclasses import dataclass

import cvxpy as cp
import numpy as np
from penalties import NON_NEGATIVE, Penalty, catalogue
from scipy.special import expit, kl_div, logsumexp

import tom

LOSSES = "squares", "weighted", "logistic", "poisson", "softmax"
DATA = "scaled", "survey", "spread", "correlated", "year", "large_mean"
# The others cannot be added to the Poisson loss's x >= 0.
NOT_FOR_COUNTS = "l2_ball", "l1_ball"


def design(kind, rng, n, d):
    a = rng.normal(size=(n, d))
    if kind == "correlated":
        a += 10 * rng.normal(size=(n, 1))
    elif kind == "spread":
        a *= 10 ** rng.uniform(-3, 3, d)
    elif kind == "survey":
        age, income = rng.uniform(18, 70, n), 5e4 * rng.lognormal(0, 0.5, n)
        a[:, :4] = np.c_[np.ones(n), age, income, rng.integers(2, size=n)]
    elif kind == "year":
        a[:, :2] = np.c_[np.ones(n), rng.integers(1990, 2025, n)]
    elif kind == "large_mean":
        a[:, 0] = 1
    return a


@dataclass
class Model:
    loss: str
    a: np.ndarray
    b: np.ndarray
    weights: np.ndarray
    # About how large each variable is.
    sizes: np.ndarray
    penalty: Penalty
    note: str

    def problem(self, wrap):
        """`wrap` gives the matrix in the form in which tom gets it."""
        if self.loss == "softmax":
            return tom.softmax(self.a, 1.0).set_prox(self.penalty.prox)
        make = {"logistic": tom.logistic, "poisson": tom.poisson}.get(self.loss, tom.least_squares)
        weights = None if (self.weights == 1).all() else self.weights
        return make(wrap(self.a), self.b, weights=weights).set_prox(self.penalty.prox)

    def objective(self, x):
        m, b = self.a @ x, self.b
        if self.loss == "softmax":
            return logsumexp(m, b=1 / len(m)) + self.penalty.value(x)
        terms = {"logistic": lambda: np.logaddexp(0, -b * m), "poisson": lambda: kl_div(b, m)}
        return self.weights @ terms.get(self.loss, lambda: (m - b) ** 2 / 2)() + self.penalty.value(
            x
        )

    def term(self, m):
        if self.loss == "softmax":
            return cp.log_sum_exp(m)
        if self.loss == "logistic":
            return self.weights @ cp.logistic(-cp.multiply(self.b, m))
        if self.loss == "poisson":
            ratios = cp.multiply(m, 1 / self.b)
            return (self.weights * self.b) @ (ratios - cp.log(ratios))
        return cp.sum_squares(cp.multiply(np.sqrt(self.weights / 2), m - self.b))

    def solution(self):
        """A feasible point, so it is no better than the optimum. None if Clarabel finds none."""
        z = cp.Variable(len(self.sizes))
        x = cp.multiply(self.sizes, z)
        size = 1 if self.loss == "softmax" else self.weights.sum()
        size *= {"poisson": self.b.mean(), "logistic": 1, "softmax": 1}.get(self.loss, self.b.var())
        total = (self.term((self.a * self.sizes) @ z) + self.penalty.term(x)) / size
        with contextlib.suppress(cp.SolverError):
            tight = {"tol_gap_abs": 1e-11, "tol_gap_rel": 1e-11, "tol_feas": 1e-11}
            cp.Problem(cp.Minimize(total), self.penalty.constraints(x)).solve("CLARABEL", **tight)
        return None if z.value is None else self.penalty.admit(self.sizes * z.value)


def model(loss, seed):
    rng = np.random.default_rng([LOSSES.index(loss), seed])
    kind, d = DATA[seed % len(DATA)], int(rng.choice([6, 8, 12, 20]))
    n = int(rng.choice([15, 40])) * d
    a = design(kind, rng, n, d)
    spreads = np.where(a.std(0) > 0, a.std(0), 1)
    signal = (a - a.mean(0)) / spreads @ (rng.normal(size=d) * (rng.uniform(size=d) < 0.7))
    signal /= max(signal.std(), 1)
    is_weighted = loss == "weighted" or (loss in ("logistic", "poisson") and rng.uniform() < 0.3)
    weights = rng.lognormal(0, 1.5, n) if is_weighted else np.ones(n)
    unit = 1.0
    if loss == "logistic":
        b = np.where(rng.uniform(size=n) < expit(signal), 1.0, -1.0)
    elif loss == "poisson":
        # The first column is positive, so that some x >= 0 has positive means.
        a[:, 0], unit = abs(a[:, 0]) + 0.1 * spreads[0], 10 ** rng.uniform(0.5, 3)
        b = 1.0 + rng.poisson(unit * np.maximum(4 + signal, 0.5))
    elif loss == "softmax":
        # With the origin among the scenarios' mixtures, the objective has a minimum.
        a = design(kind, rng, n, d) + spreads * rng.normal(size=(n, d))
        a, b = a - a.mean(0) + 0.2 * spreads * rng.normal(size=d) / np.sqrt(d), np.ones(n)
    else:
        unit = 10 ** rng.uniform(-3, 3)
        b = unit * (signal + 0.3 * rng.normal(size=n) + 1e5 * (kind == "large_mean"))
    # The penalty matters for the variables that are at most as strong as one chosen at random.
    pull = {"poisson": 0.2, "softmax": 0.1 / weights.sum()}.get(loss, unit) * weights.sum()
    weight = pull * rng.choice(spreads) * 10 ** rng.uniform(-3, -0.5)
    penalties = catalogue(unit / spreads, weight)
    name = str(rng.choice([p for p in penalties if loss != "poisson" or p not in NOT_FOR_COUNTS]))
    penalty = penalties[name] + NON_NEGATIVE if loss == "poisson" else penalties[name]
    return Model(loss, a, b, weights, unit / spreads, penalty, f"{kind} {n} x {d}, {name}")
