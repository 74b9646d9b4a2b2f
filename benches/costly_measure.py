"""Counts a solver's work against the true error, which is that of the limit function."""

import math
import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache, cached_property

import numpy as np
from costly_problem import Problem, Reply, TooDear
from inner_measure import CutOff
from inner_solvers import Array, Evaluation
from scipy.optimize import minimize

MOST_CALLS = 3000
# A slow limit is evaluated only where its quadratic model is below this many targets.
# There the models are right to about a tenth.
DOUBT = 1.5


class Reference:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.optimum = minimize(
            problem.limit,
            problem.x0,
            jac=True,
            bounds=problem.bounds,
            method="L-BFGS-B",
            options={"ftol": 1e-14, "gtol": 0, "maxcor": 100, "maxls": 10},
        ).x
        self.least, self.slope = problem.limit(self.optimum)
        self.first_error = problem.limit(problem.x0)[0] - self.least

    @cached_property
    def hessian(self) -> Array:
        steps = 1e-5 * np.eye(self.optimum.size)
        rows = np.array([self.problem.limit(self.optimum + s)[1] - self.slope for s in steps])
        return np.asarray((rows + rows.T) / 2e-5)

    def error(self, x: Array) -> float:
        return (self.problem.limit(x)[0] - self.least) / self.first_error

    def model_error(self, x: Array) -> float:
        offset = x - self.optimum
        return float(offset @ (self.slope + self.hessian @ offset / 2)) / self.first_error

    def is_on_target(self, x: Array) -> bool:
        target = self.problem.target
        if not np.isfinite(x).all():
            return False
        if self.problem.is_limit_slow and self.model_error(x) > DOUBT * target:
            return False
        return self.error(x) <= target


reference = cache(Reference)


@dataclass(frozen=True)
class Call:
    x: Array
    tolerance: float
    residual: float
    """Not a number if the call was too dear to compute."""
    work: float


@dataclass
class Run:
    """The function as a solver sees it, and what the solver did with it."""

    problem: Problem
    rng: np.random.Generator
    most_work: float
    ends_on_target: bool
    calls: list[Call] = field(default_factory=list, repr=False)
    work: float = 0
    work_to_target: float = math.inf
    """Up to and including the first call at so good a point."""
    status: str = "cut off"
    message: str = ""
    answer: Array | None = None

    def __call__(self, x: Array, tol: float) -> Reply:
        problem, x = self.problem, np.array(x)
        allowed = min(problem.dearest_call, self.most_work - self.work - problem.call_cost)
        try:
            value, gradient, residual, work = problem.answer(x, tol, self.rng, allowed)
        except TooDear as refusal:
            self._record(Call(x, tol, math.nan, refusal.work + problem.call_cost))
            raise CutOff from None
        self._record(Call(x, tol, residual, work + problem.call_cost))
        self.check(x)
        if len(self.calls) >= MOST_CALLS:
            raise CutOff
        return float(value), gradient, residual, work + problem.call_cost

    def minibatch(self, x: Array, size: int) -> Evaluation:
        assert self.problem.minibatch is not None
        self.work += size + self.problem.call_cost
        if self.work > self.most_work or not np.isfinite(x).all():
            raise CutOff
        return self.problem.minibatch(x, size, self.rng)

    def check(self, x: Array) -> None:
        if math.isinf(self.work_to_target) and reference(self.problem).is_on_target(x):
            self.work_to_target = self.work
            if self.ends_on_target:
                raise CutOff

    def _record(self, call: Call) -> None:
        self.calls.append(call)
        self.work += call.work


Method = Callable[[Run], None]


def measure(
    problem: Problem, method: Method, seed: int, most_work: float, *, ends_on_target: bool = True
) -> Run:
    # The problems draw their data from small whole seeds, which a run must not repeat.
    run = Run(problem, np.random.default_rng([seed, 1]), most_work, ends_on_target)
    # A wild trial point may overflow, which is the solver's to deal with.
    with suppress(CutOff), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        method(run)
    return run
