"""Draw the README's picture, and print its figures, by running the README's first example.

Needs matplotlib, SciPy and the Python binding.
"""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import scipy.optimize
from numpy.typing import NDArray
from scipy.sparse.linalg import cg, factorized

import tom

ROOT = Path(__file__).resolve().parents[1]
COLORS = {1e-2: "tab:red", 1e-6: "tab:orange", 1e-10: "tab:blue"}

Array = NDArray[np.float64]
Function = Callable[[Array, float], tuple[float, Array]]


class Plate:
    """The example, with its iterations counted and with direct solves to judge them by."""

    def __init__(self) -> None:
        self.names: dict[str, Any] = {}
        exec((ROOT / "README.md").read_text().split("```python\n")[1].split("```")[0], self.names)
        self.direct = factorized(self.names["k"].tocsc())
        self.start = np.zeros_like(self.names["u"])
        self.optimum = self.exact(self.scipy(lambda x, _: self.exact(x), 0, ftol=0, gtol=0))[0]

    def exact(self, x: Array) -> tuple[float, Array]:
        self.names["cg"] = lambda _, right, **__: (self.direct(right), 0)
        kept = self.names["u"].copy(), self.names["p"].copy()
        answer: tuple[float, Array] = self.names["misfit"](x, 0)
        self.names["u"][:], self.names["p"][:] = kept
        return answer

    def scipy(self, function: Function, tolerance: float, **options: float) -> Array:
        bounds = scipy.optimize.Bounds(*self.names["limits"])
        arguments = {"args": (tolerance,), "jac": True, "bounds": bounds, "options": options}
        return np.asarray(scipy.optimize.minimize(function, self.start, **arguments).x)

    def curve(self, tolerance: float | None) -> Array:
        """The iterations so far and the least true error at each call, and then at the result."""
        steps: list[Array] = []
        points: list[tuple[int, float]] = []

        def error(x: Array) -> float:
            return self.exact(x)[0] / self.optimum - 1

        def watched(x: Array, tol: float) -> tuple[float, Array]:
            self.names["cg"] = lambda *given, **named: cg(*given, **named, callback=steps.append)
            answer: tuple[float, Array] = self.names["misfit"](x, tol)
            points.append((len(steps), min([error(x), *(least for _, least in points[-1:])])))
            return answer

        self.names["u"][:] = self.names["p"][:] = 0
        if tolerance is None:
            x = tom.minimize(watched, self.start, bounds=self.names["limits"]).x
        else:
            x = self.scipy(watched, tolerance)
        return np.array([*points, (len(steps), error(x))])


def main() -> None:
    plate = Plate()
    figure, axes = plt.subplots(figsize=(7, 3), layout="constrained")
    print("tolerance  iterations  final error")
    for tolerance in (None, *(float(f"1e-{power}") for power in range(1, 11))):
        work, error = plate.curve(tolerance).T
        name = "tom" if tolerance is None else f"{tolerance:.0e}".replace("e-0", "e-")
        print(f"{name:>9}  {work[-1]:10.0f}  {error[-1]:11.0e}")
        if tolerance is None or tolerance in COLORS:
            axes.semilogy(
                work,
                error,
                label="tom" if tolerance is None else f"L-BFGS-B, cg to {name}",
                color="black" if tolerance is None else COLORS[tolerance],
                linewidth=2.5 if tolerance is None else 1.3,
                marker="o",
                markevery=[-1],
            )
    axes.set(xlabel="conjugate-gradient iterations", ylabel="relative error", xlim=(0, None))
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False, loc="lower left")
    figure.savefig(ROOT / "docs" / "img" / "plate.png", dpi=100)


if __name__ == "__main__":
    main()
