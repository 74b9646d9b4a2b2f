"""Deblurring with total variation: what the defaults cost, and where they stop."""

import sys

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter
from scipy.sparse.linalg import LinearOperator
from support import run_python

import tom

SHAPE, WEIGHT = (48, 48), 0.002


def blur(x):
    return gaussian_filter(x.reshape(SHAPE), 2, mode="wrap").ravel()


def differences(x):
    x = x.reshape(SHAPE)
    return np.stack([np.diff(x, axis=0, append=x[-1:]), np.diff(x, axis=1, append=x[:, -1:])])


ROWS, COLUMNS = np.indices(SHAPE)
PICTURE = 0.6 * (np.hypot(ROWS - 20, COLUMNS - 25) < 13) + 0.4 * ROWS / 48
DATA = blur(PICTURE) + np.random.default_rng(0).normal(0, 0.01, PICTURE.size)


def objective(x):
    return np.sum((blur(x) - DATA) ** 2) / 2 + WEIGHT * np.hypot(*differences(x)).sum()


@pytest.fixture(scope="module")
def optimum():
    """By Chambolle and Pock's method."""
    x = ahead = u = np.zeros(PICTURE.size)
    p = differences(x)
    for _ in range(10_000):
        u = (u + (blur(ahead) - DATA) / 20) / 1.05
        p = p + differences(ahead) / 160
        p /= np.maximum(1, np.hypot(*p) / WEIGHT)
        divergence = np.diff(p[0], axis=0, prepend=0) + np.diff(p[1], axis=1, prepend=0)
        x, earlier = x - 10 * (blur(u) - divergence.ravel()), x
        ahead = 2 * x - earlier
    return objective(x)


def deblurring(unit=1.0, gain=1.0):
    """The objective is `unit`^2 times the plain one, at `unit / gain` times its x."""
    scaled = LinearOperator((DATA.size,) * 2, *[lambda x: gain * blur(x)] * 2, dtype=float)
    variation = tom.prox.total_variation(SHAPE, weight=WEIGHT * unit * gain)
    return tom.least_squares(scaled, unit * DATA).set_prox(variation)


def steps_to(error, optimum, result):
    return 1 + np.flatnonzero(result.history.objective <= (1 + error) * optimum)[0]


@pytest.mark.parametrize(("unit", "gain"), [(1, 1), (255, 1), (1e-6, 1e3), (1e4, 1e-3)])
def test_a_relative_tolerance_is_met_without_much_more_work(optimum, unit, gain):
    result = tom.afb_solve(deblurring(unit, gain), relative_tolerance=1e-3, history=True)
    assert (result.status, result.measure, result.gap) == ("converged", "estimated_gap", np.inf)
    assert "estimate" in result.message
    error = objective(result.x * gain / unit) - optimum
    assert error <= result.measure_value / unit**2 <= 1.001e-3 * optimum
    first = steps_to(1e-3, optimum * unit**2, result)
    assert result.iterations <= 2.5 * first
    assert result.inner_work <= 2.5 * result.history.inner_work[first - 1]


def test_the_default_is_relative_and_a_tolerance_takes_no_estimate(optimum):
    result = tom.afb_solve(deblurring(255))
    assert result.status == "converged" and objective(result.x / 255) <= (1 + 1e-5) * optimum
    assert tom.afb_solve(deblurring(), tolerance=1e-3 * optimum).measure == "local_gap"


def test_a_rough_prox_is_not_taken_for_convergence(optimum):
    rough = {"policy": "constant", "reference_accuracy": 0.05 * optimum, "max_iterations": 300}
    result = tom.afb_solve(deblurring(), relative_tolerance=1e-3, **rough)
    assert objective(result.x) > 1.001 * optimum and result.status != "converged"


@pytest.mark.parametrize("options", [{}, {"lipschitz": 1}])
def test_auto_needs_few_more_steps_than_an_accurate_prox(optimum, options):
    def gradient(request):
        residual = blur(request.point) - DATA
        return tom.Answer(residual @ residual / 2, blur(residual))

    own = tom.custom_problem(DATA.size, gradient)
    for problem in deblurring(), own.set_prox(tom.prox.total_variation(SHAPE, weight=WEIGHT)):
        settings = {"relative_tolerance": 1e-3, "history": True, **options}
        accurate = tom.afb_solve(
            problem, control="work", policy="constant", reference_work=200, **settings
        )
        auto = tom.afb_solve(problem, **settings)
        assert steps_to(1e-3, optimum, auto) <= 1.2 * steps_to(1e-3, optimum, accurate)


@pytest.mark.parametrize("shape", [(40, 50), (33, 300), (40, 9, 11), (35, 3, 4, 5)])
@pytest.mark.parametrize("channels", [1, 2, 3, 5])
def test_a_sweep_of_several_steps_takes_those_of_the_plain_method(shape, channels):
    """Beck and Teboulle's dual method with x >= 0, and its gap."""
    point, axes = np.random.default_rng(0).normal(1, 1, (*shape, channels)), range(len(shape))

    def slopes(x):
        return np.stack([np.diff(x, axis=a, append=x.take([-1], a)) for a in axes])

    def image(p):
        return np.maximum(0, point + sum(np.diff(p[a], axis=a, prepend=0) for a in axes))

    def lengths(p):
        return np.sqrt((p * p).sum(axis=(0, -1), keepdims=True))

    p, ahead, t = slopes(0 * point), slopes(0 * point), 1
    for _ in range(11):
        moved = ahead + slopes(image(ahead)) / (4 * len(shape))
        p, earlier = moved / np.maximum(1, lengths(moved)), p
        t, previous = 0.5 + np.sqrt(0.25 + t * t), t
        ahead = p + (previous - 1) / t * (p - earlier)
    prox = tom.prox.total_variation(point.shape, weight=1, lower=0, channel_axis=-1)
    result, last = prox.apply(point, accuracy=0, max_work=11), slopes(image(p))
    assert np.abs(result.x - image(p)).max() < 1e-6
    assert result.accuracy == pytest.approx(lengths(last).sum() - np.vdot(p, last), rel=1e-5)


def test_nearly_exact_data_do_not_hold_up_the_trend():
    """The slope stays large beside so small an objective, long after the picture is done."""
    problem = tom.least_squares(LinearOperator((DATA.size,) * 2, blur, blur), blur(PICTURE + 5))
    problem.set_prox(tom.prox.total_variation(SHAPE, weight=1e-5))
    result = tom.afb_solve(problem, relative_tolerance=1e-3, history=True)
    later = tom.afb_solve(problem, tolerance=1e-300, max_iterations=2 * result.iterations)
    assert result.status == "converged" and result.objective <= 1.001 * later.objective
    assert result.iterations <= 2.5 * steps_to(1e-3, later.objective, result)


PEAK_MEMORY = """
import re, numpy as np, tom
from scipy.sparse.linalg import LinearOperator
def memory(field):
    return 1024 * int(re.findall(field + r":\\s*(\\d+)", open("/proc/self/status").read())[0])
b = np.random.default_rng(0).random(10**6 // 4)
spread = lambda y: np.repeat(y, 4) / 4
operator = LinearOperator((b.size, 10**6), lambda x: x.reshape(-1, 4).mean(1), spread, dtype=float)
before = memory("VmRSS")
problem = tom.least_squares(operator, b).set_prox(tom.prox.total_variation((100,) * 3, weight=0.01))
tom.afb_solve(problem, max_iterations=15)
print((memory("VmHWM") - before) / 8e6)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_a_volume_needs_a_few_times_its_own_memory():
    assert 10 < float(run_python("-c", PEAK_MEMORY)) < 22
