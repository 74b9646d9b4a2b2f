"""`minimize` on a fit in SI units, whose parameters are twelve orders of magnitude apart."""

import functools

import numpy as np
import pytest
from scipy.linalg import solve_banded
from scipy.optimize import least_squares

import tom

CELLS, ROOM, CONDUCTANCE = 400, 293.0, 0.4 * 400**2 / 50
PLANTED = np.array([12, 5e-8, 4e4])  # Convection, radiation and the heater's power.
BOUNDS = [0, 0, 1], [1e3, 1e-5, 1e7]
HEATER = np.exp(-((np.linspace(-4, 8, CELLS)) ** 2))
SENSORS = slice(10, None, 20)


def losses(u):
    """The heat that leaves each cell, for a unit of each parameter."""
    return np.array([u - ROOM, u**4 - ROOM**4, -HEATER])


def jacobian(p, u):
    bands = np.full((3, CELLS), -CONDUCTANCE / 100)
    bands[1] = CONDUCTANCE / 50 + p[0] + 4 * p[1] * u**3
    return bands


def temperatures(p, u, tol):
    """By Newton's method, with the relative residual that it reached."""
    for _ in range(200):
        flow = np.diff(u, 2, prepend=ROOM, append=ROOM) * CONDUCTANCE / 100
        imbalance = p @ losses(u) - flow
        residual = np.linalg.norm(imbalance) / np.linalg.norm(p[2] * HEATER)
        if residual <= tol:
            break
        u = u - solve_banded((1, 1), jacobian(p, u), imbalance)
    return u, residual


def readings(p):
    return temperatures(p, np.full(CELLS, ROOM), 1e-13)[0][SENSORS]


@functools.cache
def data_and_optimum():
    data = readings(PLANTED) + np.random.default_rng(0).normal(0, 0.5, CELLS // 20)
    fit = least_squares(lambda z: readings(z * PLANTED) - data, np.ones(3), xtol=1e-14, ftol=1e-14)
    return data, fit.cost


@pytest.mark.parametrize("returns", [2, 3])
@pytest.mark.parametrize("unit", [1e-6, 1, 1e6])
@pytest.mark.parametrize("start", [[5, 1e-8, 1e4], [0, 0, 1e6], [500, 5e-6, 10]])
def test_a_radiating_rod_is_fitted_from_any_start_in_any_unit(start, unit, returns):
    (data, optimum), u = data_and_optimum(), np.full(CELLS, ROOM)

    def misfit(p, tol):
        nonlocal u
        u, residual = temperatures(p, u, tol)
        error = np.zeros(CELLS)
        error[SENSORS] = u[SENSORS] - data
        adjoint = solve_banded((1, 1), jacobian(p, u), error)
        return (unit * error @ error / 2, -unit * losses(u) @ adjoint, residual)[:returns]

    result = tom.minimize(misfit, start, BOUNDS)
    assert result.status == "converged", result.message
    assert np.sum((readings(result.x) - data) ** 2) / 2 <= optimum * (1 + 1e-5)
