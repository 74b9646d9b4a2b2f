"""Operators, weights, and the Poisson and logistic losses, against SciPy's solvers."""

import pickle

import numpy as np
import pytest
import scipy.optimize
import scipy.sparse
from scipy.sparse.linalg import LinearOperator, aslinearoperator
from scipy.special import expit, kl_div

import tom

METHODS = [tom.fgm_solve, tom.afb_solve, tom.gm_solve]


class Counted:
    def __init__(self, matrix):
        self.matrix, self.shape, self.dtype = matrix, matrix.shape, matrix.dtype
        self.products = self.adjoints = 0

    def matvec(self, x):
        assert x.dtype == self.dtype
        self.products += 1
        return self.matrix @ x

    def rmatvec(self, y):
        self.adjoints += 1
        return self.matrix.conj().T @ y


def normal(seed, shape, dtype=float):
    real, imaginary = np.random.default_rng(seed).normal(size=(2, *shape))
    return (real + 1j * imaginary if np.dtype(dtype).kind == "c" else real).astype(dtype)


def case(loss, seed):
    """A matrix, data, weights, and f with its gradient, all with mu = 0.1."""
    rng = np.random.default_rng(seed)
    a, weights = rng.normal(size=(60, 15)) * np.geomspace(1, 0.1, 15), rng.uniform(0, 2, 60)
    if loss is tom.poisson:
        a = np.abs(a)
        b = rng.poisson(a @ rng.uniform(0, 1, 15).round()).astype(float)
    else:
        b = (a @ rng.normal(size=15) + rng.normal(size=60) > 0).astype(float)

    def function(x):
        m = a @ x
        if loss is tom.poisson:
            terms, slopes = kl_div(b, m), 1 - b / np.maximum(m, 1e-300)
        elif loss is tom.logistic:
            terms, slopes = np.logaddexp(0, m) - b * m, expit(m) - b
        else:
            terms, slopes = (m - b) ** 2 / 2, m - b
        return weights @ terms + 0.05 * x @ x, a.T @ (weights * slopes) + 0.1 * x

    return a, b, weights, function


@pytest.mark.parametrize("dtype", [np.float64, np.float32, np.complex128, np.complex64])
def test_each_type_of_number_with_weights(dtype):
    a, b = normal(0, (40, 12), dtype), normal(1, (40,), dtype)
    weights = np.linspace(0, 2, 40)
    problem = tom.least_squares(Counted(a), b, 0.5, weights=weights)
    result = tom.fgm_solve(problem)
    a, b = a.astype(complex), b.astype(complex)
    x = np.linalg.solve(
        a.conj().T @ (weights[:, None] * a) + np.eye(12) / 2, (weights * b) @ a.conj()
    )
    value = lambda x: (weights @ abs(a @ x - b) ** 2 + np.vdot(x, x).real / 2) / 2  # noqa: E731
    assert result.status == "converged" and result.x.shape == (problem.d,) == (12,)
    assert value(result.x) - value(x) <= min(result.gap, 1e-5 * value(x))
    assert tom.check(problem).status == "check_passed"


@pytest.mark.parametrize("loss", [tom.least_squares, tom.poisson, tom.logistic])
@pytest.mark.parametrize("form", [np.asarray, scipy.sparse.csr_array, aslinearoperator])
@pytest.mark.parametrize("solve", [*METHODS, tom.solve])
def test_every_gap_on_the_way_is_true(loss, form, solve):
    for seed in range(3):
        a, b, weights, function = case(loss, seed)
        bounds = [(1e-30, None)] * 15 if loss is tom.poisson else None
        settings = {"jac": True, "bounds": bounds, "method": "SLSQP", "tol": 1e-15}
        best = scipy.optimize.minimize(function, np.ones(15), **settings).fun
        result = solve(loss(form(a), b, 0.1, weights=weights), tolerance=1e-9, history=True)
        history, slack = result.history, 1e-14 * best
        assert result.status == "converged" and result.measure == "certified_gap"
        assert best - 1e-9 <= function(result.x)[0] <= result.objective + slack
        assert np.all(history.objective - history.gap <= best + slack)


