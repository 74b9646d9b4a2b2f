"""Linear maps that only the caller can apply, such as SciPy's and PyLops' operators."""

import math
from typing import Any, Protocol, cast

import numpy as np
from numpy.typing import NDArray

from . import _abi
from ._convert import Array, count, precision_of, reals
from ._errors import InvalidArgumentError
from ._pictures import Shape, is_complex


class OperatorLike(Protocol):
    """It may also have a `dtype`, which says whether it is complex or of single precision."""

    @property
    def shape(self) -> tuple[int, ...]: ...

    def matvec(self, x: Any, /) -> Any: ...

    def rmatvec(self, x: Any, /) -> Any: ...


def as_numbers(name: str, value: Any, entries: int, in_pairs: bool) -> Array:
    """An array of any shape as a vector. With `in_pairs` an entry takes two numbers."""
    if in_pairs and is_complex(value):
        numbers = np.ascontiguousarray(value, np.complex128).reshape(-1).view(np.float64)
    elif in_pairs:
        numbers = reals(name, value).astype(np.complex128).ravel().view(np.float64)
    else:
        numbers = reals(name, value).ravel()
    if len(numbers) != entries * (1 + in_pairs):
        raise InvalidArgumentError(
            f"{name} must have {entries} entries, but has shape {np.shape(value)}"
        )
    return numbers


def check_layout(name: str, value: Any, shape: Shape) -> None:
    """Refuses an array whose entries, read in order, would meet the wrong ones of `shape`."""
    ours, theirs = ([side for side in each if side != 1] for each in (np.shape(value), shape))
    if len(ours) > 1 and len(theirs) > 1 and ours != theirs:
        raise InvalidArgumentError(
            f"{name} must be a vector or have shape {shape}, but has {np.shape(value)}"
        )


class Operator:
    """Answers a solver's requests for products, in the type of numbers that the map states."""

    def __init__(self, a: OperatorLike, b: Any) -> None:
        if not hasattr(a, "rmatvec") or len(getattr(a, "shape", ())) != 2:
            raise TypeError("a must have matvec, rmatvec and a shape of two numbers")
        self._a = a
        self.rows, self.columns = (count("each entry of a.shape", side) for side in a.shape)
        self.picture = _stated_shape(a, "dims", self.columns)
        data = _stated_shape(a, "dimsd", self.rows)
        if data is not None and sorted(data) == sorted(np.shape(b)):
            check_layout("b", b, data)
        stated = np.dtype(getattr(a, "dtype", None))
        self._real: type = np.float32 if stated in (np.float32, np.complex64) else np.float64
        self.has_complex_data = stated.kind == "c" or is_complex(b)
        # Whether x is complex, and whether the map then takes one part at a time.
        self.is_complex = self._is_by_parts = False
        if self.has_complex_data:
            self._find_domain(stated.kind == "c" or not hasattr(a, "dtype"))

    def _find_domain(self, may_be_complex: bool) -> None:
        """A map from real vectors to complex ones has an adjoint that gives real ones."""
        numbers = np.random.default_rng(0).normal
        if not may_be_complex:
            image = self._a.matvec(numbers(size=self.columns).astype(self._real))
            self.is_complex = self._is_by_parts = not np.any(np.imag(image))
        if not self._is_by_parts:
            probe = numbers(size=2 * self.rows).view(np.complex128)
            back = self._a.rmatvec(probe.astype(np.result_type(self._real, np.complex64)))
            self.is_complex = bool(np.any(np.imag(back))) or not np.any(back)

    def answer(self, kind: str, point: Array) -> _abi.Answer:
        pairs = self.is_complex, self.has_complex_data
        if kind == "product":
            name, entries, apply = "a.matvec(x)", self.rows, self._a.matvec
        else:
            name, entries, apply, pairs = "a.rmatvec(y)", self.columns, self._a.rmatvec, pairs[::-1]
        given: NDArray[Any] = point.astype(self._real, copy=False)
        if self._is_by_parts:
            # An operator may reuse the array that it returns.
            parts = [np.array(apply(given[k::2].copy())) for k in (0, 1)]
            result = parts[0] + 1j * parts[1]
        else:
            result = apply(given.view(np.result_type(given, np.complex64)) if pairs[0] else given)
        if self.has_complex_data and not pairs[1]:
            result = np.real(result)
        product = as_numbers(name, result, entries, pairs[1])
        precision = max(precision_of(given), precision_of(result))
        raw = _abi.Answer(product=product.ctypes.data, precision=precision)
        raw.kept_alive = product
        return raw


def _stated_shape(a: object, attribute: str, size: int) -> Shape | None:
    """The shape in which a PyLops operator thinks of a vector."""
    shape = getattr(a, attribute, None)
    fits = isinstance(shape, tuple | list) and len(shape) > 1 and math.prod(shape) == size
    return tuple(map(int, cast(Shape, shape))) if fits else None
