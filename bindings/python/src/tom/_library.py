"""Finds and loads the library, calls it, and owns its handles."""

import atexit
import ctypes
import ctypes.util
import os
import sys
import threading
import time
from collections.abc import Callable, Generator
from pathlib import Path
from typing import Any

from numpy import ndarray

from . import _abi
from ._errors import from_library


def _locate() -> str:
    if given := os.environ.get("TOM_LIBRARY"):
        return given
    name = {"darwin": "libtom.dylib", "win32": "tom.dll"}.get(sys.platform, "libtom.so")
    carried = Path(__file__).with_name(name)
    if carried.exists():
        return str(carried)
    # Given a bare name, ctypes would not search the PATH on Windows.
    return _of_editable_install() or ctypes.util.find_library("tom") or name


def _of_editable_install() -> str | None:
    from importlib import metadata  # It is slow to import, and only this case needs it.

    try:
        return metadata.distribution("tunable-oracles").read_text("extra_metadata/library")
    except metadata.PackageNotFoundError:
        return None


def _load(path: str) -> ctypes.CDLL:
    try:
        library = ctypes.CDLL(path)
        for name, (result, *arguments) in _abi.FUNCTIONS.items():
            function = getattr(library, name)
            function.restype, function.argtypes = result, arguments
    except (OSError, AttributeError) as error:
        raise ImportError(
            f"cannot use {path} as the tom library: {error}. Install this package with "
            "`pip install ./bindings/python`, or set TOM_LIBRARY to a libtom as new as it."
        ) from error
    return library


lib = _load(_locate())

# How long the library runs before Python looks for a Ctrl-C.
SLICE_SECONDS = 0.1


class _Interrupts:
    """Runs signal handlers during a long call on the main thread, and keeps what they raise."""

    def __init__(self) -> None:
        self.raised: BaseException | None = None
        # A generator resumes inside its `try`, while a function would meet the signal first.
        watch = self._watch()
        next(watch)
        self._callback = ctypes.CFUNCTYPE(ctypes.c_int32, ctypes.c_void_p)(watch.send)
        if threading.current_thread() is threading.main_thread():
            lib.tom_set_interrupt_callback(self._callback, None)
            atexit.register(lib.tom_set_interrupt_callback, None, None)

    def _watch(self) -> Generator[int, object, None]:
        while True:
            try:
                while True:
                    yield _abi.CONTINUE if self.raised is None else _abi.STOP
                    time.monotonic()  # Signals are handled after a call.
            except GeneratorExit:
                return
            except BaseException as error:
                self.raised = error

    def raise_any(self) -> None:
        if self.raised is not None and threading.current_thread() is threading.main_thread():
            error, self.raised = self.raised, None
            raise error


_interrupts = _Interrupts()


def call(function: Callable[..., int], *arguments: object) -> None:
    """Calls a function that returns tom_error, with arrays passed as their addresses.

    A `from_param` hook would be neater, but ctypes turns a Ctrl-C inside one into ArgumentError.
    """
    code = function(*[a.ctypes.data if type(a) is ndarray else a for a in arguments])
    if _interrupts.raised is not None:
        _interrupts.raise_any()
    if code != _abi.OK:
        raise from_library(code, lib.tom_last_error().decode(errors="replace"))


class Handle(ctypes.c_void_p):
    """A pointer that the library made, which is freed when Python drops it."""

    def __init__(self, free: Callable[[Any], None]) -> None:
        self._free = free

    def __del__(self) -> None:
        if self.value:
            self._free(self)
            self.value = None


def create(function: Callable[..., int], free: Callable[[Any], None], *arguments: object) -> Handle:
    """Calls a constructor. The owner exists first, so that no Ctrl-C can come between the two."""
    handle = Handle(free)
    call(function, *arguments, ctypes.byref(handle))
    return handle


class Owner:
    """An object around a handle. A shallow copy would share the handle's state, so none is made."""

    def __reduce__(self) -> tuple[Any, ...]:
        raise TypeError(f"a {type(self).__name__} cannot be copied or pickled: make a new one")
