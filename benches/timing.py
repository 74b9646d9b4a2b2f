"""The one way that every solver is timed, and a peer's search for its loosest good tolerance."""

import math
import multiprocessing
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from multiprocessing.connection import Connection
from typing import TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray
from report import duration
from threadpoolctl import threadpool_limits

T = TypeVar("T")
Array: TypeAlias = NDArray[np.float64]
# From a tolerance to a point, set-up included.
Solve: TypeAlias = Callable[[float], Array]

ACCURACY = 1e-6
PEER_LIMIT = 15.0
REPEAT_SECONDS = 0.3
LOOSEST, TIGHTEST = -1, -10


def once(function: Callable[[], T]) -> tuple[float, T]:
    start = time.perf_counter()
    result = function()
    return time.perf_counter() - start, result


def best_of(function: Callable[[], T]) -> tuple[float, T]:
    """The least time of up to 50 runs within REPEAT_SECONDS, and of 3 or more if under a second."""
    best, result = once(function)
    repeats = 0 if best > 1 else min(49, max(2, int(REPEAT_SECONDS / best)))
    return min([best, *(once(function)[0] for _ in range(repeats))]), result


def in_child(function: Callable[[], T], limit: float) -> T | None:
    """None after `limit` seconds: the peers' own limits do not cover their set-up."""

    def work(sender: Connection) -> None:
        sender.send(function())

    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)
    child = context.Process(target=work, args=(sender,))
    child.start()
    sender.close()
    try:
        result: T | None = receiver.recv() if receiver.poll(limit) else None
        return result
    finally:
        child.kill()
        child.join()


@dataclass(frozen=True)
class Outcome:
    """A peer's time at `tolerance`, with its error. A run that was cut off has no error."""

    seconds: float
    tolerance: float
    error: float | None
    form: str = ""

    @property
    def accurate(self) -> bool:
        return self.error is not None and self.error <= ACCURACY

    def __str__(self) -> str:
        if self.error is None:
            return f"> {duration(self.seconds)}"
        if not self.accurate:
            return f"{duration(self.seconds)}, **misses by {self.error:.0e}**"
        return f"{duration(self.seconds)} ({self.form}{' ' * bool(self.form)}{self.tolerance:.0e})"


def tune(
    solve: Solve, error: Callable[[Array], float], first: int, limit: float, form: str = ""
) -> Outcome:
    """Times `solve` at the loosest power of ten, searched from 10^first, that is accurate."""

    def attempt(exponent: int) -> Outcome:
        tolerance = 10.0**exponent
        timed = in_child(lambda: once(lambda: solve(tolerance)), limit)
        if timed is None:
            return Outcome(limit, tolerance, None, form)
        seconds, x = timed
        return Outcome(seconds, tolerance, error(x) if np.isfinite(x).all() else math.inf, form)

    exponent, outcome = first, attempt(first)
    if outcome.accurate:
        while exponent < LOOSEST and (looser := attempt(exponent + 1)).accurate:
            exponent, outcome = exponent + 1, looser
    while exponent > TIGHTEST and outcome.error is not None and not outcome.accurate:
        exponent -= 1
        outcome = attempt(exponent)
    if not outcome.accurate or outcome.seconds > 1:
        return outcome
    repeated = in_child(lambda: best_of(lambda: solve(outcome.tolerance))[0], PEER_LIMIT)
    return Outcome(
        min(outcome.seconds, repeated or math.inf), outcome.tolerance, outcome.error, form
    )


def tune_with_threads(
    solve: Solve, error: Callable[[Array], float], first: int, limit: float, form: str = ""
) -> Outcome:
    """`tune` on one BLAS thread, or on all if that is faster.

    NumPy and SciPy each have a pool, and the two can slow each other many times over.
    """
    with threadpool_limits(1):
        outcome = tune(solve, error, first, limit, form)
    if not outcome.accurate:
        return outcome
    patience = 1 + 4 * outcome.seconds
    threaded = in_child(lambda: best_of(lambda: solve(outcome.tolerance))[0], patience)
    return replace(outcome, seconds=min(outcome.seconds, threaded or math.inf))


def fastest(outcomes: Iterable[Outcome]) -> Outcome:
    """The fastest accurate outcome, or else the earliest cut-off, or else the fastest miss."""
    return min(outcomes, key=lambda o: (not o.accurate, o.error is not None, o.seconds))