@pytest.mark.parametrize("loss", [tom.least_squares, tom.poisson, tom.logistic])
@pytest.mark.parametrize("solve", METHODS)
def test_a_step_costs_one_product_and_one_adjoint(loss, solve):
    a, b, _, _ = case(loss, 0)
    operator = Counted(a)
    problem = loss(operator, b)
    if solve is tom.afb_solve:
        problem.set_prox(tom.prox.total_variation((3, 5), weight=0.1, lower=0))
    # So short a step is never rejected.
    settings = {"lipschitz": 1e4, "line_search": True, "step_growth": 1.0001}
    assert solve(problem, np.ones(15), max_iterations=100, **settings).iterations == 100
    # One more product shows that the Poisson loss is finite at the start.
    assert operator.products <= 102 + (loss is tom.poisson) and operator.adjoints <= 102


def test_a_complex_picture_keeps_its_shape():
    picture = normal(2, (6, 8), complex)
    fourier = LinearOperator(
        (48, 48),
        lambda x: np.fft.fft2(x.reshape(6, 8), norm="ortho").ravel(),
        lambda y: np.fft.ifft2(y.reshape(6, 8), norm="ortho").ravel(),
        dtype=complex,
    )
    variation = tom.prox.total_variation((6, 8), weight=0.3)
    problem = tom.least_squares(fourier, np.fft.fft2(picture, norm="ortho")).set_prox(variation)
    seen = []
    x = tom.afb_solve(problem, np.zeros((6, 8)), tolerance=1e-8, progress=seen.append).x
    np.testing.assert_allclose(seen[-1].x, x, atol=1e-3)
    np.testing.assert_allclose(x, variation.apply(picture, accuracy=1e-12).x, atol=1e-3)


@pytest.mark.parametrize("method", ["auto", "gm", "fgm", "afb"])
@pytest.mark.parametrize("loss", [tom.least_squares, tom.logistic])
def test_a_results_gradient_is_the_one_at_its_point_or_none(loss, method):
    problem = loss(normal(0, (30, 8)), np.sign(normal(1, (30,))), 0.1)
    result = tom.solve(problem, method=method, max_iterations=4)
    if result.gradient is not None or loss is tom.least_squares:
        np.testing.assert_allclose(result.gradient, problem.evaluate(result.x).gradient, atol=1e-10)


def test_a_complex_gradient_is_complex():
    a, b = normal(0, (9, 4), complex), normal(1, (9,), complex)
    operator = LinearOperator(a.shape, lambda x: a @ x, lambda y: a.conj().T @ y, dtype=complex)
    result = tom.fgm_solve(tom.least_squares(operator, b), max_iterations=3)
    np.testing.assert_allclose(result.gradient, a.conj().T @ (a @ result.x - b), atol=1e-12)


@pytest.mark.parametrize(("error", "in_a_solve"), [(1e-7, "converged"), (0.1, "inconsistent")])
def test_a_wrong_adjoint_is_named(error, in_a_solve):
    a = normal(0, (20, 8))
    other = a + error * normal(1, a.shape)
    operator = LinearOperator(a.shape, lambda x: a @ x, lambda y: y @ other)
    problem = tom.least_squares(operator, np.ones(20))
    verdict = tom.check(problem)
    assert verdict.status == "wrong_gradient" and "adjoint" in verdict.message
    assert tom.fgm_solve(problem).status == in_a_solve


