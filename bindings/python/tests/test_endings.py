"""The endings of built-in problems that have no certificate, against NumPy and SciPy."""

import signal
import time

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.optimize import minimize
from scipy.sparse.linalg import LinearOperator, aslinearoperator
from scipy.special import expit, kl_div

import tom

P = tom.prox
FORMS = pytest.mark.parametrize("form", [np.asarray, aslinearoperator])


def patients(seed, n=300):
    """An intercept, a height in metres, a cell count for each litre and a rare treatment."""
    rng = np.random.default_rng(seed)
    cells, is_treated = 7e9 * rng.lognormal(0, 0.3, n), rng.uniform(size=n) < 0.1
    a = np.c_[np.ones(n), rng.normal(1.7, 0.1, n), cells, is_treated]
    score = a @ [-9, 4, 3e-10, 1]
    return a, score + rng.normal(size=n), rng.uniform(size=n) < expit(score)


def products_of(make, a):
    calls = []

    def counted(matrix):
        return lambda x: calls.append(1) or matrix @ x

    result = tom.solve(make(LinearOperator(a.shape, counted(a), counted(a.T), dtype=float)))
    assert result.status == "converged", result.message
    return len(calls), result.objective


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("penalty", ["none", "l1", "differences"])
def test_raw_columns_take_at_most_three_times_the_products_of_scaled_ones(seed, penalty):
    a, response, _ = patients(seed)
    norms = np.linalg.norm(a, axis=0)

    def make(units):
        prox = {
            "none": P.none(),
            "l1": P.l1(units),
            "differences": P.generalized_lasso(np.diff(np.eye(4), axis=0) * units),
        }[penalty]
        return lambda operator: tom.least_squares(operator, response).set_prox(prox)

    raw, by_hand = products_of(make(np.ones(4)), a), products_of(make(1 / norms), a / norms)
    assert raw[0] <= 3 * by_hand[0] and raw[1] == pytest.approx(by_hand[1], rel=2e-5)


@pytest.mark.parametrize("mean", [1e3, 1e6, 1e9])
def test_a_large_mean_does_not_pass_for_a_perfect_fit(mean):
    rng = np.random.default_rng(1)
    a = rng.dirichlet(np.ones(10), 50)
    noise = rng.normal(size=50)
    optimum = np.linalg.lstsq(a, noise)[1][0] / 2
    result = tom.solve(tom.least_squares(aslinearoperator(a), mean + noise))
    assert result.status == "converged"
    assert np.sum((a @ (result.x - mean) - noise) ** 2) / 2 <= optimum * (1 + 1e-4)


@pytest.mark.parametrize("weight", [1e-1, 1e-3, 1e-8])
def test_a_hole_that_fills_slowly_is_not_taken_for_filled(weight):
    picture, known = 500 + np.random.default_rng(2).normal(0, 20, (40, 40)), np.ones((40, 40), bool)
    known[10:22, 15:25] = False
    pick = aslinearoperator(sp.eye(1600, format="csr")[known.ravel()])
    problem = tom.least_squares(pick, picture[known]).set_prox(P.total_variation((40, 40), weight))
    result = tom.solve(problem, np.zeros((40, 40)), max_iterations=3000)
    # The solution obeys the maximum principle.
    is_filled = result.x[~known].min() >= picture.min() - 1
    assert result.status != "converged" or is_filled
    assert is_filled or weight < 0.1


@FORMS
@pytest.mark.parametrize("prox", [P.none(), P.non_negative(), P.l1([0, 0, 1])], ids=str)
def test_separable_classes_have_no_minimiser(form, prox):
    a = np.random.default_rng(3).normal(size=(60, 3)) * [1, 1e4, 1]
    result = tom.solve(tom.logistic(form(a), a @ [1, 1e-4, 0] > 0).set_prox(prox))
    assert result.status == "unbounded" and "separates" in result.message


@FORMS
@pytest.mark.parametrize("seed", range(5))
def test_a_treatment_with_one_outcome_has_no_minimiser_unless_it_is_penalised(form, seed):
    a, _, labels = patients(seed)
    assert tom.solve(tom.logistic(form(a), labels)).status == "converged"
    problem = tom.logistic(form(a), labels | (a[:, 3] == 1))
    result = tom.solve(problem)
    assert result.status == "unbounded" and f" {a[:, 3].sum():.0f} of the rows" in result.message
    for prox in P.l1([0, 0, 0, 1e-3]), P.box(-np.inf, [np.inf] * 3 + [5]):
        assert tom.solve(problem.set_prox(prox)).status == "converged"


@FORMS
@pytest.mark.parametrize("size", [1e2, 1e4, 1e6])
def test_an_outlier_on_its_own_side_separates_nothing(form, size):
    a, _, labels = patients(1)
    a[np.argmax(labels), 2] *= size
    assert tom.solve(tom.logistic(form(a), labels)).status == "converged"


@FORMS
@pytest.mark.parametrize("start", [None, [0, 1, 0]])
def test_the_poisson_loss_finds_a_narrow_domain(form, start):
    rng = np.random.default_rng(4)
    a = np.c_[np.ones(90), rng.normal(size=(90, 2)) * [30, 1e-3]]
    inside = np.array([20, 0.1, 2e3])
    counts = rng.poisson(a @ inside)
    reference = minimize(
        lambda z: kl_div(counts, a @ (z * inside)).sum(),
        np.ones(3),
        method="Nelder-Mead",
        tol=1e-10,
    )
    result = tom.solve(tom.poisson(form(a), counts), start)
    assert result.status == "converged"
    assert kl_div(counts, a @ result.x).sum() == pytest.approx(reference.fun, rel=1e-5)


