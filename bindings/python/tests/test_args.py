"""A function's further arguments, as SciPy passes them."""

import functools

import numpy as np
import pytest
import scipy.optimize

import tom


def distance(x, tol, target, weight=1.0):
    return weight * np.sum((x - target) ** 2) + weight, 2 * weight * (x - target)


@pytest.mark.parametrize(
    ("args", "least"), [(([1, 2], 3.0), 3), (([1, 2],), 1), ([1, 2], 1), (np.array([1, 2]), 1)]
)
def test_args_follow_tol_and_only_a_tuple_is_unpacked(args, least):
    result = tom.minimize(distance, np.zeros(2), args=args)
    tuned = scipy.optimize.minimize(tom.tune(distance, args=args), np.zeros(2), jac=True)
    assert [*result.x, result.objective] == pytest.approx([1, 2, least], abs=1e-6)
    assert [*tuned.x, tuned.fun] == pytest.approx([1, 2, least], abs=1e-6)


def test_a_decorator_may_change_the_arguments():
    @functools.wraps(lambda x: None)
    def decorated(*arguments):
        return distance(*arguments)

    assert tom.minimize(decorated, [0.0], args=4).x == pytest.approx([4])


@pytest.mark.parametrize("call", [tom.tune, functools.partial(tom.minimize, x0=[0.0])])
@pytest.mark.parametrize(
    ("fun", "words"),
    [
        (lambda x, target: None, "too many"),
        (lambda x, tol, target, weight: None, "weight"),
        (lambda x, target, tol: None, "tol must come second"),
    ],
)
def test_a_function_that_cannot_take_them_is_refused(call, fun, words):
    with pytest.raises(TypeError, match=rf"fun\(x, tol, \*args\).*: .*{words}"):
        call(fun, args=(1,))


def test_an_optimisers_args_are_not_taken_for_an_accuracy():
    with pytest.raises(TypeError, match=r"give args to tom\.tune"):
        scipy.optimize.minimize(tom.tune(distance, args=1), [0.0], args=(0.5,), jac=True)


def test_a_solver_points_to_a_closure():
    with pytest.raises(tom.UnknownOptionError, match="closure"):
        tom.Solver("auto", tom.function_problem(1, distance), args=(1,))
