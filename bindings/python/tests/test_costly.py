"""`minimize` and `tune` on meshes and samples, against closed forms."""

import math
import re

import numpy as np
import pytest
import scipy.optimize
import scipy.stats

import tom

SEEDS = range(6)
POWERS = np.arange(4)
# The best cubic for exp(2t) on (0, 1), from the exact integrals.
GRAM = 1 / (1 + np.add.outer(POWERS, POWERS))
E2 = math.exp(2)
BEST_CUBIC = np.linalg.solve(GRAM, [(E2 - 1) / 2, (E2 + 1) / 4, (E2 - 1) / 4, (E2 + 3) / 8])
CENTRE, SCALES = np.array([1.0, -2.0, 0.5]), np.array([1.0, 0.5, 2.0])


class Midpoints:
    """The squared misfit of a cubic, by the midpoint rule on meshes that double."""

    size = 4

    def __init__(self, seed=0, finest=None):
        self.finest, self.calls = finest, []

    def __call__(self, x, tol):
        n = min(8 << max(0, math.ceil(math.log2(tol**-0.5 / 8))), self.finest or 2**20)
        t = (np.arange(n) + 0.5) / n
        miss = np.polyval(x[::-1], t) - np.exp(2 * t)
        self.calls.append((x.copy(), n**2))
        return 1 + miss @ miss / (2 * n), miss @ t[:, None] ** POWERS / n, n**-2.0, n**2

    def gradient(self, x):
        return GRAM @ (x - BEST_CUBIC)

    def error(self, x):
        return self.gradient(x) @ (x - BEST_CUBIC) / 2


class Samples:
    """A quadratic around a random centre. The mean of a sample is drawn in one go."""

    size = 3

    def __init__(self, seed=0, deviation=1.0, floor=0.0):
        self.rng, self.deviation, self.floor = np.random.default_rng(seed), deviation, floor
        self.calls = []

    def __call__(self, x, tol):
        n = max(10, math.ceil((self.deviation / tol) ** 2))
        noise = (n**-0.5 + self.floor) * self.rng.normal(size=3)
        self.calls.append((x.copy(), n))
        return 1 + self.error(x) + noise @ x, self.gradient(x) + noise, tol, n

    def gradient(self, x):
        return SCALES * (x - CENTRE)

    def error(self, x):
        return self.gradient(x) @ (x - CENTRE) / 2


def solve(fun, **options):
    return tom.minimize(fun, np.zeros(fun.size), **options)


@pytest.mark.parametrize("tolerance", [1e-6, 1e-9, 1e-12])
def test_a_mesh_ends_near_its_tolerance_for_the_work_of_a_few_dear_calls(tolerance):
    result = solve(fun := Midpoints(), tolerance=tolerance)
    assert result.status == "converged"
    assert tolerance / 3000 < fun.error(result.x) < 3 * tolerance
    dearest = max(work for _, work in fun.calls)
    assert result.inner_work < 15 * dearest
    assert np.array_equal(fun.calls[-1][0], result.x)
    assert fun.calls[-1][1] == dearest


@pytest.mark.parametrize("deviation", [1.0, 1e-4, 1e4])
def test_samples_cost_a_small_multiple_of_what_statistics_demands_in_any_unit(deviation):
    # The samples for that mean error, times the quantile that the stated confidence rests on.
    least_work = np.sum(1 / SCALES) / (2 * 1e-6) * scipy.stats.f.ppf(0.95, 1, 9)
    options = {"max_accuracy": deviation / 10} if deviation > 1 else {}
    funs = [Samples(seed, deviation) for seed in range(40)]
    results = [solve(fun, tolerance=1e-6, **options) for fun in funs]
    assert all(r.status == "converged" and "95% confidence" in r.message for r in results)
    assert sum(fun.error(r.x) > 1e-6 for fun, r in zip(funs, results, strict=True)) <= 4
    assert np.median([r.inner_work for r in results]) < 3 * least_work


