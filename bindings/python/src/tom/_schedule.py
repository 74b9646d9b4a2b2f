"""Optimal schedules for a known number of steps, and the general allocation problem."""

import math
from collections.abc import Callable
from ctypes import byref
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _abi
from ._convert import Array, bounds, number, optional, require_callable, vector
from ._library import Handle, call, lib
from ._query import Functions, Query, cost_functions, logarithms
from .cost import BuiltIn, Cost, Custom

Term: TypeAlias = Callable[[NDArray[np.intp], Array], tuple[ArrayLike, ArrayLike]]


@dataclass(frozen=True, slots=True, eq=False)
class Schedule:
    """An optimal schedule: `values` has each step's accuracy, work or allocation.

    `objective` is what was minimised, sum a[k] delta[k]. `relative_error` is that over the
    constant schedule's with the same `budget`. `at_lower` and `at_upper` count entries at a bound.
    """

    values: Array
    multiplier: float
    log_multiplier: float
    at_lower: int
    at_upper: int
    budget: float
    objective: float
    relative_error: float


def built_in(cost: object) -> Handle:
    if not isinstance(cost, BuiltIn):
        raise TypeError(f"cost must be made by tom.cost.power or polylog, but is {cost!r}")
    return cost._handle


class Steps:
    """The arguments that every schedule shares: impacts, cost factors, a budget and two bounds."""

    def __init__(self, a: ArrayLike, b: ArrayLike | None, log: bool, **budget: float) -> None:
        self._a, self._log = vector("a", a), log
        self.n = len(self._a)
        self._b = optional("b", b, self.n)
        self._budget = [number(name, value) for name, value in budget.items()]

    def arguments(self, cost: Cost) -> tuple[object, ...]:
        return self.n, self._a, self._b, built_in(cost), *self._budget

    def query(self, constructor: Callable[..., int], cost: Custom) -> Query:
        log_a = self._a if self._log else logarithms(self._a)
        form = cost.max_delta, cost.inverse_slope is not None
        arguments = self.n, log_a, self._b, *form, *self._budget
        return Query(cost_functions(cost), constructor, *arguments)

    def schedule(self, function: Callable[..., int], cost: Cost) -> Schedule:
        values, report = np.empty(self.n), _abi.ScheduleReport()
        call(function, *self.arguments(cost), values, byref(report))
        return Schedule(values, **report.members())


def _finish(query: Query, n: int) -> Schedule:
    values, report = query.finish(n)
    return Schedule(values, **report.members())


def schedule_offline(
    a: ArrayLike,
    cost: Cost,
    delta_ref: float,
    *,
    b: ArrayLike | None = None,
    m: float = 0.0,
    M: float = math.inf,
    log: bool = False,
) -> Schedule:
    """The accuracies that minimise sum a[k] delta[k] for the cost of `delta_ref` at every step.

    They stay from `m` to `M` times `delta_ref`. The cost factors `b` default to 1. With `log`,
    `a` holds the logarithms of the impacts.
    """
    steps = Steps(a, b, log, delta_ref=delta_ref, m=m, M=M)
    if isinstance(cost, Custom):
        return _finish(steps.query(lib.tom_query_new_offline, cost), steps.n)
    return steps.schedule(lib.tom_schedule_offline_log if log else lib.tom_schedule_offline, cost)


def schedule_work(
    a: ArrayLike,
    cost: Cost,
    total_work: float,
    *,
    b: ArrayLike | None = None,
    min_work: float = 0.0,
    max_work: float = math.inf,
    log: bool = False,
) -> Schedule:
    """The work b[k] h(delta[k]) of each step that spends `total_work` for the least error."""
    steps = Steps(a, b, log, total_work=total_work, min_work=min_work, max_work=max_work)
    if isinstance(cost, Custom):
        return _finish(steps.query(lib.tom_query_new_work, cost), steps.n)
    return steps.schedule(lib.tom_schedule_work_log if log else lib.tom_schedule_work, cost)


def schedule_integer(
    a: ArrayLike,
    cost: BuiltIn,
    total_work: int,
    *,
    b: ArrayLike | None = None,
    min_work: int = 0,
    max_work: float = math.inf,
    log: bool = False,
) -> Schedule:
    """`schedule_work` in whole numbers, held as floats: the exact optimum, not a rounding."""
    steps = Steps(a, b, log, total_work=total_work, min_work=min_work, max_work=max_work)
    return steps.schedule(lib.tom_schedule_integer_log if log else lib.tom_schedule_integer, cost)


def _term(name: str, term: Term, value_code: int, slope_code: int) -> Functions:
    require_callable(name, term)

    def both(k: NDArray[np.intp], s: Array) -> tuple[ArrayLike, ArrayLike]:
        pair = term(k, s)
        if not isinstance(pair, tuple) or len(pair) != 2:
            raise TypeError(f"{name} must return a tuple of values and slopes")
        return pair

    return {
        value_code: (f"the values of {name}", lambda k, s: both(k, s)[0]),
        slope_code: (f"the slopes of {name}", lambda k, s: both(k, s)[1]),
    }


def allocate(
    objective: Term, cost: Term, total: float, lower: ArrayLike, upper: ArrayLike = math.inf
) -> Schedule:
    """The s that minimises sum n_k(s[k]) with sum d_k(s[k]) = total and lower <= s <= upper.

    `objective` is n and `cost` is d. Each takes arrays of steps k and points s, and returns the
    values and the slopes there. The longer bound sets the number of steps. Each d_k must be
    strictly monotone, and each n_k' / |d_k'| nondecreasing.
    """
    functions = {
        **_term("objective", objective, _abi.FUNCTION_OBJECTIVE, _abi.FUNCTION_OBJECTIVE_SLOPE),
        **_term("cost", cost, _abi.FUNCTION_COST, _abi.FUNCTION_COST_SLOPE),
    }
    low, high = bounds(lower, upper)
    arguments = len(low), number("total", total), low, high
    return _finish(Query(functions, lib.tom_query_new_allocation, *arguments), len(low))
