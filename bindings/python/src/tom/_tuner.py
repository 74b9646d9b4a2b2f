"""The inner tolerance, chosen inside an optimiser of your own."""

import math
import threading
from ctypes import byref, c_size_t
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _abi, cost
from ._convert import Array, copied, number, precision_of, reals
from ._errors import InvalidArgumentError, OutOfOrderError
from ._function import FunctionWithArgs, read_returns, with_args
from ._library import Owner, call, create, lib
from ._options import Option, make_options
from ._result import History
from ._saving import Saved, as_bytes, saved_by

_FIELDS = [each for each in _abi.TunerReport._fields_ if each[0] not in ("size", "reserved")]


@dataclass(frozen=True, slots=True, eq=False)
class Confirmation:
    """An accurate answer. If `is_misled`, the tuner's errors may have stopped the optimiser."""

    value: Any
    gradient: Array = field(repr=False)
    is_misled: bool


class Tuner(Owner):
    """What `tune` returns. Call it as `tuned(x)` for `(value, gradient)`."""

    def __init__(self, fun: FunctionWithArgs, *, args: object = (), **options: Option) -> None:
        self._fun = with_args(fun, args)
        self._options, self._lock = make_options(options), threading.RLock()
        # The shapes of x and of fun's value, which the first call shows.
        self._shape: tuple[int, ...] | None = None
        self._rows: tuple[int, ...] | None = None
        self._is_busy = False
        self._adopt(None)

    def __call__(
        self, x: ArrayLike, *args: object, accuracy: float | None = None
    ) -> tuple[Any, Array]:
        """`accuracy` is in the unit of the objective, as a schedule gives it."""
        if args:
            raise TypeError(
                "a tuner takes only x by position: give args to tom.tune, not to the optimiser, "
                "and accuracy by its name"
            )
        wanted = math.inf if accuracy is None else number("accuracy", accuracy)
        with self._lock:
            return self._evaluate(x, lib.tom_tuner_begin, wanted)

    def value(self, x: ArrayLike) -> Any:
        """For an optimiser that asks for the value and the gradient in separate calls."""
        return self(x)[0]

    def gradient(self, x: ArrayLike) -> Array:
        """At the point of a recent `value`, this calls nothing."""
        return self(x)[1]

    def confirm(self, x: ArrayLike) -> Confirmation:
        """An accurate answer at the optimiser's result. If it was misled, run it again."""
        with self._lock:
            value, gradient = self._evaluate(x, lib.tom_tuner_begin_confirming)
            return Confirmation(value, gradient, bool(self._report().is_misled))

    def set_multipliers(self, multipliers: ArrayLike) -> None:
        """Takes the optimiser's estimates. A constraint with a small one may be less accurate."""
        given = reals("multipliers", multipliers).ravel()
        with self._lock:
            self._require_idle()
            if self._rows is not None:
                call(lib.tom_tuner_set_multipliers, self._handle, given.size, given)

    def forget(self) -> None:
        """Drops the answers that it remembers, as you must after changing your function."""
        with self._lock:
            self._require_idle()
            call(lib.tom_tuner_forget, self._handle)

    def save(self) -> bytes:
        """All that it has learnt."""
        with self._lock:
            self._require_idle()
            return saved_by(lib.tom_tuner_save, self._handle)

    def load(self, saved: Saved) -> "Tuner":
        """Goes on from what `save` gave for the same function, and returns this tuner."""
        with self._lock:
            self._require_idle()
            self._adopt(as_bytes(saved))
        return self

    @property
    def value_error(self) -> Any:
        """An estimate of the last value's error, or an array of them if there are constraints."""
        with self._lock:
            d, m = self._sizes
            errors = np.empty(m + 1)
            call(lib.tom_tuner_result, self._handle, d, m, None, None, errors, None)
            return errors if self._rows else float(errors[0])

    @property
    def gradient_error(self) -> float:
        """An estimate of the Euclidean norm of the error of the objective's last gradient."""
        return float(self._report().gradient_error)

    @property
    def inner_tolerance(self) -> float:
        """The `tol` of the last answer."""
        return float(self._report().inner_tolerance)

    @property
    def evaluations(self) -> int:
        """How often the optimiser has asked."""
        return int(self._report().evaluations)

    @property
    def oracle_calls(self) -> int:
        """How often your function has been called."""
        return int(self._report().oracle_calls)

    @property
    def inner_work(self) -> float:
        """The work that your function has reported."""
        return float(self._report().inner_work)

    @property
    def cost(self) -> cost.Cost:
        """The cost model that this work shows, for a schedule."""
        return cost.power(self._report().cost_exponent)

    @property
    def history(self) -> History:
        """A row for each evaluation. It needs the option `history`."""
        with self._lock:
            rows, raw = [], _abi.TunerReport()
            for index in range(self.evaluations):
                call(lib.tom_tuner_history, self._handle, index, byref(raw))
                rows.append(tuple(getattr(raw, name) for name, _ in _FIELDS))
            return np.array(rows, np.dtype(_FIELDS)).view(np.recarray)

    def _renew(self, d: int, m: int, saved: bytes | None = None) -> None:
        """Replaces the library's tuner. If that fails, nothing has changed."""
        handle = create(lib.tom_tuner_new, lib.tom_tuner_free, d, m, self._options)
        if saved is not None:
            call(lib.tom_tuner_load, handle, len(saved), saved)
        self._handle, self._sizes = handle, (d, m)

    def _adopt(self, saved: bytes | None) -> None:
        """Takes the sizes and the state of what is saved there, or else in the checkpoint."""
        d, m = c_size_t(), c_size_t()
        call(lib.tom_tuner_saved_sizes, self._options, len(saved or b""), saved, byref(d), byref(m))
        self._renew(d.value or 1, m.value, saved)
        self._shape, self._rows = None, None
        if self.evaluations > 0:
            self._shape, self._rows = (d.value,), (m.value + 1,) if m.value else ()

    def _report(self) -> _abi.TunerReport:
        raw = _abi.TunerReport()
        with self._lock:
            call(lib.tom_tuner_result, self._handle, *self._sizes, None, None, None, byref(raw))
        return raw

    def _require_idle(self) -> None:
        if self._is_busy:
            raise OutOfOrderError("tuner is busy in another call")

    def _evaluate(self, x: ArrayLike, begin: Any, *arguments: float) -> tuple[Any, Array]:
        self._require_idle()
        point, request = reals("x", x), _abi.Request()
        if self._rows is None:
            self._renew(point.size, 0)
            self._shape = point.shape
        elif point.size != math.prod(self._shape or ()):
            raise InvalidArgumentError(f"x must have shape {self._shape}, but has {point.shape}")
        try:
            self._is_busy = True
            call(begin, self._handle, point.size, point, *arguments)
            while True:
                call(lib.tom_tuner_ask, self._handle, byref(request))
                if request.kind == _abi.REQUEST_FINISHED:
                    break
                asked = copied(request.point, point.size).reshape(point.shape)
                answer, rows = self._read(self._fun(asked, request.accuracy), point.shape)
                if self._rows is None and rows:  # Only now is the number of constraints known.
                    self._rows, tolerance = rows, request.accuracy
                    self._renew(point.size, rows[0] - 1)
                    call(begin, self._handle, point.size, point, *arguments)
                    call(lib.tom_tuner_ask, self._handle, byref(request))
                    if request.accuracy != tolerance:
                        continue
                if math.isfinite(answer.value):
                    self._rows = rows
                call(lib.tom_tuner_tell, self._handle, byref(answer))
        finally:
            self._is_busy = False
        values, gradients = np.empty(self._rows or 1), np.empty((self._rows or ()) + point.shape)
        d, m = point.size, values.size - 1
        call(lib.tom_tuner_result, self._handle, d, m, values, gradients, None, None)
        return values if self._rows else float(values[0]), gradients

    def _read(self, returned: Any, shape: tuple[int, ...]) -> tuple[_abi.Answer, tuple[int, ...]]:
        """With the shape of the values, which is () without constraints."""
        value, gradient, residual, work = read_returns(returned)
        values = reals("fun's value", value)
        rows = values.shape if values.size > 1 else ()
        if values.size == 1 and not np.isfinite(values):
            rows = self._rows or ()
            values = np.full(rows, values.item())
        if len(rows) > 1 or values.size == 0 or self._rows not in (None, rows):
            wanted = "be a number or a vector" if self._rows is None else f"keep shape {self._rows}"
            raise InvalidArgumentError(f"fun's value must {wanted}, but has shape {values.shape}")
        if not np.isfinite(values).all():  # Outside the domain there is no gradient.
            gradient = np.full(rows + shape, math.nan)
        slopes, d = reals("fun's gradient", gradient), math.prod(shape)
        if slopes.shape not in (rows + shape, (*rows, d)) and slopes.size * values.size * d > 1:
            raise InvalidArgumentError(
                f"fun's gradient must have shape {rows + shape}, but has {slopes.shape}"
            )
        answer = _abi.Answer(
            value=values.flat[0],
            gradient=slopes.ctypes.data,
            constraints=values.ctypes.data + values.itemsize,
            accuracy=residual,
            work=work,
            precision=max(precision_of(value), precision_of(gradient)),
        )
        answer.kept_alive = values, slopes
        return answer, rows


def tune(fun: FunctionWithArgs, *, args: object = (), **options: Option) -> Tuner:
    """Turns `fun(x, tol)` into `tuned(x)`, which chooses `tol`, for any optimiser.

    `fun` and `args` are those of `minimize`, and `tuned` returns `(value, gradient)`. With m
    constraints, both give m + 1 values and their Jacobian of m + 1 rows, with the objective first.
    The options are `tolerance`, `min_accuracy`, `max_accuracy`, `history` and `checkpoint`.

    `tuned` shifts the values within their errors, so that they agree with the gradients. Call its
    `confirm` at the result for accurate ones.
    """
    return Tuner(fun, args=args, **options)
