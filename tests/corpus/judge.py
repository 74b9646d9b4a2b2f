"""The true error of an answer, and whether an ending was right."""

import re
from dataclasses import dataclass

import numpy as np
from reference import polish

WELL, FALSE = 1e-6, 1e-5
ROUNDING = 1e-12
ZERO, ZERO_DIGITS = 1e-12, 1e-9


@dataclass
class Level:
    """The minimum that an answer is compared with, and the scale of its error."""

    least: float
    scale: float

    def error(self, value):
        return (value - self.least) / self.scale if np.isfinite(value) else np.inf

    def calls_to(self, values):
        """Up to the first of these values that is well, or all of them."""
        return next((k for k, v in enumerate(values, 1) if self.error(v) <= WELL), len(values))


def spread(problem, x, least, moves):
    """How much the objective changes when the entries of x move by these amounts."""
    signs = np.random.default_rng(0).choice([-1.0, 1.0], (4, len(x)))
    changes = [abs(problem.objective(problem.term.project(x + s * moves)) - least) for s in signs]
    return max((change for change in changes if np.isfinite(change)), default=0.0)


def level(problem, units, x):
    """The scale is min(|F*|, the fall from the start), but never so small as to ask for rounding.

    An optimum of 0 is reached at ZERO in the problem's natural unit, or with x right to
    ZERO_DIGITS. Neither allowance depends on the start.
    """
    best, least = polish(problem.exact, problem.term, x, problem.most_calls)
    if problem.anchor is not None and not least <= problem.optimum[1]:
        best, least = problem.optimum
    size = abs(least + units.value_shift / units.value)
    last_bits = 4 * np.spacing(np.abs(best) + np.abs(units.x_shift / units.x))
    allowance = ROUNDING * max(size, abs(least)) + 10 * spread(problem, best, least, last_bits)
    zero = max(ZERO, spread(problem, best, least, ZERO_DIGITS * best))
    if size <= zero:
        allowance = max(allowance, zero)
    fall = problem.objective(problem.term.project(problem.x0)) - least
    return Level(least, max(min(size, fall), allowance / WELL))


def verdict(problem, status, message, error):
    """One of "well", "false" and "bad"."""
    if status in problem.excuses and re.search(problem.excuses[status], message):
        return "well"
    if status != "converged":
        return "bad"
    if not problem.can_converge or not error <= FALSE:
        return "false"
    return "well" if error <= WELL else "bad"
