"""The pictures of the results."""

from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np
from grid import ONLINE, Results
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import NullFormatter
from PIL import Image
from runs import Case
from tables import TITLES, Mean, means

# Told apart with any kind of colour vision.
COLOURS = ("#D55E00", "#0072B2", "#009E73", "#CC79A7")
STYLES: dict[str, dict[str, Any]] = {
    "constant": {"linestyle": "--", "marker": "o", "markerfacecolor": "white", "markersize": 5},
    "tunable": {"linestyle": "-", "marker": "o", "markersize": 3.5},
}
GAP = "$F(x) - F^*$"


def _save(figure: Figure, path: Path) -> None:
    for axes in figure.axes:
        axes.grid(color="0.9")
        axes.xaxis.set_minor_formatter(NullFormatter())
    figure.savefig(path, dpi=100)
    Image.open(path).convert("RGB").quantize(128, Image.Quantize.FASTOCTREE).save(
        path, optimize=True
    )


def _title(case: Case) -> str:
    if case.experiment in ("1", "2"):
        return rf"{case.n} $\times$ {case.d}, $r$ = {case.r:g}, $\mu$ = {case.mu:g}"
    return rf"{TITLES[case.experiment]}, $\mu$ = {case.mu:g}"


def _offline(results: Results, experiments: tuple[str, ...], path: Path) -> None:
    """A panel a problem, a colour a reference accuracy, and a dot a length of run."""
    panels: dict[str, dict[tuple[float, str], list[tuple[int, Mean]]]] = {}
    for case, mean in means(results).items():
        if case.experiment in experiments:
            curves = panels.setdefault(_title(case), defaultdict(list))
            curves[case.delta_ref, case.schedule].append((case.N, mean))

    by_length = experiments == ("1",)
    figure = Figure(figsize=(9, 6.6), layout="constrained")
    grid = figure.subplots(2, 2, gridspec_kw={"hspace": 0.07})
    for axes, (title, curves) in zip(grid.flat, panels.items(), strict=True):
        deltas = list(dict.fromkeys(delta for delta, _ in curves))
        for (delta, schedule), points in curves.items():
            axes.loglog(
                [length if by_length else mean.work for length, mean in points],
                [mean.gap for _, mean in points],
                color=COLOURS[deltas.index(delta)],
                label=rf"$\delta_\mathrm{{ref}}$ = {delta:.0e}" if schedule == "tunable" else None,
                **STYLES[schedule],
            )
        axes.set(title=title, xlabel="$N$" if by_length else "inner iterations", ylabel=GAP)
        axes.legend(loc="lower left", fontsize="small")
    keys = [Line2D([], [], color="0.2", label=name, **style) for name, style in STYLES.items()]
    figure.legend(handles=keys, loc="outside upper center", ncols=2, frameon=False)
    _save(figure, path)


def _online(results: Results, path: Path) -> None:
    """Means over the repeats, as far as the shortest of them goes."""
    panels: dict[str, dict[str, Any]] = defaultdict(dict)
    for case, traces in results.items():
        if case.experiment == "3":
            title = rf"{case.n} $\times$ {case.d}, $\delta_\mathrm{{ref}}$ = {case.delta_ref:.0e}"
            shortest = min(map(len, traces))
            panels[title][case.schedule] = np.mean([t[:shortest] for t in traces], axis=0).T

    figure = Figure(figsize=(9, 5.8), layout="constrained")
    grid = figure.subplots(2, 3, sharex="row", sharey=True)
    for axes, (title, curves) in zip(grid.flat, panels.items(), strict=True):
        for schedule, colour in zip(ONLINE, COLOURS, strict=True):
            width = 2.0 if schedule == "online" else 1.2
            axes.loglog(*curves[schedule], color=colour, linewidth=width, label=schedule)
        axes.set(title=title)
    figure.supxlabel("inner iterations", fontsize="medium")
    figure.supylabel(GAP, fontsize="medium")
    figure.legend(handles=grid[0, 0].lines, loc="outside upper center", ncols=4, frameon=False)
    _save(figure, path)


def draw(results: Results, folder: Path) -> None:
    _offline(results, ("1",), folder / "experiment_1.png")
    _offline(results, ("2",), folder / "experiment_2.png")
    _online(results, folder / "experiment_3.png")
    _offline(results, ("deblurring", "group_lasso"), folder / "experiment_afb.png")
