"""Cost models: accuracy delta costs b[k] h(delta) at step k, for a decreasing convex h."""

from collections.abc import Callable

from ._convert import number
from ._library import Owner, create, lib

__all__ = ["Cost", "polylog", "power"]


class Cost(Owner):
    """A cost model, made by a function of this module. It never changes."""

    def __init__(self, constructor: Callable[..., int], exponent: float) -> None:
        self._handle = create(constructor, lib.tom_cost_free, exponent)
        self._description = f"{constructor.__name__.removeprefix('tom_cost_')}({exponent})"

    def __repr__(self) -> str:
        return f"tom.cost.{self._description}"


def power(r: float) -> Cost:
    """h = delta^-r, and log(1/delta) for r = 0.

    An inner solver whose error falls as 1/w^s has r = 1/s; one that converges linearly has r = 0.
    """
    return Cost(lib.tom_cost_power, number("r", r))


def polylog(p: float) -> Cost:
    """h = log(1/delta)^p, for p >= 1."""
    return Cost(lib.tom_cost_polylog, number("p", p))
