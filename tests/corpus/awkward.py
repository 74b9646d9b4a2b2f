"""Exact functions that are easy to end wrongly on."""

import numpy as np
from reference import polish
from scipy.sparse.linalg import cg
from scipy.special import xlogy
from terms import L1, Box, Simplex, Term
from trial import Problem, by_returns, seeded


def squares(matrix, data):
    def exact(x):
        miss = matrix @ x - data
        return miss @ miss / 2, miss @ matrix

    return exact


def steep_start(rng, turn):
    """A gamma regression on raw covariates, whose start is worse by a factor of up to 1e40."""
    design = np.c_[np.ones(80), rng.uniform(40, 95, 80), rng.uniform(0, 3, 80)]
    truth = np.array([0.5, 0.01, -0.3])
    costs = rng.gamma(3, np.exp(design @ truth) / 3)

    def exact(x):
        ratios = costs * np.exp(-design @ x)
        return np.sum(ratios + design @ x), (1 - ratios) @ design

    return Problem(-rng.uniform(0.2, 1, 3), exact, anchor=truth)


def distant_start(rng, turn):
    """A sum of exponentials that grows in every direction."""
    rows = np.r_[np.eye(3), -np.eye(3), rng.normal(0, 0.4, (3, 3))]

    def exact(x):
        terms = np.exp(rows @ x)
        return terms.sum(), terms @ rows

    start = rng.normal(size=3) + np.array([30 + 20 * (turn % 4), 0, 0])
    return Problem(start, exact, anchor=np.zeros(3))


def hidden_variable(rng, turn):
    """A line with an unknown variance. Once that has grown, the line's slopes look like 0."""
    design = np.c_[np.ones(60), rng.normal(size=60)]
    size = 10.0 ** (3 + turn % 4)
    data = size * (design @ [4, 1] + rng.normal(0, 0.5, 60))

    def exact(x):
        miss, precision = design @ x[:2] - data, np.exp(-x[2])
        value = 30 * x[2] + precision * miss @ miss / 2
        return value, np.r_[precision * miss @ design, 30 - precision * miss @ miss / 2]

    line, total = np.linalg.lstsq(design, data, rcond=None)[:2]
    return Problem(np.zeros(3), exact, anchor=np.r_[line, np.log(total / 60)])


def at_the_solution(rng, turn):
    """Least squares, with a residual of 0 or not, started where a direct solve ends."""
    matrix = rng.normal(size=(25, 5)) * 10 ** rng.uniform(-1, 1, 5)
    data = matrix @ rng.normal(size=5) + turn % 2 * rng.normal(size=25)
    best = np.linalg.lstsq(matrix, data, rcond=None)[0]
    return Problem(best, squares(matrix, data), anchor=best)


def zero_optimum(rng, turn):
    matrix, best = rng.normal(size=(12, 6)), turn % 2 * rng.normal(size=6)
    start = 10.0 ** (2 * (turn % 5) - 2) * rng.normal(size=6)
    return Problem(start, squares(matrix, matrix @ best), anchor=best)


def raw_polynomial(rng, turn):
    """A parabola in kelvins, whose columns are almost parallel."""
    kelvins = np.linspace(280, 280 + rng.uniform(10, 60), 20)
    matrix = np.vander(kelvins, 3)
    data = np.polyval(rng.normal(size=3), np.linspace(-1, 1, 20)) + rng.normal(0, 0.1, 20)
    best = np.linalg.lstsq(matrix / matrix[0], data, rcond=None)[0] / matrix[0]
    return Problem(np.zeros(3), squares(matrix, data), anchor=best, excuses={"rounding_limit": ""})


