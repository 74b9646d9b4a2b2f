"""Total variation's two signatures, and arrays that keep their shape."""

import pickle

import numpy as np
import pytest
import scipy.sparse
from numpy.testing import assert_allclose, assert_array_equal

import tom
from tom.prox import generalized_lasso, on_complex, total_variation

PICTURE = np.random.default_rng(0).normal(size=(4, 6))


def test_every_way_to_give_a_shape():
    expected = total_variation(4, 6, 0.2).apply(PICTURE.ravel()).x
    for prox in (
        total_variation(4, 6, weight=0.2),
        total_variation(rows=4, columns=6, weight=0.2),
        total_variation((4, 6), 0.2),
        total_variation(np.array([4, 6]), weight=0.2),
        total_variation(shape=[4, 6], weight=0.2),
    ):
        result = prox.apply(np.asfortranarray(PICTURE))
        assert_array_equal(result.x, expected.reshape(4, 6))
        assert result.dual.shape == (4, 6)
    assert_allclose(total_variation(2, weight=0.5).apply([0, 3]).x, [0.5, 2.5])


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: total_variation(4), "takes"),
        (lambda: total_variation((4, 6)), "takes"),
        (lambda: total_variation(4, weight=1, shape=6), "takes"),
        (lambda: total_variation((4, 6.5), 1), "shape must hold integers"),
        (lambda: total_variation((4, 0), 1), r"shape\[1\]"),
        (lambda: total_variation((4, 6), 1, channel_axis=2), "from -2 to 1"),
        (lambda: total_variation((4, 6), 1, isotropic="no"), "True or False"),
        (lambda: total_variation((4, 6), 1, lower=1, upper=0), "at most upper"),
        (lambda: total_variation((4, 6), 1, lower=np.zeros(4)), "must broadcast"),
        (lambda: total_variation((6, 4), 1).apply(PICTURE), r"have shape \(6, 4\)"),
        (lambda: tom.least_squares(None, PICTURE).set_prox(total_variation(6, 4, 1)), "x has"),
        (lambda: tom.prox.sum_of(tom.prox.l1(1), 0), "second must be made by"),
        (lambda: generalized_lasso(PICTURE, groups=[]), "must not be empty"),
        (lambda: generalized_lasso(PICTURE, groups=[[4]]), "below 4"),
    ],
)
def test_refusals(call, words):
    with pytest.raises((TypeError, ValueError), match=words):
        call()


def test_the_channels_may_lie_along_any_axis():
    colour = np.random.default_rng(1).normal(size=(4, 6, 3))
    expected = total_variation(colour.shape, 0.3, channel_axis=-1).apply(colour).x
    for axis in 0, 1:
        moved = np.moveaxis(colour, -1, axis)
        x = total_variation(moved.shape, 0.3, channel_axis=axis).apply(moved).x
        assert_allclose(np.moveaxis(x, axis, -1), expected, atol=1e-12)


def test_bounds_may_be_pictures():
    upper = np.where(PICTURE > 1, 0, np.inf)
    prox = total_variation((4, 6), 0.1, lower=0, upper=upper)
    x = pickle.loads(pickle.dumps(prox)).apply(PICTURE).x
    assert x.min() == 0 and x.max() > 0 and np.all(x[PICTURE > 1] == 0)


def test_a_common_phase_passes_through_the_complex_prox():
    prox, phase = total_variation((4, 6), 0.2), np.exp(0.7j)
    expected = phase * prox.apply(PICTURE, accuracy=1e-13).x
    assert_allclose(prox.apply(phase * PICTURE, accuracy=1e-13).x, expected, atol=1e-6)
    pairs = (phase * PICTURE).ravel().view(float)
    result = tom.afb_solve(tom.least_squares(None, pairs).set_prox(on_complex(prox)))
    assert_allclose(result.x.view(complex), expected.ravel(), atol=2e-3)


def test_the_result_has_the_shape_of_the_start_or_of_the_data():
    prox = total_variation((4, 6), 0.2, lower=0)
    expected = prox.apply(PICTURE).x
    denoising = tom.least_squares(None, PICTURE).set_prox(prox)
    general = tom.least_squares(np.eye(24), PICTURE.ravel()).set_prox(prox)
    assert_allclose(tom.afb_solve(denoising).x, expected, atol=2e-3)
    assert_allclose(tom.afb_solve(general, PICTURE).x, expected, atol=2e-3)
    assert tom.afb_solve(general).x.shape == tom.afb_solve(denoising, np.ones(24)).x.shape == (24,)


def test_a_sparse_matrix_of_differences_is_a_signals_total_variation():
    signal = PICTURE.ravel()
    differences = scipy.sparse.csr_array(np.diff(np.eye(24), axis=0))
    exact = total_variation(1, 24, 0.4)
    found = generalized_lasso(differences, 0.4).apply(signal, accuracy=1e-13)
    assert_allclose(exact.apply(signal).x, found.x, atol=1e-6)
    for solve in tom.fgm_solve, tom.afb_solve:
        result = solve(tom.least_squares(None, signal).set_prox(exact))
        assert (result.status, result.inner_work) == ("converged", 0)
        assert_allclose(result.x, found.x, atol=2e-3)
