"""Schedules for a method that does not know how many steps it will take."""

import math
import threading
from collections.abc import Callable
from ctypes import byref, c_double

import numpy as np
from numpy.typing import ArrayLike

from ._convert import number
from ._library import Handle, Owner, call, create, lib
from ._query import Query, logarithms
from ._schedule import Steps
from .cost import Cost, Custom


class Online(Owner):
    """A schedule that gives one step at a time, made by `online` or `online_work`."""

    def __init__(
        self,
        steps: Steps,
        cost: Cost,
        constructor: Callable[..., int],
        query_constructor: Callable[..., int],
    ) -> None:
        self._lock = threading.Lock()
        self._state: Query | Handle
        if isinstance(cost, Custom):
            self._state = steps.query(query_constructor, cost)
            self._state.finish(steps.n)
        else:
            self._state = create(constructor, lib.tom_online_free, *steps.arguments(cost))

    def next(self, a: float, b: float = 1.0, *, log: bool = False) -> float:
        """Takes a step with impact `a` and cost factor `b`, and gives its accuracy or work."""
        function = lib.tom_online_next_log if log else lib.tom_online_next
        return self._step(function, lib.tom_query_next, number("a", a), number("b", b), log)

    def peek(self, a: float, b: float = 1.0, *, log: bool = False) -> float:
        """What `next` would give, without taking the step: for the trials of a line search."""
        function = lib.tom_online_peek_log if log else lib.tom_online_peek
        return self._step(function, lib.tom_query_peek, number("a", a), number("b", b), log)

    def _step(
        self, function: Callable[..., int], start: Callable[..., int], a: float, b: float, log: bool
    ) -> float:
        with self._lock:
            if isinstance(self._state, Query):
                call(start, self._state.handle, a if log else float(logarithms(np.array(a))), b)
                return float(self._state.finish(1)[0][0])
            value = c_double()
            call(function, self._state, a, b, byref(value))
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
    steps = Steps(a, b, log, delta_ref=delta_ref, m=m, M=M)
    constructor = lib.tom_online_new_log if log else lib.tom_online_new
    return Online(steps, cost, constructor, lib.tom_query_new_offline)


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
    steps = Steps(a, b, log, total_work=total_work, min_work=min_work, max_work=max_work)
    constructor = lib.tom_online_new_work_log if log else lib.tom_online_new_work
    return Online(steps, cost, constructor, lib.tom_query_new_work)
