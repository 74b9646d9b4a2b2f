"""What every inner solver has, and a model that is evaluated through one."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from numpy.linalg import norm


@dataclass
class Inner:
    """Serves the solves of one function. It keeps their worst residual, and adds up their work."""

    method: str = "direct"
    is_warm: bool = False
    is_relative: bool = True
    data: float = 1.0
    """The solver sees right-hand sides of this many times their natural size."""
    limit: int | None = None
    tol: float = 0.0
    residual: float = 0.0
    work: int = 0
    states: dict = field(default_factory=dict)

    def start(self, name, cold):
        return self.states.get(name, cold).copy() if self.is_warm else cold.copy()

    def unit(self, right):
        return (norm(right) or 1.0) if self.is_relative else 1.0

    def keep(self, name, state, residual):
        if np.isfinite(residual):
            self.states[name] = state
            self.residual = max(self.residual, residual)
        else:
            self.residual = np.inf
        return state

    def count(self, *_):
        self.work += 1


@dataclass
class Model:
    x0: np.ndarray
    evaluate: Callable
    """(x, inner) -> (value, gradient). The method "direct" makes it exact."""
    is_convex: bool = False
    terms: tuple = ("free", "box", "l1", "ball")
    """A Term, or the name of one that is then fitted to the model."""
    closed_form: Callable | None = None
    """x -> (value, gradient), where no direct method can stand in for the inner solver."""

    def call(self, x, inner, tol):
        inner.tol, inner.residual, inner.work = tol, 0.0, 0
        try:
            value, gradient = self.evaluate(x, inner)
        except (np.linalg.LinAlgError, FloatingPointError):
            value, gradient = np.nan, np.full(len(x), np.nan)
        # The call itself counts, so that an idle warm start is not free.
        return float(value), gradient, inner.residual, inner.work + 1

    def exact(self, x):
        return self.closed_form(x) if self.closed_form else self.call(x, Inner(), 0.0)[:2]
