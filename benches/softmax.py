"""The smoothed worst scenario, beside L-BFGS-B, and Clarabel on exponential cones."""

from dataclasses import dataclass
from statistics import geometric_mean
from typing import Any

import clarabel
import numpy as np
from hull_peers import clarabel_settings
from hull_problems import PAPER_SEED
from report import Settings, duration, figure, heading, paragraph, row, table
from scipy import optimize, sparse
from scipy.special import logsumexp
from timing import ACCURACY, PEER_LIMIT, Array, Solve, best_of, fastest, tune, tune_with_threads

import tom

# The first is that of the paper's Experiment 1.
SHAPES = [(500, 100), (100, 50), (100, 500), (2000, 100), (500, 1000)]
SMOOTHING = 0.01


@dataclass(frozen=True)
class Case:
    scenarios: Array
    upsilon: float
    mu: float

    def objective(self, x: Array) -> float:
        smoothed = logsumexp(self.upsilon * (self.scenarios @ x), b=1 / len(self.scenarios))
        return float(self.mu / 2 * x @ x + smoothed / self.upsilon)


def by_clarabel(case: Case) -> Solve:
    """min mu/2 |x|^2 + t over (x, t, z), with exp(upsilon (<o, x> - t)) <= z and mean z <= 1."""
    n, d = case.scenarios.shape
    size = d + 1 + n
    p = sparse.diags(case.mu * (np.arange(size) < d), format="csc")
    p.eliminate_zeros()
    c = (np.arange(size) == d).astype(np.float64)
    sums = np.array([np.arange(size) < d, np.arange(size) > d], dtype=np.float64)
    exponents = case.upsilon * np.hstack([-case.scenarios, np.ones((n, 1))])
    by_kind = sparse.block_diag([np.pad(exponents, ((0, n), (0, 0))), -sparse.eye(n)])
    by_cone = by_kind.tocsr()[np.arange(3 * n).reshape(3, n).T.ravel()]
    a = sparse.vstack([sparse.csr_matrix(sums), -sparse.eye(d, size), by_cone], format="csc")
    a.eliminate_zeros()
    b = np.concatenate([[1, n], np.zeros(d), np.tile([0, 1, 0], n)])
    cones = [clarabel.ZeroConeT(1), clarabel.NonnegativeConeT(d + 1)]
    cones += [clarabel.ExponentialConeT()] * n

    def solve(tolerance: float) -> Array:
        solver = clarabel.DefaultSolver(p, c, a, b, cones, clarabel_settings(tolerance))
        return np.array(solver.solve().x[:d])

    return solve


def by_lbfgsb(case: Case) -> Solve:
    """min f(z / sum(z)) over z >= 0, which turns the simplex into bounds."""
    scenarios, upsilon, mu = case.scenarios, case.upsilon, case.mu
    n, d = scenarios.shape

    def with_gradient(z: Array) -> tuple[float, Array]:
        total = z.sum()
        x = z / total
        scores = upsilon * (scenarios @ x)
        largest = scores.max()
        weights = np.exp(scores - largest)
        mass = weights.sum()
        gradient = weights @ scenarios / mass + mu * x
        value = (largest + np.log(mass / n)) / upsilon + mu / 2 * x @ x
        return value, (gradient - gradient @ x) / total

    def solve(tolerance: float) -> Array:
        form = {"jac": True, "method": "L-BFGS-B", "bounds": optimize.Bounds(0, np.inf)}
        options = {"ftol": tolerance, "gtol": 0}
        z = optimize.minimize(with_gradient, np.full(d, 1 / d), options=options, **form).x
        return np.array(z / z.sum())

    return solve


def compare(case: Case) -> tuple[float, float]:
    """The faster peer's time over tom's: with default options, and at the peers' error."""

    def solve(**options: Any) -> tom.Result:
        return tom.solve(tom.softmax(case.scenarios, case.upsilon, case.mu), None, **options)

    tight = solve(tolerance=1e-9)
    lower_bound = tight.objective - tight.gap

    def error(x: Array) -> float:
        excess = case.objective(tom.prox.simplex().apply(x).x) - lower_bound
        if excess < -1e-12:
            raise SystemExit(f"softmax: a point is {-excess:.1e} below the certified lower bound")
        return excess

    seconds, result = best_of(solve)
    rough_seconds, rough = best_of(lambda: solve(tolerance=ACCURACY))
    for each in (result, rough):
        if not (tight.gap <= 1e-9 and each.gap <= ACCURACY and error(each.x) <= ACCURACY):
            raise SystemExit(f"softmax failed: {each}, and at 1e-9 {tight}")
    peers = [
        tune_with_threads(by_lbfgsb(case), error, -7, PEER_LIMIT),
        tune(by_clarabel(case), error, -5, PEER_LIMIT),
    ]
    ratios = fastest(peers).seconds / seconds, fastest(peers).seconds / rough_seconds
    name = "{} x {}, mu = {:g}".format(*case.scenarios.shape, case.mu)
    own = duration(seconds), f"{result.gap:.0e}", duration(rough_seconds)
    row(name, *own, *peers, *map(figure, ratios))
    return ratios


def run(settings: Settings) -> None:
    heading("Softmax")
    paragraph(
        f"Normal scenarios of standard deviation 0.1, with upsilon = log(n) / {SMOOTHING}, set-up "
        "included. A peer gets the loosest power of ten as tolerance at which its error is 1e-6, "
        "L-BFGS-B the faster of one BLAS thread and all, "
        "and Clarabel its matrices ready made. tom runs `solve` with default options, which also "
        "ask for a relative 1e-6, and then with `tolerance=1e-6` alone. The ratios are the faster "
        "peer's time over tom's."
    )
    table("Problem", "tom", "Gap", "tom, 1e-6", "L-BFGS-B", "Clarabel", "Ratio", "Ratio, 1e-6")
    ratios = []
    for n, d in SHAPES[:2] if settings.quick else SHAPES:
        scenarios = np.random.RandomState(PAPER_SEED).normal(0, 0.1, (n, d))
        ratios += [compare(Case(scenarios, np.log(n) / SMOOTHING, mu)) for mu in (0.1, 0.0)]
    default, rough = zip(*ratios, strict=True)
    paragraph(
        f"The ratio's geometric mean is {figure(geometric_mean(default))}, and its least value "
        f"{figure(min(default))}. At `tolerance=1e-6` they are {figure(geometric_mean(rough))} and "
        f"{figure(min(rough))}."
    )
