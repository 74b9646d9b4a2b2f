"""`minimize`, `function_problem` and `solve`, against closed forms and SciPy."""

import functools
import pickle
import re
import runpy
import signal

import numpy as np
import pytest
import scipy.optimize
import scipy.sparse as sp
from scipy.sparse.linalg import cg
from support import REPOSITORY, run_python

import tom

N = 80
STIFFNESS = sp.diags([-1.0, 2.05, -1.0], [-1, 0, 1], shape=(N, N))
COMPLIANCE = np.linalg.inv(STIFFNESS.toarray())
LOAD = np.sin(np.linspace(0, 9, N))


class Energy:
    """`b' K^-1 b / 2 + 5 |x|^2` for `b = LOAD + x`, by warm-started CG."""

    def __init__(self, returns=4):
        self.returns, self.u, self.spent, self.points = returns, np.zeros(N), 0, []

    def __call__(self, x, tol):
        b, steps = LOAD + x, []
        self.u, _ = cg(STIFFNESS, b, x0=self.u, rtol=tol, maxiter=500, callback=steps.append)
        self.spent += len(steps)
        self.points.append(x)
        residual = np.linalg.norm(STIFFNESS @ self.u - b) / np.linalg.norm(b)
        return (b @ self.u / 2 + 5 * x @ x, self.u + 10 * x, residual, len(steps))[: self.returns]


def least_energy(lower=-np.inf, upper=np.inf):
    root = np.linalg.cholesky(COMPLIANCE).T
    a, b = np.vstack([root, np.sqrt(10) * np.eye(N)]), np.r_[-root @ LOAD, np.zeros(N)]
    return scipy.optimize.lsq_linear(a, b, (lower, upper), method="bvls", tol=1e-14)


def valley(x, tol):
    return scipy.optimize.rosen(x), scipy.optimize.rosen_der(x)


def near_to(target):
    return lambda x, tol: (np.sum((x - target) ** 2) / 2, x - target)


@pytest.mark.parametrize("returns", [2, 3, 4])
@pytest.mark.parametrize("bounds", [(-np.inf, np.inf), (-0.4, 0.2)])
def test_an_inner_cg(returns, bounds):
    energy, best = Energy(returns), least_energy(*bounds)
    result = tom.minimize(energy, np.ones(N), bounds)
    assert (result.status, result.measure, result.gap) == ("converged", "estimated_gap", np.inf)
    assert result.objective == pytest.approx(best.cost, rel=1e-6)
    assert result.x == pytest.approx(best.x, abs=1e-3)
    assert bounds[0] <= np.min(energy.points) and np.max(energy.points) <= bounds[1]
    assert returns < 4 or result.inner_work == energy.spent > 0