@pytest.mark.parametrize("kind", [Midpoints, Samples])
@pytest.mark.parametrize("budget", [3e4, 1e6, 2e7])
def test_a_budget_is_kept_and_buys_what_it_can(kind, budget):
    result = solve(fun := kind(), max_work=budget, tolerance=1e-20)
    assert result.status == "work_limit"
    assert budget / 8 < result.inner_work < 1.02 * budget
    assert fun.error(result.x) < (3e4 / budget**2 if kind is Midpoints else 20 / budget)


@pytest.mark.parametrize("kind", [Midpoints, Samples])
def test_a_solve_resumes_with_a_larger_budget_and_a_tighter_tolerance(kind):
    fun = kind()
    problem = tom.function_problem(fun.size, fun)
    solver = tom.Solver("auto", problem, np.zeros(fun.size), max_work=2e4, tolerance=1e-9)
    assert solver.solve().status == "work_limit"
    for tolerance in 1e-9, 1e-11:
        result = solver.resume(max_work=math.inf, tolerance=tolerance).solve()
        assert result.status == "converged"
        assert fun.error(result.x) < 3 * tolerance


@pytest.mark.parametrize("seed", SEEDS)
def test_a_default_out_of_reach_ends_early_with_a_forecast_that_holds(seed):
    result = solve(Samples(seed, deviation=0.3))
    assert result.status == "work_limit"
    assert result.inner_work < 1e6
    work, tolerance = map(float, re.findall(r"(\S+) for (\de-\d+)", result.message)[0])
    assert 1 / 10 < solve(Samples(seed, 0.3), tolerance=tolerance).inner_work / work < 10


@pytest.mark.parametrize("seed", SEEDS)
def test_noise_that_stops_falling_is_named_soon(seed):
    result = solve(Samples(seed, floor=1e-2), tolerance=1e-9)
    assert result.status == "stalled"
    assert "noise that does not fall" in result.message
    assert result.inner_work < 1e4 / 1e-2**2


def test_the_default_gives_way_to_a_millionth_where_that_is_in_reach():
    result = solve(fun := Samples(deviation=4.0))
    assert result.status == "converged"
    assert "too much work" in result.message
    assert fun.error(result.x) < 3e-6


@pytest.mark.parametrize("seed", SEEDS)
def test_samples_that_agree_at_the_start_are_still_found_to_be_random(seed):
    fun = Samples(seed)

    def calm_at_the_start(x, tol):
        value, gradient, *rest = fun(x, tol)
        return (
            (value, gradient, *rest)
            if x.any()
            else (1 + fun.error(x), fun.gradient(x) + tol, *rest)
        )

    result = tom.minimize(calm_at_the_start, np.zeros(3), tolerance=1e-5)
    assert "95% confidence" in result.message
    assert fun.error(result.x) < 3e-5


def test_a_last_level_that_is_too_coarse_is_named():
    result = solve(Midpoints(finest=64), tolerance=1e-14)
    assert result.status == "stalled"
    assert "floor" in result.message


@pytest.mark.parametrize("kind", [Midpoints, Samples])
def test_a_gradient_tolerance_is_that_of_the_true_gradient(kind):
    result = solve(fun := kind(), gradient_tolerance=1e-4)
    assert result.status == "converged"
    assert np.abs(fun.gradient(result.x)).max() < 2e-4


@pytest.mark.parametrize("kind", [Midpoints, Samples])
def test_a_wrong_gradient_is_named_without_a_very_dear_call(kind):
    fun = kind()

    def wrong(x, tol):
        value, gradient, *rest = fun(x, tol)
        return value, gradient + 0.3 * fun.gradient(0 * x), *rest

    result = tom.minimize(wrong, np.zeros(fun.size), tolerance=1e-6)
    assert result.status == "wrong_gradient"
    assert result.inner_work < 1e8


@pytest.mark.parametrize("x", [np.zeros(4), BEST_CUBIC])
def test_a_tuner_asks_for_no_finer_mesh_than_its_tolerance_needs(x):
    tuned = tom.tune(fun := Midpoints(), tolerance=1e-8)
    for _ in range(3):
        x = scipy.optimize.minimize(tuned, x, jac=True, method="L-BFGS-B", tol=1e-15).x
        if not (is_misled := tuned.confirm(x).is_misled):
            break
    assert not is_misled
    assert fun.error(x) < 3e-8
    assert max(work for _, work in fun.calls) <= 2048**2
