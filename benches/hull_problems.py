"""Robust-hull problems, with the mean scenario as their anchor.

The returns are from R. Bruni, F. Cesarone, A. Scozzari and F. Tardella, "Real-world datasets for
portfolio selection and solutions of some stochastic dominance portfolio models", Data in Brief 8
(2016), CC BY 4.0: one week a row, with a header row and a label column.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from report import Settings
from timing import Array

import tom

PAPER_SEED = 2404
# The optima at mu > 0 and at mu = 0, from PIQP at a tolerance of 1e-11.
GAUSSIAN_OPTIMA = {
    (100, 50): (0.7153364498, 0.7133751195),
    (100, 200): (-0.2935595201, -0.2950501360),
    (500, 100): (0.5731209731, 0.5723190699),
    (500, 1000): (-0.1888565562, -0.1891438876),
    (2000, 1000): (0.0826832982, 0.0825741168),
}
RETURNS_OPTIMA = {
    "DowJones": (0.0773553162, 0.0759751553),
    "FF49Industries": (0.1282464357, 0.1262204062),
    "NASDAQ100": (0.0677500296, 0.0664852662),
    "FTSE100": (0.0459406213, 0.0452640207),
}
# Scenarios, variables and sigma. Each has its own seed.
OTHER_SHAPES = [
    (60, 60, 1e-3),
    (50, 500, 1e-3),
    (500, 100, 1e-3),
    (300, 300, 1e-2),
    (3000, 40, 1e-3),
    (1000, 200, 1e-1),
    (200, 2000, 1e-3),
    (500, 1000, 1e-3),
]
QUICK_ENTRIES = 40_000


@dataclass(frozen=True)
class Case:
    source: str
    scenarios: Array
    sigma: float
    mu: float
    optimum: float | None = None

    def __str__(self) -> str:
        n, d = self.scenarios.shape
        return f"{self.source}, {n} x {d}, mu = {self.mu:g}"

    def problem(self) -> tom.Problem:
        return tom.robust_hull(self.scenarios, self.sigma, self.mu)


def gaussian(n: int, d: int, seed: int = PAPER_SEED) -> Array:
    return np.random.RandomState(seed).normal(0, 5, (n, d))


def losses(file: Path) -> Array:
    rows = file.read_text().splitlines()[1:]
    return -np.array([line.split(",")[1:] for line in rows], dtype=np.float64)


def _kept(cases: Iterator[Case], settings: Settings) -> list[Case]:
    return [case for case in cases if not settings.quick or case.scenarios.size <= QUICK_ENTRIES]


def reference_cases(settings: Settings) -> list[Case]:
    def cases() -> Iterator[Case]:
        for shape, optima in GAUSSIAN_OPTIMA.items():
            for mu, optimum in zip((0.1, 0.0), optima, strict=True):
                yield Case("Gaussian", gaussian(*shape), 1e-3, mu, optimum)
        if settings.data is not None:
            for name, optima in RETURNS_OPTIMA.items():
                scenarios = losses(settings.data / f"{name}.csv")
                for mu, optimum in zip((0.01, 0.0), optima, strict=True):
                    yield Case(name, scenarios, 1e-2, mu, optimum)

    return _kept(cases(), settings)


def other_cases(settings: Settings) -> list[Case]:
    cases = (
        Case(f"Seed {seed}, sigma = {sigma:g}", gaussian(n, d, seed), sigma, mu)
        for seed, (n, d, sigma) in enumerate(OTHER_SHAPES, 1)
        for mu in (0.1, 0.0)
    )
    return _kept(cases, settings)
