"""The smoothed worst scenario, beside Clarabel on exponential cones."""

from dataclasses import dataclass
from statistics import geometric_mean

import clarabel
import numpy as np
from hull_peers import clarabel_settings
from hull_problems import PAPER_SEED
from report import Settings, duration, figure, heading, paragraph, row, table
from scipy import sparse
from scipy.special import logsumexp
from timing import ACCURACY, PEER_LIMIT, Array, Solve, best_of, tune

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


def compare(case: Case) -> float:
    def solve(tolerance: float) -> tom.Result:
        return tom.fgm_solve(
            tom.softmax(case.scenarios, case.upsilon, case.mu), tolerance=tolerance
        )

    tight = solve(1e-9)
    lower_bound = tight.objective - tight.gap

    def error(x: Array) -> float:
        excess = case.objective(tom.prox.simplex().apply(x).x) - lower_bound
        if excess < -1e-12:
            raise SystemExit(f"softmax: a point is {-excess:.1e} below the certified lower bound")
        return excess

    seconds, result = best_of(lambda: solve(ACCURACY))
    if not (tight.gap <= 1e-9 and result.gap <= ACCURACY and error(result.x) <= ACCURACY):
        raise SystemExit(f"softmax failed: {result}, and at 1e-9 {tight}")
    peer = tune(by_clarabel(case), error, -5, PEER_LIMIT)
    ratio = ("" if peer.accurate else "> ") + figure(peer.seconds / seconds)
    name = "{} x {}, mu = {:g}".format(*case.scenarios.shape, case.mu)
    row(name, duration(seconds), result.iterations, peer, ratio)
    return peer.seconds / seconds


def run(settings: Settings) -> None:
    heading("Softmax")
    paragraph(
        f"Normal scenarios of standard deviation 0.1, with upsilon = log(n) / {SMOOTHING}. Time to "
        "an error of 1e-6, set-up included. Clarabel gets its matrices ready made, and the loosest "
        "power of ten as tolerance that reaches this error."
    )
    table("Problem", "tom", "Iterations", "Clarabel", "Clarabel / tom")
    ratios = []
    for n, d in SHAPES[:2] if settings.quick else SHAPES:
        scenarios = np.random.RandomState(PAPER_SEED).normal(0, 0.1, (n, d))
        ratios += [compare(Case(scenarios, np.log(n) / SMOOTHING, mu)) for mu in (0.1, 0.0)]
    paragraph(f"The ratio's geometric mean is {figure(geometric_mean(ratios))}.")
