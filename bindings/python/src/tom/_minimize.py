"""Minimising a function that has an inner solver."""

import math
import reprlib
from collections.abc import Mapping, Set, Sized
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._convert import Array, reals
from ._errors import InvalidArgumentError
from ._function import FunctionWithArgs, with_args
from ._methods import solve
from ._options import Option
from ._oracle import Oracle
from ._pictures import Shape
from ._problem import function_problem
from ._result import Result
from ._solver import Progress
from .prox import Prox, box, sum_of


def minimize(
    fun: FunctionWithArgs,
    x0: ArrayLike,
    bounds: Any = None,
    prox: Prox | Oracle | None = None,
    *,
    args: object = (),
    progress: Progress | None = None,
    **options: Option,
) -> Result:
    """Minimises a smooth function, convex or not, and chooses the tolerance of its inner solver.

    `fun(x, tol)` returns `(value, gradient)`, and may add the `residual` that it reached and then
    the `work` that it spent. `tol` and `residual` are in your inner solver's own unit, and smaller
    is more accurate. Warm-start that solver from its last call. An exact function ignores `tol`.
    With `args`, the call is `fun(x, tol, *args)`. Anything but a tuple is one argument.

    `x0` has any shape, which `x`, the gradient and the result share. `bounds` is SciPy's `Bounds`,
    a list with a `(low, high)` pair for each entry or one for all, or one pair `(lower, upper)` of
    numbers or arrays, where None is no bound. For two variables, a tuple of NumPy arrays is
    `(lower, upper)`, and any other two pairs are one for each entry. `prox` adds a penalty or a set
    from `tom.prox`. `fun` is only called at feasible points. The other arguments are those of
    `fgm_solve`.

    `prox` may be an oracle of your own, which is asked for exact answers. If it is an inner solve,
    pass `method="afb"`, which chooses its accuracy and needs a convex `fun`.

    To resume a solve, or keep its best point after a Ctrl-C, give a `Solver` a `function_problem`.
    """
    fun = with_args(fun, args)
    start = reals("x0", x0)
    if start.size == 0:
        raise InvalidArgumentError(f"x0 must have entries, but has shape {start.shape}")
    problem = function_problem(start.shape, fun)
    if bounds is not None:
        prox = _within(prox, *_read_bounds(bounds, start.shape))
    if callable(prox) and not isinstance(prox, Prox):
        problem.set_custom_prox(prox)
    elif prox is not None:
        problem.set_prox(prox)
    return solve(problem, start, progress=progress, **options)


def _within(prox: Prox | Oracle | None, lower: Array, upper: Array) -> Prox | Oracle | None:
    if np.all(lower == -math.inf) and np.all(upper == math.inf):
        return prox
    limits = box(lower, upper)
    if prox is None:
        return limits
    if not isinstance(prox, Prox):
        raise InvalidArgumentError("bounds cannot go with a prox of your own: put them in it")
    try:
        return sum_of(prox, limits)
    except InvalidArgumentError as error:
        raise InvalidArgumentError(f"prox cannot go with these bounds: {error}") from None


def _read_bounds(bounds: Any, shape: Shape) -> tuple[Array, Array]:
    if hasattr(bounds, "lb") and hasattr(bounds, "ub"):
        sides, entries = [bounds.lb, bounds.ub], ["bounds.lb[{}]", "bounds.ub[{}]"]
    else:
        sides, entries = _split(bounds, math.prod(shape))
    return (
        _side("lower", sides[0], entries[0], -math.inf, shape),
        _side("upper", sides[1], entries[1], math.inf, shape),
    )


def _split(bounds: Any, d: int) -> tuple[list[Any], list[str]]:
    """The two sides, and for each the format of an entry's name."""
    wanted = f"bounds must be a pair (lower, upper) or {d} pairs (low, high)"
    if not np.iterable(bounds):
        raise InvalidArgumentError(f"{wanted}, but is {reprlib.repr(bounds)}")
    items = list(bounds)
    odd = next((index for index, item in enumerate(items) if not _is_pair(item)), None)
    are_arrays = isinstance(bounds, tuple) and any(isinstance(s, np.ndarray) for s in items)
    if len(items) in (1, d) and odd is None and not (len(items) == 2 and are_arrays):
        sides = [[item[side] for item in items] for side in (0, 1)]
        return sides, ["bounds[{}][0]", "bounds[{}][1]"]
    if len(items) == 2:
        return items, ["bounds[0][{}]", "bounds[1][{}]"]
    if len(items) not in (1, d) or odd is None:
        raise InvalidArgumentError(f"{wanted}, but has {len(items)} items")
    # None cannot stand for a pair: for two variables, `[(0, 1), None]` is (lower, upper).
    raise InvalidArgumentError(
        f"bounds[{odd}] must be a pair (low, high), or (None, None) for no bound, "
        f"but is {reprlib.repr(items[odd])}"
    )


def _is_pair(item: object) -> bool:
    if isinstance(item, str | Set | Mapping) or getattr(item, "ndim", 1) == 0:
        return False
    return isinstance(item, Sized) and len(item) == 2


def _side(name: str, value: Any, entry_name: str, missing: float, shape: Shape) -> Array:
    if isinstance(value, list | tuple):
        value = [missing if entry is None else entry for entry in value]
    try:
        side = reals(f"the {name} bounds", missing if value is None else value)
    except (TypeError, InvalidArgumentError):
        if isinstance(value, list):
            _blame_an_entry(value, entry_name)
        raise
    if side.size != 1 and side.shape != (math.prod(shape),):
        try:
            side = np.broadcast_to(side, shape)
        except ValueError:
            raise InvalidArgumentError(
                f"the {name} bounds must fit x0's shape {shape}, but have {side.shape}"
            ) from None
    flat = side.ravel()
    return flat[:1] if np.all(flat == flat[0]) else flat


def _blame_an_entry(entries: list[Any], name: str) -> None:
    """Refuses the first entry that is not real, or else the first of an unusual shape."""
    shapes = [reals(name.format(index), entry).shape for index, entry in enumerate(entries)]
    usual = () if () in shapes else shapes[0]
    for index, shape in enumerate(shapes):
        if shape != usual:
            wanted = f"have shape {usual}" if usual else "be a number or None"
            raise InvalidArgumentError(
                f"{name.format(index)} must {wanted}, but has shape {shape}"
            ) from None
