"""Optimal schedules of accuracy or work, offline and online."""

import math
import threading
from collections.abc import Callable
from ctypes import byref, c_double
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from . import _abi
from ._convert import Array, number, optional, vector
from ._library import Handle, Owner, call, create, lib
from .cost import Cost


@dataclass(frozen=True, slots=True, eq=False)
class Schedule:
    """An optimal schedule: `values` has each step's accuracy, or its work.

    `relative_error` is sum a[k] delta[k] over that of the constant schedule with the same
    `budget`. `at_lower` and `at_upper` count the entries at each bound.
    """

    values: Array
    multiplier: float
    log_multiplier: float
    at_lower: int
    at_upper: int
    budget: float
    relative_error: float


def _arguments(
    a: ArrayLike, b: ArrayLike | None, cost: Cost, **budget: float
) -> tuple[int, Array, Array | None, Handle, float, float, float]:
    if not isinstance(cost, Cost):
        raise TypeError(f"cost must be made by tom.cost, but is {cost!r}")
    a = vector("a", a)
    reference, lower, upper = (number(name, value) for name, value in budget.items())
    return len(a), a, optional("b", b, len(a)), cost._handle, reference, lower, upper


def _schedule(function: Callable[..., int], n: int, *arguments: object) -> Schedule:
    values, report = np.empty(n), _abi.ScheduleReport()
    call(function, n, *arguments, values, byref(report))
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
    function = lib.tom_schedule_offline_log if log else lib.tom_schedule_offline
    return _schedule(function, *_arguments(a, b, cost, delta_ref=delta_ref, m=m, M=M))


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
    function = lib.tom_schedule_work_log if log else lib.tom_schedule_work
    budget = {"total_work": total_work, "min_work": min_work, "max_work": max_work}
    return _schedule(function, *_arguments(a, b, cost, **budget))


class Online(Owner):
    """A schedule for a method that does not know its length, made by `online` or `online_work`."""

    def __init__(self, constructor: Callable[..., int], *arguments: object) -> None:
        self._lock = threading.Lock()
        self._handle = create(constructor, lib.tom_online_free, *arguments)

    def next(self, a: float, b: float = 1.0, *, log: bool = False) -> float:
        """Takes a step with impact `a` and cost factor `b`, and gives its accuracy or work."""
        return self._step(lib.tom_online_next_log if log else lib.tom_online_next, a, b)

    def peek(self, a: float, b: float = 1.0, *, log: bool = False) -> float:
        """What `next` would give, without taking the step: for the trials of a line search."""
        return self._step(lib.tom_online_peek_log if log else lib.tom_online_peek, a, b)

    def _step(self, function: Callable[..., int], a: float, b: float) -> float:
        value, step = c_double(), (number("a", a), number("b", b))
        with self._lock:
            call(function, self._handle, *step, byref(value))
        return value.value


def online(
    a: ArrayLike,
    cost: Cost,
    delta_ref: float,
    *,
    b: ArrayLike | None = None,
    m: float = 0.0,
    M: float = math.inf,
    log: bool = False,
) -> Online:
    """`schedule_offline` for the reference steps `a`. Later steps keep its multiplier."""
    constructor = lib.tom_online_new_log if log else lib.tom_online_new
    return Online(constructor, *_arguments(a, b, cost, delta_ref=delta_ref, m=m, M=M))


def online_work(
    a: ArrayLike,
    cost: Cost,
    total_work: float,
    *,
    b: ArrayLike | None = None,
    min_work: float = 0.0,
    max_work: float = math.inf,
    log: bool = False,
) -> Online:
    """`schedule_work` for the reference steps `a`. Later steps keep its multiplier."""
    constructor = lib.tom_online_new_work_log if log else lib.tom_online_new_work
    budget = {"total_work": total_work, "min_work": min_work, "max_work": max_work}
    return Online(constructor, *_arguments(a, b, cost, **budget))
