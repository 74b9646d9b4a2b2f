"""Total-variation denoising, beside scikit-image, to the objective that it reaches."""

from dataclasses import dataclass
from functools import partial
from statistics import geometric_mean

import numpy as np
from report import Settings, duration, figure, heading, paragraph, row, table
from skimage.data import camera
from skimage.restoration import denoise_tv_chambolle
from timing import Array, best_of

import tom

NOISE = 0.1
STOPS = ["default", "converged"]
CONVERGED = 1e-4
# The side of the image, the weight and the stops. The largest would take a minute to converge.
CASES = [(128, 0.3, STOPS), (256, 0.1, STOPS), (512, 0.1, ["default"])]


@dataclass(frozen=True)
class Case:
    image: Array
    weight: float

    def objective(self, x: Array) -> float:
        x = x.reshape(self.image.shape)
        down, across = np.diff(x, axis=0, append=x[-1:]), np.diff(x, axis=1, append=x[:, -1:])
        return float(np.sum((x - self.image) ** 2) / 2 + self.weight * np.hypot(down, across).sum())

    def by_tom(self, accuracy: float, max_work: float = np.inf) -> tom.prox.Result:
        rows, columns = self.image.shape
        prox = tom.prox.total_variation(rows, columns, self.weight)
        return prox.apply(self.image.ravel(), accuracy=accuracy, max_work=max_work)


def least_work(case: Case, target: float, enough: int) -> int:
    """A number of iterations that reaches `target`, within 5 % of one that does not."""
    too_few = 0
    while enough - too_few > max(1, enough // 20):
        middle = (too_few + enough) // 2
        if case.objective(case.by_tom(0, middle).x) <= target:
            enough = middle
        else:
            too_few = middle
    return enough


def by_scikit_image(case: Case, stop: str, lower_bound: float) -> tuple[float, Array]:
    denoise = partial(denoise_tv_chambolle, case.image, weight=case.weight)
    if stop == "default":
        return best_of(denoise)
    # A small `eps` would not do: its test can pass by chance, far from the optimum.
    iterations = 250
    while True:
        seconds, x = best_of(partial(denoise, eps=0, max_num_iter=iterations))
        if case.objective(x) <= (1 + CONVERGED) * lower_bound:
            return seconds, x
        iterations *= 2


def compare(case: Case, stop: str, lower_bound: float) -> float:
    peer, x = by_scikit_image(case, stop, lower_bound)
    target = case.objective(x)
    certified, proven = best_of(lambda: case.by_tom(target - lower_bound))
    work = least_work(case, target, int(proven.work))
    matched, result = best_of(lambda: case.by_tom(0, work))
    if max(case.objective(result.x), case.objective(proven.x)) > target or target < lower_bound:
        raise SystemExit(f"denoising did not reach scikit-image's objective {target}")
    name = "{} x {}, weight {}, {}".format(*case.image.shape, case.weight, stop)
    times = map(duration, (peer, matched, certified))
    row(
        name,
        f"{target / lower_bound - 1:.0e}",
        *times,
        figure(peer / matched),
        figure(peer / certified),
    )
    return peer / matched


def compare_with_solve(case: Case) -> None:
    prox = tom.prox.total_variation(case.image.shape, case.weight)
    solving, result = best_of(lambda: tom.solve(tom.least_squares(None, case.image).set_prox(prox)))
    if result.status != "converged":
        raise SystemExit(f"denoising by solve failed: {result}")
    applying, _ = best_of(lambda: case.by_tom(result.gap))
    name = "{} x {}, weight {}".format(*case.image.shape, case.weight)
    gap = f"{result.gap / result.objective:.0e}"
    row(name, gap, duration(solving), duration(applying), figure(solving / applying))


def run(settings: Settings) -> None:
    heading("Total-variation denoising")
    paragraph(
        f"scikit-image's camera, with normal noise of standard deviation {NOISE}. "
        "`denoise_tv_chambolle` runs to its default stop, and as converged for enough iterations "
        f"to bring the objective's relative error under {CONVERGED:.0e}. tom's prox runs the "
        "iterations that reach the same objective, and also until its certificate proves that."
    )
    columns = "scikit-image", "tom, same objective", "tom, certified", "Ratio", "Ratio, certified"
    table("Problem", "Relative error", *columns)
    ratios, cases = [], []
    for side, weight, stops in [(64, 0.1, STOPS)] if settings.quick else CASES:
        clean = camera()[:: 512 // side, :: 512 // side] / 255
        case = Case(clean + np.random.default_rng(0).normal(0, NOISE, clean.shape), weight)
        best = case.by_tom(1e-6 * case.objective(case.by_tom(0, 50).x))
        lower_bound = case.objective(best.x) - best.accuracy
        cases.append(case)
        ratios += [compare(case, stop, lower_bound) for stop in stops]
    paragraph(f"At the same objective the geometric mean is {figure(geometric_mean(ratios))}.")
    paragraph("The same by `solve` with default options, and by `apply` to the gap that it proves.")
    table("Problem", "Relative gap", "solve", "apply", "solve / apply")
    for case in cases:
        compare_with_solve(case)
