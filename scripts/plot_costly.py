"""Draw the picture of docs/costly.md by running that page's two recipes.

Needs matplotlib, SciPy and the Python binding.
"""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize

import tom

DOCS = Path(__file__).resolve().parents[1] / "docs"
Array = NDArray[np.float64]
Function = Callable[[Array, float], tuple[float, Array, float, float]]


class Record:
    """A function that notes the work so far, and the least true error of a point asked about."""

    def __init__(self, fun: Function, error: Callable[[Array], float]) -> None:
        self.fun, self.error = fun, error
        self.works: list[float] = []
        self.errors: list[float] = []

    def __call__(self, x: Array, tol: float) -> tuple[float, Array, float, float]:
        answer = self.fun(x, tol)
        self.works.append(answer[3])
        self.errors.append(self.error(x))
        if len(self.works) > 1000:
            raise StopIteration
        return answer

    def draw(self, axis: Any, label: str, **style: Any) -> None:
        errors = np.minimum.accumulate(self.errors)
        axis.loglog(np.cumsum(self.works), errors, label=label, drawstyle="steps-post", **style)


def by_lbfgsb(record: Record, tol: float, size: int, *, is_on_simplex: bool) -> None:
    """It has no simplex, so it minimises over positive weights that are then made to sum to 1."""

    def fun(z: Array) -> tuple[float, Array]:
        x = z / z.sum() if is_on_simplex else z
        value, gradient, _, _ = record(x, tol)
        return value, (gradient - gradient @ x) / z.sum() if is_on_simplex else gradient

    start = np.full(size, 1 / size if is_on_simplex else 0.0)
    bounds = [(1e-12, None)] * size if is_on_simplex else None
    with suppress(StopIteration):
        minimize(fun, start, jac=True, method="L-BFGS-B", bounds=bounds, tol=0)


def main() -> None:
    made: dict[str, Any] = {}
    for part in (DOCS / "costly.md").read_text().split("```python\n")[1:3]:
        exec(part.split("```")[0], made)

    def mesh_error(x: Array) -> float:
        return float(made["misfit"](x, 4e-9)[0])

    def expected(x: Array) -> float:
        return float(np.exp(4.5 * np.sum((made["risks"] @ x) ** 2) - 3 * made["means"] @ x))

    start, whole = np.full(8, 1 / 8), {"type": "eq", "fun": lambda x: x.sum() - 1}
    least = minimize(expected, start, bounds=[(0, 1)] * 8, constraints=whole, tol=1e-15).fun

    def sample_error(x: Array) -> float:
        return expected(x) - float(least)

    figure, (left, right) = plt.subplots(1, 2, figsize=(10, 3.6), layout="constrained")
    for tol in 1e-3, 1e-5, 1e-6:
        by_lbfgsb(record := Record(made["misfit"], mesh_error), tol, 6, is_on_simplex=False)
        record.draw(left, f"L-BFGS-B, tol = {tol:.0e}", linewidth=1)
    tom.minimize(record := Record(made["misfit"], mesh_error), np.zeros(6), tolerance=1e-11)
    record.draw(left, "tom, to its own stop", color="black", linewidth=2)
    for tol in 1e-2, 3e-3, 1e-3:
        by_lbfgsb(record := Record(made["regret"], sample_error), tol, 8, is_on_simplex=True)
        record.draw(right, f"L-BFGS-B, tol = {tol:.0e}", linewidth=1)
    record = Record(made["regret"], sample_error)
    tom.minimize(record, start, prox=tom.prox.simplex(), tolerance=1e-5)
    record.draw(right, "tom, to its own stop", color="black", linewidth=2)
    left.set(title="A mesh", xlabel="Cells", ylabel="True error")
    right.set(title="Fresh samples", xlabel="Samples")
    for axis in left, right:
        axis.legend(frameon=False, loc="lower left")
    figure.savefig(DOCS / "img" / "costly.png", dpi=90)


if __name__ == "__main__":
    main()
