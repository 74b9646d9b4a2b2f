"""Schedules and allocations for functions written in Python, which the library never calls."""

from collections.abc import Callable, Mapping
from ctypes import byref
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from . import _abi
from ._convert import Array, copied, reals, shaped
from ._errors import InvalidArgumentError
from ._library import call, create, lib
from .cost import Custom

# For each TOM_FUNCTION_, its name in messages and its values at some steps and points.
Functions: TypeAlias = Mapping[int, tuple[str, Callable[[NDArray[np.intp], Array], object]]]


class Query:
    def __init__(
        self, functions: Functions, constructor: Callable[..., int], *arguments: object
    ) -> None:
        self._functions = functions
        self.handle = create(constructor, lib.tom_query_free, *arguments)

    def finish(self, n: int) -> tuple[Array, _abi.ScheduleReport]:
        """Answers every question of the computation last started, which has `n` values."""
        question = _abi.Question()
        while True:
            call(lib.tom_query_ask, self.handle, byref(question))
            if question.finished:
                break
            call(lib.tom_query_tell, self.handle, question.count, self._answer(question))
        values, report = np.empty(n), _abi.ScheduleReport()
        call(lib.tom_query_result, self.handle, n, values, byref(report))
        return values, report

    def _answer(self, question: _abi.Question) -> Array:
        name, function = self._functions[question.function]
        count = question.count
        steps, points = copied(question.steps, count, np.intp), copied(question.points, count)
        # The searches go to the ends of the range, where an infinite value is a fair answer.
        with np.errstate(divide="ignore", over="ignore", under="ignore"):
            values = reals(name, function(steps, points))
        return np.full(count, values) if values.ndim == 0 else shaped(name, values, count)


def cost_functions(cost: Custom) -> Functions:
    functions = {
        _abi.FUNCTION_COST: ("the result of value", lambda _, delta: cost.value(delta)),
        _abi.FUNCTION_COST_SLOPE: ("the result of slope", lambda _, delta: cost.slope(delta)),
    }
    if (inverse := cost.inverse_slope) is not None:
        name = "the result of inverse_slope"
        functions[_abi.FUNCTION_INVERSE_SLOPE] = name, lambda _, slope: inverse(slope)
    return functions


def logarithms(a: Array) -> Array:
    """A query takes only the logarithms of the impacts."""
    for index in np.flatnonzero(~(np.isfinite(a) & (a > 0))):
        place = f"a[{index}]" if a.ndim else "a"
        raise InvalidArgumentError(f"{place} must be positive and finite, but is {a.flat[index]}")
    return np.log(a)
