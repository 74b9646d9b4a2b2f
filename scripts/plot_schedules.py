"""Draw the pictures of docs/schedules.md from the library's own schedules.

Needs numpy and matplotlib. Run `cargo build --release` first, or pass the library's path.
"""

import ctypes
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from numpy.typing import NDArray

ROOT = Path(__file__).resolve().parents[1]
IMAGES = ROOT / "docs" / "img"
DELTA_REF = 1e-4
Vector = NDArray[np.float64]


def offline(
    tom: ctypes.CDLL, a: Vector, b: Vector, family: str, exponent: float, max_factor: float
) -> Vector:
    """delta / delta_ref, without a lower bound."""
    cost, delta = ctypes.c_void_p(), np.empty_like(a)
    scalars = map(ctypes.c_double, (DELTA_REF, 0, max_factor))
    failed = tom[f"tom_cost_{family}"](ctypes.c_double(exponent), ctypes.byref(cost))
    failed = failed or tom.tom_schedule_offline(
        ctypes.c_size_t(len(a)), a.ctypes, b.ctypes, cost, *scalars, delta.ctypes, None
    )
    tom.tom_cost_free(cost)
    if failed:
        tom.tom_last_error.restype = ctypes.c_char_p
        raise RuntimeError(tom.tom_last_error().decode())
    return delta / DELTA_REF


def draw_toy(tom: ctypes.CDLL) -> None:
    a, b = np.arange(1.0, 81), np.repeat([3, 2, 8, 8], 20) / 420
    figure, axes = plt.subplots(figsize=(7.5, 3.6), layout="constrained")
    axes.plot(offline(tom, a, b, "polylog", 2, 2), "o", markersize=4, label="optimal")
    axes.axhline(1, color="0.3", linestyle="--", label="constant, same budget")
    axes.axhline(2, color="0.3", linestyle=":", label="upper bound, $M = 2$")
    for start, end, factor in [(0, 20, 3), (20, 40, 2), (40, 80, 8)]:
        axes.axvspan(start - 0.5, end - 0.5, color="0.5", alpha=0.02 * factor, linewidth=0)
        axes.text((start + end) / 2, 0.08, f"$b_k$ = {factor}/420", horizontalalignment="center")
    axes.set(xlabel="step $k$", ylabel=r"$\delta_k / \delta_\mathrm{ref}$")
    axes.set(xlim=(-1, 80), ylim=(0, 2.15), title=r"$a_k = k + 1$, $h = \log^2(1/\delta)$")
    axes.legend(loc="upper right", bbox_to_anchor=(1, 0.9))
    figure.savefig(IMAGES / "schedule_toy.png", dpi=110)


def draw_shapes(tom: ctypes.CDLL) -> None:
    a, b = np.arange(1.0, 101) ** 2, np.ones(100)
    figure, (left, right) = plt.subplots(1, 2, figsize=(9, 3.8), sharey=True, layout="constrained")
    for r in (0, 0.5, 2, 50):
        left.semilogy(offline(tom, a, b, "power", r, np.inf), label=f"$r$ = {r}")
    for max_factor in (np.inf, 10, 2, 1.1):
        label = f"$M$ = {max_factor}".replace("inf", r"$\infty$")
        right.semilogy(offline(tom, a, b, "power", 0.5, max_factor), label=label)
    left.set(title=r"The cost's exponent, at $M = \infty$")
    left.set(ylabel=r"$\delta_k / \delta_\mathrm{ref}$")
    right.set(title="The upper bound, at $r = 0.5$")
    for axes in (left, right):
        axes.axhline(1, color="0.3", linestyle="--", linewidth=0.8)
        axes.set(xlabel="step $k$")
        axes.legend()
    figure.savefig(IMAGES / "schedule_shapes.png", dpi=110)


def main() -> None:
    suffix = "dylib" if sys.platform == "darwin" else "so"
    tom = ctypes.CDLL(sys.argv[1] if sys.argv[1:] else f"{ROOT}/target/release/libtom.{suffix}")
    IMAGES.mkdir(parents=True, exist_ok=True)
    draw_toy(tom)
    draw_shapes(tom)


if __name__ == "__main__":
    main()
