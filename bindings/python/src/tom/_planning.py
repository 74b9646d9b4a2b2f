"""The methods' impacts and bounds, plans from a target or a budget, and fitted cost models."""

import math
from collections.abc import Callable
from ctypes import byref, c_double
from dataclasses import asdict, dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from . import _abi
from ._convert import Array, choice, copied, count, number, shaped, vector
from ._errors import InvalidArgumentError
from ._library import call, create, lib
from ._schedule import built_in
from ._solver import METHODS, Method
from .cost import BuiltIn, polylog, power

_FAMILIES = {_abi.FAMILY_POWER: "power", _abi.FAMILY_POLYLOG: "polylog"}
_VERDICTS = {
    _abi.VERDICT_GOOD: "good",
    _abi.VERDICT_TOO_FEW: "too_few",
    _abi.VERDICT_NO_TREND: "no_trend",
    _abi.VERDICT_NARROW_RANGE: "narrow_range",
    _abi.VERDICT_UNCERTAIN: "uncertain",
    _abi.VERDICT_POOR: "poor",
}


@dataclass(frozen=True, slots=True)
class Constants:
    """What a method's guarantee depends on.

    Bounds and plans need `distance`, at least that from the start to a minimiser. For prox-linear,
    `lipschitz` is the Jacobian's, and `loss_lipschitz` and `initial_gap` >= F(x_0) - F* replace it.
    """

    lipschitz: float
    mu: float = 0.0
    distance: float = 0.0
    loss_lipschitz: float = 0.0
    initial_gap: float = 0.0


@dataclass(frozen=True, slots=True, eq=False)
class Plan:
    """`steps` accuracies `delta`, with their `bound` and `cost`, beside the best constant schedule.

    `saving` is a fraction: of `constant_cost` for a target, or of `constant_bound` for a budget.
    """

    steps: int
    delta: Array = field(repr=False)
    bound: float
    cost: float
    constant_steps: int
    constant_delta: float
    constant_bound: float
    constant_cost: float
    saving: float


@dataclass(frozen=True, slots=True)
class Fit:
    """The model work = max(0, work_offset + work_scale h(delta)). Trust it if `verdict` is "good".

    `exponent_low` and `exponent_high` are a 95 % interval, and `explained` is the share of the
    variation in work that the model explains. Without an estimate the numbers are NaN.
    """

    verdict: str
    family: str
    exponent: float
    exponent_low: float
    exponent_high: float
    work_scale: float
    work_offset: float
    explained: float

    def cost(self) -> BuiltIn:
        """The fitted h."""
        if math.isnan(self.exponent):
            raise InvalidArgumentError(f"the fit has no estimate: its verdict is {self.verdict}")
        return power(self.exponent) if self.family == "power" else polylog(self.exponent)


def _guarantee(method: Method, constants: Constants) -> tuple[int, object]:
    if not isinstance(constants, Constants):
        raise TypeError(f"constants must be a tom.Constants, but is {constants!r}")
    raw = _abi.Constants(**{name: number(name, x) for name, x in asdict(constants).items()})
    return choice("method", method, METHODS), byref(raw)


def method_impacts(
    method: Method, constants: Constants, n: int, *, log: bool = False
) -> tuple[Array, Array]:
    """The impacts a and cost factors b of a method's first `n` steps, with a fixed step size.

    With mu > 0 the impacts soon outgrow a float: `log` gives log a instead, and the same b.
    """
    n = count("n", n)
    a, b = np.empty(n), np.empty(n)
    function = lib.tom_method_impacts_log if log else lib.tom_method_impacts
    call(function, *_guarantee(method, constants), n, a, b)
    return a, b


def method_bound(method: Method, constants: Constants, delta: ArrayLike) -> float:
    """A method's worst case after steps with the errors `delta`."""
    delta, bound = vector("delta", delta), c_double()
    call(lib.tom_method_bound, *_guarantee(method, constants), len(delta), delta, byref(bound))
    return bound.value


def _settings(keywords: dict[str, float]) -> object:
    raw = _abi.PlanSettings()
    known = raw.members()
    for name, value in keywords.items():
        if name not in known:
            raise TypeError(f"a plan has no setting {name!r}, only {', '.join(known)}")
        convert = count if isinstance(known[name], int) else number
        setattr(raw, name, convert(name, value))
    return byref(raw)


def _plan(constructor: Callable[..., int], *arguments: object) -> Plan:
    plan, report = create(constructor, lib.tom_plan_free, *arguments), _abi.PlanReport()
    call(lib.tom_plan_result, plan, byref(report))
    return Plan(**{**report.members(), "delta": copied(report.delta, report.steps)})


def plan_for_target(
    method: Method, constants: Constants, cost: BuiltIn, target: float, **settings: float
) -> Plan:
    """The steps and accuracies of least total cost whose `method_bound` is at most `target`.

    A step costs `step_cost` + max(0, `work_offset` + `work_scale` h(delta)). The other settings
    are `min_delta`, `max_delta` and `max_steps`. InfeasibleError names the best reachable target.
    """
    model = *_guarantee(method, constants), built_in(cost), _settings(settings)
    return _plan(lib.tom_plan_for_target, *model, number("target", target))


def plan_for_budget(
    method: Method, constants: Constants, cost: BuiltIn, budget: float, **settings: float
) -> Plan:
    """The converse of `plan_for_target`: the least bound for a total cost of at most `budget`."""
    model = *_guarantee(method, constants), built_in(cost), _settings(settings)
    return _plan(lib.tom_plan_for_budget, *model, number("budget", budget))


def fit_cost(delta: ArrayLike, work: ArrayLike) -> Fit:
    """Fits a cost model to calls that were asked for `delta` and spent `work`, zeros included."""
    delta, report = vector("delta", delta), _abi.FitReport()
    call(lib.tom_fit_cost, len(delta), delta, shaped("work", work, len(delta)), byref(report))
    names = {"verdict": _VERDICTS[report.verdict], "family": _FAMILIES[report.family]}
    return Fit(**{**report.members(), **names})
