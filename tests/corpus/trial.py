"""What the corpus is made of: problems, the units that tom sees them in, and families of trials."""

import zlib
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from reference import polish
from terms import Term


@dataclass
class Problem:
    """In its natural units, where the variables and the objective are not far from 1."""

    x0: np.ndarray
    exact: Callable
    """x -> (value, gradient)"""
    fresh: Callable | None = None
    """Makes a new fun(x, tol) -> (value, gradient, residual, work). Without it, `exact` serves."""
    term: Term = field(default_factory=Term)
    anchor: np.ndarray | None = None
    """If there is only one local minimum: a point from which SciPy finds it."""
    excuses: dict[str, str] = field(default_factory=dict)
    """Other right endings than a true `converged`: a status, and a pattern for its message."""
    can_converge: bool = True
    is_faithful: bool = True
    """Whether `fresh` agrees with `exact` at a tight tolerance."""
    most_calls: int = 3000
    """For tom, for a rival, and for each search of a reference."""
    note: str = ""

    def objective(self, x):
        return self.exact(x)[0] + self.term.value(x)

    def function(self):
        return self.fresh() if self.fresh else lambda x, tol: (*self.exact(x), 0.0, 1)

    @cached_property
    def optimum(self):
        return polish(self.exact, self.term, self.anchor)


@dataclass
class Units:
    """tom sees the point x * self.x + x_shift, and likewise the value and the tolerance."""

    x: np.ndarray | float = 1.0
    value: float = 1.0
    tol: float = 1.0
    x_shift: np.ndarray | float = 0.0
    value_shift: float = 0.0

    def natural(self, point):
        return (point - self.x_shift) / self.x


@dataclass
class Rival:
    """How L-BFGS-B did on the same problem."""

    is_solved: bool
    least: float
    calls: int
    calls_to_level: int


@dataclass
class Trial:
    problem: Problem
    units: Units = field(default_factory=Units)
    returns: int = 2
    rival: Rival | None = None
    twin: str | None = None
    """The label of an earlier trial, which `relation` compares this one with."""
    relation: Callable | None = None
    """(this outcome, the twin's) -> what is wrong, if anything"""


@dataclass
class Family:
    name: str
    group: str
    trials: Callable[[str], dict[str, Trial]]
    """From a key, such as a seed, to trials by their labels."""
    keys: Callable[[int], Iterable] = range
    """From the number of seeds."""


def checksum(text):
    return zlib.crc32(text.encode())


def seeded(name, group, make):
    """A family from make(rng, turn). `turn` counts up with the seed, to cycle through settings."""

    def trials(seed):
        return make(np.random.default_rng([checksum(name), int(seed)]), checksum(name) + int(seed))

    return Family(name, group, trials)


def by_returns(problem, units=None, counts=(2, 3, 4)):
    return {str(count): Trial(problem, units or Units(), count) for count in counts}