@pytest.mark.parametrize(
    ("target", "bounds", "expected"),
    [
        ([-5, 0.5, 5], (0, 1), [0, 0.5, 1]),
        ([-5, 0.5, 5], (np.array(0), np.array(1)), [0, 0.5, 1]),
        ([-5, 0.5, 5], (None, 1), [-5, 0.5, 1]),
        ([-5, 0.5, 5], (None, None), [-5, 0.5, 5]),
        ([-5, 0.5, 5], ([-1, None, 0], np.array([1, 0, 3])), [-1, 0, 3]),
        ([-5, 0.5, 5], [(-1, None), (None, 0), (2, 2)], [-1, 0, 2]),
        ([-5, 0.5, 5], np.array([[-1, 1], [1, 2], [0, 3]]), [-1, 1, 3]),
        ([-5, 0.5, 5], scipy.optimize.Bounds(0, 1), [0, 0.5, 1]),
        ([-5, 0.5, 5], scipy.optimize.Bounds([-1, 1, -np.inf], 4), [-1, 1, 4]),
        ([5], [(0, 1)], [1]),
        ([-5, 0.5, 5], [(0, 1)], [0, 0.5, 1]),
        ([-5, 0.5, 5], np.array([[0, 1]]), [0, 0.5, 1]),
        ([-5, 5], [(0, None)], [0, 5]),
        ([-5, 5], (np.array([0, 1]),), [0, 1]),
        ([[-5, 5], [5, 5]], [(None, 1)], [[-5, 1], [1, 1]]),
        # For two variables, two pairs are one for each, unless they are a tuple of arrays.
        ([5, -5], [(0, 1), (2, 3)], [1, 2]),
        ([5, -5], ((0, 1), (2, 3)), [1, 2]),
        ([5, -5], np.array([[0, 1], [2, 3]]), [1, 2]),
        ([5, -5], (np.zeros(2), np.ones(2)), [1, 0]),
        ([[5], [-5]], (np.array([[0], [1]]), np.array([[2], [3]])), [[2], [1]]),
        ([-5, 5], (0, 1), [0, 1]),
        ([-5, 5], (0, [1, 2]), [0, 2]),
        ([-5, -5], [(0, 1), None], [0, 1]),
        ([5, -5], scipy.optimize.Bounds([0, 1], [2, 3]), [2, 1]),
        ([[-5, 5], [5, 5]], (np.zeros((2, 2)), np.array([[1, 2], [3, 4]])), [[0, 2], [3, 4]]),
        ([[-5, 5], [5, 5]], (0, np.asfortranarray([[1, 2], [3, 4]])), [[0, 2], [3, 4]]),
        ([[-5, 5], [5, 5]], (0, [1, 2]), [[0, 2], [1, 2]]),
        ([[-5, 5], [5, 5]], [(0, 1), (0, 2), (0, 3), (0, None)], [[0, 2], [3, 5]]),
    ],
)
def test_every_form_of_bounds(target, bounds, expected):
    result = tom.minimize(near_to(np.array(target)), np.zeros(np.shape(target)), bounds)
    assert result.x == pytest.approx(np.array(expected), abs=1e-6)


def test_bounds_with_a_prox():
    fun, start = near_to(np.array([-5, 0.2, 1, 5])), np.zeros(4)
    for bounds in [(-1, 2), [(-1, 2)] * 4]:
        result = tom.minimize(fun, start, bounds, tom.prox.l1(0.5))
        assert result.x == pytest.approx([-1, 0, 0.5, 2], abs=1e-6)
    result = tom.minimize(fun, start, (None, None), tom.prox.simplex())
    assert result.x == pytest.approx([0, 0, 0, 1], abs=1e-6)
    # The two halves of a step each move by the weight over their width.
    edge = np.array([[0, 0, 1, 1]] * 2)
    variation = tom.prox.total_variation(edge.shape, weight=0.2)
    result = tom.minimize(near_to(edge), 0 * edge, (None, 0.8), variation)
    assert result.x == pytest.approx(0.1 + 0.7 * edge, abs=2e-3)


def test_a_prox_of_ones_own():
    def positive(request):
        return tom.Answer(0, prox=np.maximum(request.point, 0))

    result = tom.minimize(near_to(np.array([-1, 2])), [1, 1], prox=positive)
    assert result.x == pytest.approx([0, 2], abs=1e-6)


@pytest.mark.parametrize("shape", [(), (1,), (4, 1), (2, 3), (2, 1, 3)])
def test_the_start_has_any_shape(shape):
    target, start = np.random.default_rng(0).normal(size=shape), np.zeros(shape, order="F")

    def fun(x, tol):
        assert x.shape == shape
        return np.sum((x - target) ** 2) / 2, np.array(x - target, order="F")

    result = tom.minimize(fun, start)
    assert result.x.shape == shape and not start.any()
    assert result.x == pytest.approx(target, abs=1e-6)


@pytest.mark.parametrize("returned", [np.nan, (np.inf, None), (np.nan, np.nan, np.nan, 1)])
def test_no_gradient_is_needed_outside_the_domain(returned):
    points = []

    def barrier(x, tol):
        points.append(x)
        return (np.sum(x - np.log(x) / 100), 1 - 0.01 / x) if x.min() > 0 else returned

    assert tom.minimize(barrier, [1, 1]).x == pytest.approx(0.01, abs=1e-5)
    assert np.min(points) <= 0


