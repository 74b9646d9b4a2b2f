"""A user's `fun(x, tol)` as an oracle."""

import inspect
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from ._convert import Array, number, precision_of, reals, require_callable
from ._errors import InvalidArgumentError
from ._oracle import Answer, Request, Signal
from ._pictures import Shape

Function: TypeAlias = Callable[[Array, float], Any]
FunctionWithArgs: TypeAlias = Callable[..., Any]


def with_args(fun: FunctionWithArgs, args: object) -> Function:
    """`fun(x, tol, *args)` as a function of `x` and `tol`. Only a tuple is several arguments."""
    require_callable("fun", fun)
    extras = args if isinstance(args, tuple) else (args,)
    if not extras:
        return fun
    _require_room(fun, extras)
    return lambda x, tol: fun(x, tol, *extras)


def _require_room(fun: FunctionWithArgs, extras: tuple[Any, ...]) -> None:
    """A function written for SciPy has no `tol`, and would take it for its first extra argument."""
    try:
        signature = inspect.signature(fun, follow_wrapped=False)
    except (TypeError, ValueError):  # Compiled functions may have none.
        return
    form = f"fun is called as fun(x, tol, *args), with {len(extras)} in args, but is fun{signature}"
    try:
        given = list(signature.bind("x", "tol", *extras).arguments)
    except TypeError as error:
        raise TypeError(f"{form}: {error}") from None
    if "tol" in given[2:]:
        raise TypeError(f"{form}: tol must come second")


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
