"""Sparse regressions: five models on six kinds of data, and a path of penalties."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from sklearn.datasets import load_digits
from sklearn.preprocessing import PolynomialFeatures
from timing import Array

import tom

GROUP_SIZE = 10
PATH_LENGTH = 20


@dataclass(frozen=True)
class Case:
    """`penalties` multiply the l1 or group norm. A solution has a row for each, solved in turn."""

    model: str
    data: str
    a: Any
    b: Array
    penalties: tuple[float, ...]

    @property
    def name(self) -> str:
        return "{}, {} {} x {}".format(self.model, self.data, *self.a.shape)

    def objective(self, x: Array, penalty: float) -> float:
        scores = self.a @ x
        if self.model == "Logistic":
            return float(np.logaddexp(0, -self.b * scores).sum() + penalty * abs(x).sum())
        misfit = 0.5 * float(np.sum((scores - self.b) ** 2))
        if self.model == "Non-negative":
            return misfit if x.min() >= 0 else np.inf
        if self.model == "Group lasso":
            return float(misfit + penalty * np.linalg.norm(x.reshape(-1, GROUP_SIZE), axis=1).sum())
        ridge = 0.5 * x @ x if self.model == "Elastic net" else 0
        return float(misfit + penalty * (abs(x).sum() + ridge))

    def objectives(self, solution: Array) -> Array:
        rows = solution.reshape(len(self.penalties), -1)
        return np.array([self.objective(*each) for each in zip(rows, self.penalties, strict=True)])

    def prox(self, penalty: float) -> tom.prox.Prox:
        if self.model == "Non-negative":
            return tom.prox.non_negative()
        if self.model == "Group lasso":
            return tom.prox.group_l2(np.arange(self.a.shape[1]).reshape(-1, GROUP_SIZE), penalty)
        return tom.prox.elastic_net(penalty, penalty if self.model == "Elastic net" else 0)

    def by_tom(self, **options: Any) -> list[tom.Result]:
        make = tom.logistic if self.model == "Logistic" else tom.least_squares
        problem, results = make(self.a, self.b), list[tom.Result]()
        for penalty in self.penalties:
            start = results[-1].x if results else None
            results.append(tom.solve(problem.set_prox(self.prox(penalty)), start, **options))
        return results


def gaussian(n: int, d: int, correlation: float, generator: np.random.Generator) -> Array:
    """Neighbouring columns have this correlation. It is column-major, which the rivals prefer."""
    columns = generator.normal(size=(d, n))
    for j in range(1, d):
        columns[j] = correlation * columns[j - 1] + np.sqrt(1 - correlation**2) * columns[j]
    return columns.T


def word_counts(n: int, d: int, generator: np.random.Generator) -> Any:
    """About 50 entries a row, with a few frequent columns and many rare ones, as in text."""
    frequencies = 1 / (np.arange(d) + 30)
    columns = generator.permutation(d)[
        generator.choice(d, 50 * n, p=frequencies / frequencies.sum())
    ]
    places = np.repeat(np.arange(n), 50).astype(np.int32), columns.astype(np.int32)
    return sparse.csc_matrix((generator.exponential(size=50 * n), places), (n, d))


def planted(a: Any, generator: np.random.Generator) -> tuple[Any, Array]:
    """With a response that a few columns explain, and noise of a third of their signal."""
    n, d = a.shape
    signal = a[:, generator.choice(d, min(n, d) // 10, replace=False)]
    signal = signal @ generator.normal(size=signal.shape[1])
    return a, signal + signal.std() / 3 * generator.normal(size=n)


def digits() -> tuple[Array, Array]:
    """Products of the pixels of scikit-learn's digits, unscaled, and whether the digit is odd."""
    pixels, labels = load_digits(return_X_y=True)
    products = PolynomialFeatures(2).fit_transform(pixels)
    products = products[:, products.any(axis=0)]
    width = products.shape[1] // GROUP_SIZE * GROUP_SIZE
    return np.asfortranarray(products[:, :width]), 2.0 * (labels % 2) - 1


def largest_penalty(model: str, a: Any, b: Array) -> float:
    """The least at which the solution is 0."""
    slopes = a.T @ b / (2 if model == "Logistic" else 1)
    groups = slopes.reshape(-1, GROUP_SIZE if model == "Group lasso" else 1)
    return float(np.linalg.norm(groups, axis=1).max())


def cases(seed: int, quick: bool) -> Iterator[Case]:
    generator = np.random.default_rng(seed)

    def dense(n: int, d: int, correlation: float) -> tuple[Any, Array]:
        return planted(gaussian(n, d, correlation, generator), generator)

    # Each with its penalties, as shares of the largest.
    data: list[tuple[str, Callable[[], tuple[Any, Array]], tuple[float, ...]]] = [
        ("small", lambda: dense(100, 300, 0.5), (0.05,)),
        ("wide", lambda: dense(500, 5000, 0.5), (0.1, 0.01)),
        ("tall", lambda: dense(10_000, 200, 0.5), (0.01,)),
        ("correlated", lambda: dense(2000, 2000, 0.95), (0.02,)),
        ("sparse", lambda: planted(word_counts(20_000, 50_000, generator), generator), (0.003,)),
        ("digits", digits, (0.01,)),
    ]
    for name, make, shares in data[:1] if quick else data:
        a, response = make()
        for model in ("Lasso", "Elastic net", "Group lasso", "Logistic"):
            b = np.where(response > 0, 1.0, -1.0) if model == "Logistic" else response
            for share in shares if model == "Lasso" else shares[-1:]:
                label = f"{share:g}, {name}"
                yield Case(model, label, a, b, (share * largest_penalty(model, a, b),))
        path = np.geomspace(0.9, shares[-1], PATH_LENGTH) * largest_penalty("Lasso", a, response)
        yield Case("Lasso", f"path to {shares[-1]:g}, {name}", a, response, tuple(path))
        # Signed columns would fit any response of a wide problem exactly.
        positive = abs(a)
        mixture = positive @ generator.binomial(1, min(a.shape) / 10 / a.shape[1], a.shape[1])
        noise = mixture.std() / 3 * generator.normal(size=len(mixture))
        yield Case("Non-negative", name, positive, mixture + noise, (0.0,))