def test_single_precision():
    def fun(x, tol):
        y = x.astype(np.float32)
        return np.sum(np.exp(y) - 2 * y), np.exp(y) - 2

    result = tom.minimize(fun, np.float32([-1, 0, 2]))
    assert result.status == "converged"
    assert result.x == pytest.approx(np.log(2), abs=2e-3)


@pytest.mark.parametrize(
    ("returned", "error", "words"),
    [
        (1.0, TypeError, "fun must return"),
        (np.ones(2), TypeError, "fun must return"),
        ((1, [1, 2], 0, 0, 0), TypeError, "5 items"),
        (([1, 2], [1, 2]), ValueError, "fun's value"),
        ((1, None), TypeError, "fun's gradient"),
        ((1, [1j, 2]), TypeError, "fun's gradient"),
        ((1, [1, 2, 3]), ValueError, "fun's gradient"),
        ((1, 1), ValueError, "fun's gradient"),
        ((1, [1, 2], -1), ValueError, "fun's residual"),
        ((1, [1, 2], 0, "3"), TypeError, "fun's work"),
    ],
)
def test_a_bad_return_is_named(returned, error, words):
    with pytest.raises(error, match=words):
        tom.minimize(lambda x, tol: returned, [1, 2])


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"x0": []}, "x0"),
        ({"x0": [0, np.nan]}, r"x0\[1\]"),
        ({"bounds": [(0, 1)] * 3}, "bounds"),
        ({"bounds": (np.zeros(3), 1)}, "lower bounds"),
        ({"bounds": (1, 0)}, "lower"),
        ({"method": "newton"}, "method"),
    ],
)
def test_a_bad_argument_is_named(arguments, words):
    with pytest.raises(tom.InvalidArgumentError, match=words):
        tom.minimize(**{"fun": valley, "x0": [0, 0], **arguments})


@pytest.mark.parametrize(
    ("bounds", "words"),
    [
        *(
            ([(0, 1), item, (0, 2)], "bounds[1] must be a pair")
            for item in (None, 1, (0,), (0, 1, 2), "01", {0, 1}, np.array(1))
        ),
        ([(0, 1), (0, "1"), (0, 2)], "bounds[1][1] must be real"),
        ([(0, 1), (0, 1), ([0, 1], 2)], "bounds[2][0] must be a number or None"),
        (([0, 0, 1j], 1), "bounds[0][2] must be real"),
        ([(0, 1), (np.nan, 1), (0, 2)], "lower[1]"),
        ([(0, 1), (3, 1), (0, 2)], "lower[1]"),
        (5, "but is 5"),
        ([(0, 1, 2)], "bounds[0] must be a pair"),
        ([(0, "1")], "bounds[0][1] must be real"),
    ],
)
def test_a_malformed_bound_is_named(bounds, words):
    with pytest.raises((TypeError, tom.InvalidArgumentError), match=re.escape(words)):
        tom.minimize(valley, np.zeros(3), bounds)


@pytest.mark.parametrize(
    ("name", "value", "words"),
    [
        ("callback", lambda x: None, "progress"),
        ("jac", True, "gradient"),
        ("options", {"maxiter": 5}, "own name"),
        ("hess", None, "Hessian"),
        ("gtol", "\0", "gradient_tolerance"),
        ("tolerence", np.eye(2), '"tolerance"'),
    ],
)
def test_an_unknown_keyword_is_called_unknown_whatever_its_value(name, value, words):
    solver = tom.Solver("auto", tom.function_problem(2, valley))
    for call in functools.partial(tom.minimize, valley, [0, 0]), solver.set_limit:
        with pytest.raises(tom.UnknownOptionError, match=f'"{name}" is no option; .*{words}'):
            call(**{name: value})


