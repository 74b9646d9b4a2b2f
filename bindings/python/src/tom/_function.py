"""A user's `fun(x, tol)` as an oracle."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from ._convert import Array, number, precision_of, reals
from ._errors import InvalidArgumentError
from ._oracle import Answer, Request, Signal
from ._pictures import Shape

Function: TypeAlias = Callable[[Array, float], Any]


@dataclass(frozen=True)
class FunctionOracle:
    fun: Function
    shape: Shape

    def __call__(self, request: Request) -> Answer | Signal:
        returned = self.fun(request.point.reshape(self.shape), request.accuracy)
        if isinstance(returned, Signal):
            return returned
        value, gradient, residual, work = read_returns(returned)
        scalar = value.item() if isinstance(value, np.ndarray) and value.size == 1 else value
        height = number("fun's value", scalar)
        if not math.isfinite(height):  # Outside the domain there is no gradient.
            gradient = np.full(self.shape, math.nan)
        slope = reals("fun's gradient", gradient)
        if (
            slope.shape not in (self.shape, request.point.shape)
            and slope.size * len(request.point) > 1
        ):
            raise InvalidArgumentError(
                f"fun's gradient must have x0's shape {self.shape}, but has {slope.shape}"
            )
        return Answer(
            height,
            slope.ravel(),
            accuracy=residual,
            work=work,
            precision=max(precision_of(value), precision_of(gradient)),
        )


def read_returns(returned: Any) -> tuple[Any, Any, float, float]:
    """The value and the gradient as they are, the residual and the work."""
    if isinstance(returned, float | np.floating) and not math.isfinite(returned):
        returned = returned, None
    if not isinstance(returned, tuple | list) or not 2 <= len(returned) <= 4:
        is_sequence = isinstance(returned, tuple | list)
        found = f"{len(returned)} items" if is_sequence else f"a {type(returned).__name__}"
        raise TypeError(
            "fun must return (value, gradient), and perhaps residual and work, "
            f"but returned {found}"
        )
    value, gradient, residual, work = (*returned, None, None)[:4]
    return value, gradient, _amount("residual", residual), _amount("work", work)


def _amount(name: str, value: object) -> float:
    amount = 0.0 if value is None else number(f"fun's {name}", value)
    if amount < 0:
        raise InvalidArgumentError(f"fun's {name} must not be negative, but is {amount}")
    return amount
