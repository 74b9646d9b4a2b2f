"""The bounds, sets and penalties beside a smooth function, written apart from tom's own."""

from dataclasses import dataclass

import numpy as np

import tom


class Term:
    """No constraint and no penalty. `unit` and `shift` map a point x to tom's unit * x + shift."""

    name = "free"
    lower, upper = -np.inf, np.inf

    def project(self, x):
        return np.clip(x, self.lower, self.upper)

    def value(self, x):
        return 0.0

    def arguments(self, unit, shift, value_unit):
        return {}


@dataclass
class Box(Term):
    name = "box"
    lower: np.ndarray | float = -np.inf
    upper: np.ndarray | float = np.inf

    def arguments(self, unit, shift, value_unit):
        return {"bounds": (unit * self.lower + shift, unit * self.upper + shift)}


@dataclass
class L1(Term):
    name = "l1"
    weight: float

    def value(self, x):
        return self.weight * np.abs(x).sum()

    def arguments(self, unit, shift, value_unit):
        return {"prox": tom.prox.l1(self.weight * value_unit / unit)}


@dataclass
class Simplex(Term):
    """tom's simplex sums to 1, so it needs the unit 1 / total."""

    name = "simplex"
    lower = 0.0
    total: float = 1.0

    def project(self, x):
        levels = (np.cumsum(np.sort(x)[::-1]) - self.total) / np.arange(1, len(x) + 1)
        return np.maximum(x - levels.max(), 0)

    def arguments(self, unit, shift, value_unit):
        return {"prox": tom.prox.simplex()}

    def constraint(self):
        return "eq", lambda x: x.sum() / self.total - 1, lambda x: np.ones(len(x)) / self.total


@dataclass
class Ball(Term):
    name = "ball"
    radius: float

    def project(self, x):
        return x * (self.radius / max(np.linalg.norm(x), self.radius))

    def arguments(self, unit, shift, value_unit):
        return {"prox": tom.prox.l2_ball(self.radius * unit)}

    def constraint(self):
        return "ineq", lambda x: 1 - x @ x / self.radius**2, lambda x: -2 * x / self.radius**2