@pytest.mark.parametrize("failing", ["matvec", "rmatvec"])
def test_a_solve_goes_on_after_an_exception_as_if_there_were_none(failing):
    a, b, _, _ = case(tom.least_squares, 0)
    operator = Counted(a)
    problem = tom.least_squares(operator, b)
    undisturbed, solver = tom.fgm_solve(problem), tom.Solver("fgm", problem)
    solver.run(5)
    setattr(operator, failing, lambda _: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        solver.solve()
    delattr(operator, failing)
    assert np.array_equal(solver.resume().solve().x, undisturbed.x)


def test_a_product_that_is_not_finite_is_a_setback():
    a, b, _, _ = case(tom.least_squares, 0)
    operator = Counted(a)
    product = operator.matvec
    operator.matvec = lambda x: product(x) * (np.nan if operator.products == 9 else 1)
    result = tom.fgm_solve(tom.least_squares(operator, b), tolerance=1e-9)
    np.testing.assert_allclose(result.x, np.linalg.lstsq(a, b, rcond=None)[0], atol=1e-6)


def test_pickles():
    a, b, weights, _ = case(tom.poisson, 0)
    for form in a, Counted(a):
        problem = tom.poisson(form, b, weights=weights, background=0.5)
        twin = pickle.loads(pickle.dumps(problem))
        assert np.array_equal(tom.fgm_solve(twin).x, tom.fgm_solve(problem).x)


@pytest.mark.parametrize(
    ("words", "call"),
    [
        ("b must have 3 entries", lambda a: tom.least_squares(a, [1, 2])),
        ("weights must have 3", lambda a: tom.least_squares(a, [1, 2, 3], weights=[1, 1])),
        (r"weights\[0\] must be non-neg", lambda a: tom.least_squares(a, [1, 2, 3], weights=-1)),
        (r"counts\[1\] must be a count", lambda a: tom.poisson(a, [1, -2, 3])),
        (r"background\[0\] must be finite", lambda a: tom.poisson(a, [1, 2, 3], background=np.nan)),
        (r"labels\[1\] must be a label", lambda a: tom.logistic(a, [1, 2, 1])),
        ("both 0 and -1", lambda a: tom.logistic(a, [1, 0, -1])),
        ("complex operator", lambda a: tom.poisson(a, np.ones(3, complex))),
        ("your own operator", lambda a: tom.least_squares(a, [1, 2, 3]).evaluate([1, 2])),
        (
            "no complex form",
            lambda a: tom.least_squares(a, np.ones(3, complex)).set_prox(tom.prox.simplex()),
        ),
    ],
)
def test_refusals(words, call):
    with pytest.raises(tom.InvalidArgumentError, match=words):
        call(aslinearoperator(np.ones((3, 2))))


@pytest.mark.parametrize(
    "prox",
    [
        tom.prox.none(),
        tom.prox.l1(0.1),
        tom.prox.box(-np.ones(4), 5),
        tom.prox.total_variation(4, weight=0.01),
        tom.prox.total_variation((2, 2), weight=0.01, upper=5),
    ],
)
def test_the_poisson_loss_keeps_x_non_negative_under_any_prox(prox):
    # These counts are fitted exactly by x = (2, 2, 2, -1).
    a = np.eye(4) + 1
    result = tom.solve(tom.poisson(a, [7, 7, 7, 4]).set_prox(prox))
    assert result.status == "converged" and result.x[3] == 0 and result.x[:3].min() > 1


@pytest.mark.parametrize("prox", [tom.prox.l2_ball(1), tom.prox.box(-2, -1)])
def test_the_poisson_loss_refuses_a_prox_that_it_cannot_restrict(prox):
    problem = tom.poisson(None, [1, 2])
    with pytest.raises(tom.InvalidArgumentError, match="cannot be restricted to x >= 0"):
        problem.set_prox(prox)
    assert tom.solve(problem).x == pytest.approx([1, 2], rel=1e-3)


@pytest.mark.parametrize("form", [np.asarray, aslinearoperator])
@pytest.mark.parametrize(("unit", "gain"), [(1, 1), (1e-6, 1), (1e6, 1), (1, 1e5)])
def test_the_poisson_loss_starts_at_the_level_of_the_counts(form, unit, gain):
    a, b, _, _ = case(tom.poisson, 0)
    start = tom.fgm_solve(tom.poisson(form(gain * a), unit * b), max_iterations=0).x
    assert start == pytest.approx(np.full(15, unit * b.sum() / (gain * a.sum())), rel=1e-12, abs=0)
