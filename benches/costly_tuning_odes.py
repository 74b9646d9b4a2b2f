"""Tuning problems whose accuracy is an adaptive integrator's."""

import math

import numpy as np
from costly_ode import LOOSEST_RTOL, OdeFit
from costly_problem import Problem
from inner_solvers import Array, box


def pendulum() -> Problem:
    """The stiffness, the damping and the drive of a swinging pendulum."""

    def rates(t: float, state: Array, x: Array) -> tuple[list[float], list[list[float]]]:
        (angle, speed), (stiffness, damping, drive) = state.tolist(), x.tolist()
        sine, push = math.sin(angle), math.cos(1.3 * t)
        return [speed, drive * push - stiffness * sine - damping * speed], [
            [0, 1, 0, 0, 0],
            [-stiffness * math.cos(angle), -damping, -sine, -speed, push],
        ]

    fit = OdeFit(rates, np.array([1.5, 0]), np.linspace(0.3, 6, 20), np.array([4, 0.3, 0.8]), 0.05)
    return Problem(
        "Pendulum, RK23",
        np.array([3.2, 0.6, 0.3]),
        fit.by("RK23"),
        fit.limit,
        target=1e-6,
        loosest=LOOSEST_RTOL,
        cost_exponent=1 / 3,
        dearest_call=1e5,
        is_limit_slow=True,
    )


def predator_and_prey() -> Problem:
    """The four rates of Lotka and Volterra, in raw units, so that two are 30 times the others."""

    def rates(_: float, state: Array, x: Array) -> tuple[list[float], list[list[float]]]:
        (prey, hunters), (birth, loss, death, gain) = state.tolist(), x.tolist()
        meetings = prey * hunters
        return [birth * prey - loss * meetings, gain * meetings - death * hunters], [
            [birth - loss * hunters, -loss * prey, prey, -meetings, 0, 0],
            [gain * hunters, gain * prey - death, 0, 0, -hunters, meetings],
        ]

    truth = np.array([0.55, 0.028, 0.8, 0.024])
    fit = OdeFit(rates, np.array([33.0, 6.0]), np.arange(1.0, 21), truth, 2)
    return Problem(
        "Predator and prey, RK45",
        np.array([0.5, 0.02, 0.9, 0.03]),
        fit.by("RK45"),
        fit.limit,
        target=1e-6,
        loosest=LOOSEST_RTOL,
        cost_exponent=1 / 5,
        dearest_call=1e5,
        bounds=box(4, 0.005, 2),
        is_limit_slow=True,
    )
