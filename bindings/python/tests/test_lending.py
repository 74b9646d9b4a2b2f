"""Matrices that a problem uses where they lie."""

import gc
import pickle
import weakref

import numpy as np
import pytest

import tom

MAKERS = {
    "least_squares": lambda a, **copy: tom.least_squares(a, np.ones(len(a)), **copy),
    "logistic": lambda a, **copy: tom.logistic(a, np.arange(len(a)) % 2, 0.1, **copy),
    "softmax": lambda a, **copy: tom.softmax(a, 5, 0.1, **copy),
    "robust_hull": lambda a, **copy: tom.robust_hull(a, 0.1, 0.1, **copy),
}


def data(order="C"):
    return np.asarray(np.random.default_rng(0).normal(size=(400, 100)), order=order)


@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("name", MAKERS)
def test_a_lent_matrix_lasts_as_long_as_its_solver_and_is_left_unchanged(name, order):
    expected = tom.solve(MAKERS[name](data())).objective
    a = data(order)
    problem, alive = MAKERS[name](a, copy=False), weakref.ref(a)
    stored, solver = pickle.dumps(problem), tom.Solver("auto", problem)
    del a, problem
    gc.collect()
    assert solver.solve().objective == pytest.approx(expected, abs=2e-6)
    assert np.array_equal(alive(), data())
    del solver
    gc.collect()
    assert alive() is None
    assert tom.solve(pickle.loads(stored)).objective == pytest.approx(expected, abs=2e-6)


@pytest.mark.parametrize("name", MAKERS)
def test_only_a_lent_matrix_is_read_where_it_lies(name):
    a, x = data(), np.full(100, 0.01)
    copied, lent = MAKERS[name](a), MAKERS[name](a, copy=False)
    before = copied.evaluate(x).value
    a *= 0.5
    assert copied.evaluate(x).value == before
    assert abs(lent.evaluate(x).value - before) > 1e-3


def test_a_lent_matrix_is_checked():
    a = data("F")
    a[3, 2] = np.inf
    with pytest.raises(tom.InvalidArgumentError, match=r"a\[3, 2\]"):
        tom.least_squares(a, np.ones(400), copy=False)


@pytest.mark.parametrize("order", "CF")
def test_a_large_pickle_keeps_the_layout_and_so_the_bits(order):
    problem = MAKERS["logistic"](data(order))
    expected = tom.solve(problem).x
    assert np.array_equal(tom.solve(pickle.loads(pickle.dumps(problem))).x, expected)