def dependent_columns(rng, rows):
    """A matrix whose rank is at most half its width, and data for it."""
    n = int(rng.integers(4, 30))
    rank = int(rng.integers(1, n // 2 + 1))
    matrix, data = rng.normal(size=(rows, rank)) @ rng.normal(size=(rank, n)), rng.normal(size=rows)
    return matrix / np.sqrt(n * rows), data


def least_solution(matrix, data):
    return np.linalg.lstsq(matrix, data, rcond=1e-10)[0]


def redundant(rng, turn):
    """A fit whose unknowns are not all determined, by its residuals or its normal equations."""
    matrix, data = dependent_columns(rng, 20)
    gram, load = matrix.T @ matrix, data @ matrix

    def normal(x):
        return x @ gram @ x / 2 - load @ x, gram @ x - load

    x0 = rng.choice([1, 100]) * rng.normal(size=len(load))
    exact = normal if turn % 2 else squares(matrix, data)
    return Problem(x0, exact, anchor=least_solution(matrix, data))


def redundant_source(rng, turn):
    """The same through conjugate gradients, which start warm or cold."""
    sources, data = dependent_columns(rng, 40)
    chain = (2 + rng.uniform(0.05, 0.5)) * np.eye(40) - np.eye(40, k=1) - np.eye(40, k=-1)
    matrix = np.linalg.solve(chain, sources)

    def fresh():
        state, adjoint = np.zeros((2, 40))

        def function(x, tol):
            state[:] = cg(chain, sources @ x, x0=turn % 2 * state, rtol=tol)[0]
            adjoint[:] = cg(chain, state - data, x0=turn % 2 * adjoint, rtol=tol)[0]
            return np.sum((state - data) ** 2) / 2, adjoint @ sources, 0.0, 1

        return function

    x0 = rng.normal(size=matrix.shape[1])
    return Problem(x0, squares(matrix, data), fresh, anchor=least_solution(matrix, data))


def linear_in_a_box(rng, turn):
    """The first step has length 1, so it may end one rounding short of a bound."""
    cost = np.r_[rng.normal(), np.zeros(turn % 3)]
    term = Box(-1.0, 1.0)
    return Problem(0 * cost, lambda x: (cost @ x, cost), term=term, anchor=-np.sign(cost))


def barrier(rng, turn):
    """NaN outside a polytope that tom is not told about, with the minimum near a face."""
    faces, cost = np.r_[np.eye(4), -np.eye(4), rng.normal(size=(4, 4))], 30 * rng.normal(size=4)

    def exact(x):
        room = 1 - faces @ x
        return cost @ x - np.log(room).sum(), cost + (1 / room) @ faces

    return Problem(np.zeros(4), exact, anchor=np.zeros(4))


def entropy(rng, turn):
    """Finite on the whole simplex, with an infinite slope on its edge and the minimum inside."""
    energies = rng.uniform(0, 6, 8)

    def exact(x):
        return energies @ x + xlogy(x, x).sum(), energies + np.log(x) + 1

    best = np.exp(-energies) / np.exp(-energies).sum()
    return Problem(np.full(8, 1 / 8), exact, term=Simplex(), anchor=best)


def infinite_slope(rng, turn):
    """Costs with economies of scale, least on the bound where their slope is infinite."""
    prices = rng.uniform(1, 3, 3)

    def exact(x):
        return 1 + prices @ x**0.7, 0.7 * prices * x**-0.3

    excuses = dict.fromkeys(("not_finite", "stalled"), "slope|gradient")
    start = rng.uniform(0.5, 3, 3)
    return Problem(start, exact, term=Box(0.0, 5.0), anchor=np.zeros(3), excuses=excuses)


def flat_start(rng, turn):
    """The run at the start fails, and says so by a huge value and no slope."""
    best = rng.uniform(-1, 1, 3)

    def exact(x):
        return (1e9, np.zeros(3)) if x[0] > 2 else (1 + np.sum((x - best) ** 2), 2 * (x - best))

    excuses = dict.fromkeys(("converged", "stalled"), "start|flat")
    return Problem(rng.uniform(3, 5, 3), exact, anchor=best, excuses=excuses)


def kink(rng, turn):
    """An l1 penalty inside the function, where it should have been a prox."""
    matrix = rng.normal(size=(30, 5))
    smooth = squares(matrix, matrix @ [2, 0, 0, -1, 0] + rng.normal(0, 0.5, 30))
    penalty = L1(rng.uniform(3, 10))

    def exact(x):
        value, gradient = smooth(x)
        return value + penalty.value(x), gradient + penalty.weight * np.sign(x)

    best, _ = polish(smooth, penalty, np.zeros(5))
    return Problem(rng.normal(size=5), exact, anchor=best, excuses={"stalled": ""})


def unbounded(rng, turn):
    """A quadratic with a flat direction that is loaded, with a negative one, or with none."""
    axes, load = np.linalg.qr(rng.normal(size=(8, 8)))[0], rng.uniform(0.5, 1.5, 8)
    springs = np.eye(8) - np.roll(np.eye(8), 1, 0)
    kinds = {
        "a ring that is held nowhere": springs.T * rng.integers(1, 5, 8) @ springs,
        "a saddle": axes * np.r_[-0.2, rng.uniform(0.5, 3, 7)] @ axes.T,
        "a plane": np.zeros((8, 8)),
    }
    note, matrix = list(kinds.items())[turn % 3]

    def exact(x):
        return x @ matrix @ x / 2 - load @ x, matrix @ x - load

    term = Box(0.0) if turn % 2 and note != "a saddle" else Term()
    traits = {"excuses": {"unbounded": ""}, "can_converge": False, "note": note}
    return Problem(rng.uniform(0, 1, 8), exact, term=term, **traits)


def family(make, group):
    return seeded(make.__name__, group, lambda *draw: by_returns(make(*draw), counts=(2,)))


SOLVABLE = steep_start, distant_start, hidden_variable, at_the_solution, zero_optimum
FAMILIES = [
    *(family(make, "exact") for make in (*SOLVABLE, raw_polynomial, barrier, entropy)),
    *(family(make, "exact") for make in (redundant, linear_in_a_box)),
    *(family(make, "failures") for make in (infinite_slope, flat_start, kink, unbounded)),
    family(redundant_source, "solvers"),
]