@pytest.mark.parametrize("method", ["fgm", "lbfgs"])
@pytest.mark.parametrize("shape", [(), (2, 3)])
def test_the_gradient_and_the_points_of_progress_have_the_starts_shape(method, shape):
    target, seen = np.random.default_rng(0).normal(size=shape) + 3, []

    def fun(x, tol):
        return np.sum(np.cosh(x - target)), np.sinh(x - target)

    result = tom.minimize(fun, np.zeros(shape), (0, 3), method=method, progress=seen.append)
    assert result.gradient.shape == shape
    assert np.array_equal(result.gradient, fun(result.x, 0)[1])
    assert seen and all(state.x.shape == shape for state in seen)
    assert [fun(state.x, 0)[0] for state in seen] == pytest.approx([s.objective for s in seen])
    assert tom.minimize(fun, np.zeros(shape), method=method, time_limit=0).gradient is None


def descend(**options):
    """A solve of the valley, each call's distance from the last accepted point, and its tol."""
    accepted, steps, tols = [np.array([-1.2, 1])], [], []

    def fun(x, tol):
        steps.append(abs(x - accepted[-1]).max())
        tols.append(tol)
        return valley(x, tol)

    result = tom.minimize(fun, accepted[0], progress=lambda s: accepted.append(s.x), **options)
    return result, steps, tols


def test_minimize_obeys_its_limits():
    result, steps, _ = descend(max_step=0.05)
    assert result.status == "converged" and max(steps) <= 0.05 + 1e-12
    _, _, tols = descend(min_accuracy=1e-6, max_accuracy=1e-4)
    assert min(tols) >= 1e-6 and max(tols) <= 1e-4
    solver = tom.Solver("auto", tom.function_problem(2, valley), [-1.2, 1], gradient_tolerance=1e-2)
    loose, tight = solver.solve(), solver.resume(gradient_tolerance=1e-8).solve()
    for result, tolerance in (loose, 1e-2), (tight, 1e-8):
        assert result.status == "converged" and abs(valley(result.x, 0)[1]).max() <= tolerance
    assert loose.iterations < tight.iterations


