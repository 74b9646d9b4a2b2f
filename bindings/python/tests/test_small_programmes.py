"""Linear objectives with small whole numbers, whose ties and exact zeros random data never have."""

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, linprog

import tom

SEEDS = range(400)


def whole(rng, *shape):
    """From -3 to 3, with no row of zeros."""
    while not (numbers := rng.integers(-3, 4, shape)).any(axis=-1).all():
        pass
    return numbers.astype(float)


def minimize_linear(cost, x0, **options):
    return tom.minimize(lambda x, tol: (cost @ x, cost), x0, max_iterations=2000, **options)


@pytest.mark.parametrize(
    ("prox", "least"),
    [
        (tom.prox.l2_ball(3), lambda cost: -3 * np.linalg.norm(cost)),
        (tom.prox.simplex(), np.min),
        (tom.prox.box(-2, 3), lambda cost: np.minimum(-2 * cost, 3 * cost).sum()),
    ],
    ids=["ball", "simplex", "box"],
)
def test_a_linear_objective_converges_on_a_set(prox, least):
    for seed in SEEDS:
        cost, x0 = whole(np.random.default_rng(seed), 2, 1 + seed % 4)
        result = minimize_linear(cost, x0, prox=prox)
        assert result.status == "converged", (seed, result.message)
        assert cost @ result.x == pytest.approx(least(cost), abs=1e-6), seed


def test_a_start_beside_a_tie_at_zero_does_not_loop():
    cost = np.array([0.0, 3, 1, 0])
    result = minimize_linear(cost, [-3.0, 0, 1, 1], prox=tom.prox.simplex())
    assert (result.status, cost @ result.x) == ("converged", 0)


@pytest.mark.parametrize("bounds", [(-np.inf, np.inf), (0, np.inf), (-2, 3)])
def test_a_linear_programme_ends_as_highs_says(bounds):
    undecided = []
    for seed in SEEDS:
        rng = np.random.default_rng(seed)
        n, m = rng.integers(1, 5, 2)
        (cost, x0), rows, upper = whole(rng, 2, n), whole(rng, m, n), rng.integers(-3, 4, m)
        is_equal = rng.random(m) < 0.3
        parts = rows[~is_equal], upper[~is_equal], rows[is_equal], upper[is_equal], bounds
        best, is_feasible = linprog(cost, *parts), linprog(0 * cost, *parts).success
        status = "converged" if best.success else "unbounded" if is_feasible else "infeasible"

        limits = LinearConstraint(rows, np.where(is_equal, upper, -np.inf), upper)
        with np.errstate(over="ignore", invalid="ignore"):
            result = minimize_linear(cost, x0, bounds=bounds, constraints=limits)
        if result.status in ("stalled", "rounding_limit"):
            undecided.append(seed)
            continue
        assert result.status == status, (seed, result.message)
        if best.success:
            assert cost @ result.x == pytest.approx(best.fun, abs=1e-6), seed
    assert len(undecided) <= len(SEEDS) / 200, undecided