@FORMS
def test_the_poisson_loss_names_a_row_that_no_start_serves(form):
    a = np.random.default_rng(5).uniform(size=(9, 3))
    a[4] *= -1
    result = tom.solve(tom.poisson(form(a), np.full(9, 7.0)))
    assert result.status == "not_finite" and "Row 4," in result.message


@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("noise", [1, 1e-2, 1e-7])
def test_a_tall_path_is_bounded_truly_whether_or_not_its_terms_cancel(order, noise):
    rng, units = np.random.default_rng(10), np.logspace(-3, 3, 12)
    a = np.asarray((rng.normal(size=(9001, 12)) + 0.5) * units, order=order)
    b = a @ (rng.normal(size=12) / units) + noise * rng.normal(size=9001)
    problem, x, wide = tom.least_squares(a, b), None, a.astype(np.longdouble)

    def objective(x, weights):
        return np.sum((wide @ x - b) ** 2) / 2 + weights @ abs(x.astype(np.longdouble))

    for weights in np.outer(noise * np.logspace(3, -1, 5), units):
        result = tom.solve(problem.set_prox(P.l1(weights)), x0=x)
        x, free = result.x, result.x != 0
        # Newton's step on the free entries leaves only rounding.
        slopes = (wide.T @ (wide @ x - b) + weights * np.sign(x))[free].astype(float)
        best, scaled = x.copy(), (a / units)[:, free]
        best[free] -= np.linalg.solve(scaled.T @ scaled, slopes / units[free]) / units[free]
        assert result.status == "converged" and objective(x, weights) <= result.objective
        assert result.objective - result.gap <= objective(best, weights)
        assert result.objective <= objective(best, weights) * (1 + 1e-5)


def test_a_real_operator_is_given_only_real_vectors():
    rng = np.random.default_rng(6)
    a, b = rng.normal(size=(12, 5)), rng.normal(size=24).view(complex)
    operator = LinearOperator(a.shape, lambda x: a @ x.real, lambda y: a.T @ y.real, dtype=float)
    result = tom.solve(tom.least_squares(operator, b))
    assert result.x == pytest.approx(np.linalg.lstsq(a, b)[0], abs=1e-4)


@pytest.mark.parametrize("dtype", [float, complex])
def test_an_operator_from_real_to_complex_vectors_has_a_real_solution(dtype):
    rng = np.random.default_rng(7)
    a, b = rng.normal(size=(4, 12)).view(complex), rng.normal(size=8).view(complex)
    operator = LinearOperator(a.shape, a.dot, lambda y: (a.conj().T @ y).real, dtype=dtype)
    operator.dims = 2, 3
    result = tom.solve(tom.least_squares(operator, b, weights=2), np.zeros((2, 3)))
    expected = np.linalg.lstsq(np.r_[a.real, a.imag], np.r_[b.real, b.imag])[0]
    assert result.x == pytest.approx(expected.reshape(2, 3), abs=1e-3)


@pytest.mark.parametrize("name", ["weights", "background"])
def test_an_array_of_another_shape_is_refused_and_a_flat_one_is_not(name):
    counts, values = np.ones((2, 3)), np.arange(1.0, 7).reshape(2, 3)
    with pytest.raises(ValueError, match=rf"{name} must be a vector or have shape \(2, 3\)"):
        tom.poisson(None, counts, **{name: values.T})
    flat, shaped = (tom.poisson(None, counts, **{name: v}) for v in (values.ravel(), values))
    assert flat.evaluate(np.ones(6)).value == shaped.evaluate(np.ones(6)).value


def test_a_schedule_that_the_time_limit_has_cut_short_is_planned_on_resuming():
    problem = tom.robust_hull(np.random.default_rng(8).normal(size=(20, 4)), 1)
    settings = {"policy": "offline", "horizon": 100_000, "max_iterations": 5}
    solver = tom.Solver("fgm", problem, time_limit=0, **settings)
    assert solver.solve().status == "time_limit"
    resumed = solver.resume(time_limit=np.inf).solve()
    assert list(resumed.x) == list(tom.fgm_solve(problem, **settings).x)


def endless_denoising():
    picture = np.random.default_rng(9).normal(size=(1000, 1000))
    problem = tom.least_squares(None, picture).set_prox(P.total_variation(picture.shape, 1))
    tom.solve(problem, policy="constant", reference_accuracy=1e-300, max_inner_work=np.inf)


def endless_plan():
    tom.plan_for_budget("fgm", tom.Constants(1, 0, 1), tom.cost.polylog(2), 1e10, step_cost=1)


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="it needs a timer")
@pytest.mark.parametrize("call", [endless_denoising, endless_plan])
def test_a_signal_ends_one_long_call(call):
    def give_up(*_):
        raise TimeoutError

    before, began = signal.signal(signal.SIGPROF, give_up), time.process_time()
    signal.setitimer(signal.ITIMER_PROF, 0.5)
    try:
        with pytest.raises(TimeoutError):
            call()
    finally:
        signal.signal(signal.SIGPROF, before)
    # Either would take minutes.
    assert time.process_time() - began < 20
    assert tom.solve(tom.least_squares(np.eye(2), [1, 2])).status == "converged"


def test_the_edge_of_a_plateau_at_zero_is_no_kink():
    for seed in range(200):
        rng = np.random.default_rng(seed)
        points = rng.normal(size=(60, rng.integers(2, 20)))
        points *= np.sign(points @ rng.normal(size=points.shape[1]))[:, None]

        def squared_hinge(x, tol, points=points):
            miss = np.maximum(1 - points @ x, 0)
            return miss @ miss, -2 * miss @ points

        result = tom.minimize(squared_hinge, rng.normal(size=points.shape[1]))
        assert result.status == "converged", (seed, result.message)
        assert squared_hinge(result.x, 0)[0] < 1e-12, seed