@pytest.fixture
def heeds_ctrl_c():
    """A process that was started in the background inherits an ignored SIGINT."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.mark.usefixtures("heeds_ctrl_c")
def test_a_solve_goes_on_after_a_limit_a_stop_an_exception_and_ctrl_c():
    mishaps = []

    def fun(x, tol):
        if mishaps:
            mishaps.pop()()
        return valley(x, tol)

    solver = tom.Solver(
        "lbfgs",
        tom.function_problem(2, fun),
        [-1.2, 1],
        max_iterations=3,
        history=True,
        progress=lambda state: tom.STOP if state.iteration == 6 else None,
    )
    assert solver.solve().status == "iteration_limit"
    solver.resume(max_iterations=1000)
    assert solver.solve().iterations == 6
    for mishap, error in [
        (lambda: 1 / 0, ZeroDivisionError),
        (lambda: signal.raise_signal(signal.SIGINT), KeyboardInterrupt),
    ]:
        mishaps.append(mishap)
        solver.resume()
        with pytest.raises(error):
            solver.solve()
        so_far = solver.result()
        assert so_far.objective == scipy.optimize.rosen(so_far.x) < 24
    solver.resume()
    result = solver.solve()
    assert result.status == "converged" and result.x == pytest.approx(1, abs=1e-3)
    assert len(result.history) == result.iterations


def test_ask_and_tell():
    solver, energy = tom.Solver("auto", tom.function_problem(N)), Energy()
    while (request := solver.ask()) is not None:
        value, gradient, residual, work = energy(request.point, request.accuracy)
        solver.tell(tom.Answer(value, gradient, accuracy=residual, work=work))
    assert solver.result().x == pytest.approx(least_energy().x, abs=1e-3)


def cosh(x, tol):
    return np.sum(np.cosh(x - 1)), np.sinh(x - 1)


def test_a_function_problem_is_pickled_whole():
    problem = tom.function_problem((2, 3), cosh).set_prox(tom.prox.box(-1, 0.5))
    assert np.array_equal(tom.solve(pickle.loads(pickle.dumps(problem))).x, np.full((2, 3), 0.5))


@pytest.mark.parametrize("method", ["auto", "lbfgs", "gm"])
def test_solve_keeps_the_certificate(method):
    random = np.random.default_rng(0)
    a, b = random.normal(size=(30, 8)), random.normal(size=30)
    # With the identity's rows as scenarios, the uniform point is best by symmetry.
    for problem, optimum in [
        (
            tom.least_squares(a, b).set_prox(tom.prox.non_negative()),
            scipy.optimize.nnls(a, b)[1] ** 2 / 2,
        ),
        (tom.softmax(np.eye(8), upsilon=5, mu=1), 1.5 / 8),
        (tom.robust_hull(np.eye(8), sigma=1, mu=1), 1.5 / 8),
    ]:
        result = tom.solve(problem, np.eye(8)[0], method=method)
        assert result.measure == "certified_gap" and result.gap <= 1e-6
        assert result.objective == pytest.approx(optimum, abs=result.gap + 1e-13)


def test_the_recipe_for_hyper_parameters():
    recipe = REPOSITORY / "examples" / "hyper_parameters.py"
    loss = runpy.run_path(str(recipe))["example"]()
    (a, b), (held_a, held_b) = loss.training, loss.validation
    gram = a.T @ a

    def direct(log_penalties):
        weights = np.linalg.solve(gram + np.diag(np.exp(log_penalties)[loss.groups]), a.T @ b)
        return np.mean((held_a @ weights - held_b) ** 2) / 2

    best = scipy.optimize.minimize(direct, np.zeros(4), bounds=[(-10, 10)] * 4, tol=1e-12)
    status, _, found, *_ = run_python("-W", "error", recipe).split()
    assert status == "converged:" and float(found) == pytest.approx(best.fun, rel=1e-6)


@pytest.mark.parametrize("returns", [2, 4])
@pytest.mark.parametrize(
    ("given", "status", "words"),
    [
        (lambda tol: tol, "check_passed", "fits the values"),
        (lambda tol: max(tol, 1e-3), "false_accuracy", "has a floor"),
        (lambda tol: 1 / tol, "false_accuracy", "works backwards"),
    ],
)
def test_check_judges_the_inner_solver(returns, given, status, words):
    energy = Energy(returns)
    problem = tom.function_problem(N, lambda x, tol: energy(x, given(tol)))
    result = tom.check(problem.set_prox(tom.prox.box(-0.4, 0.2)))
    assert result.status == status and words in result.message
    assert np.min(energy.points) >= -0.4 and np.max(energy.points) <= 0.2


def test_check_finds_a_wrong_gradient_of_any_shape():
    problem = tom.function_problem((2, 3), lambda x, tol: (np.sum(x**2), x))
    assert tom.check(problem, np.ones((2, 3))).status == "wrong_gradient"


def test_bounds_for_each_entry_go_with_a_penalty_or_a_simplex():
    fun, bounds = near_to(np.array([-5, 0.5, 5])), [(0.1, 1), (0, 1), (0, 0.7)]
    for prox, expected in (tom.prox.l1([1, 0.2, 1]), 0.3), (tom.prox.simplex(), 0.2):
        result = tom.minimize(fun, np.zeros(3), bounds, prox)
        assert result.x == pytest.approx([0.1, expected, 0.7])


@pytest.mark.parametrize(
    "term",
    [
        {"bounds": (0, None)},
        {"prox": tom.prox.l2_ball(1e20)},
        {"prox": lambda request: tom.Answer(0.0, prox=np.maximum(request.point, 0))},
    ],
    ids=["bounds", "ball", "own"],
)
def test_a_step_that_rounding_swallows_is_no_convergence(term):
    """So far from 0, the doubles are too far apart for any to be within the tolerance."""
    offset = 1e13
    for seed in range(30):
        centre = np.random.default_rng(seed).uniform(0.1, 0.9, 3)

        def fun(x, tol, centre=centre):
            miss = (x - offset) - centre
            return 1 + miss @ miss, 2 * miss

        result = tom.minimize(fun, np.full(3, offset), tolerance=1e-12, **term)
        assert result.status == "rounding_limit"
