"""Held-out problems whose accuracy is that of steps in time."""

import numpy as np
from costly_ode import LOOSEST_RTOL, OdeFit
from costly_problem import Level, Problem, extrapolated, repeatable, whole
from inner_solvers import Array, Evaluation, box
from scipy.linalg import expm


def enzyme_chain() -> Problem:
    """The logarithms of the top rates and half-saturations of three reactions in a row."""

    def rates(_: float, state: Array, x: Array) -> tuple[list[float], list[list[float]]]:
        tops, halves = np.exp(x[:3]), np.exp(x[3:])
        totals = halves + np.abs(state)
        flows = tops * state / totals
        blocks = tops * halves / totals**2, flows, -flows * halves / totals
        return (chain @ flows).tolist(), np.hstack([chain * block for block in blocks]).tolist()

    chain = np.eye(3, k=-1) - np.eye(3)
    truth = np.log([3, 1.6, 1.1, 1.5, 0.6, 1])
    fit = OdeFit(rates, np.array([8.0, 0, 0]), np.linspace(0.5, 12, 24), truth, 0.05)
    return Problem(
        "Enzyme chain, RK23",
        np.zeros(6),
        fit.by("RK23"),
        fit.limit,
        target=1e-6,
        loosest=LOOSEST_RTOL,
        cost_exponent=1 / 3,
        dearest_call=5e4,
        is_limit_slow=True,
    )


def oscillator_control() -> Problem:
    """Twenty bounded pushes calm Van der Pol's oscillator. `tol` is the midpoint method's step."""
    pieces, duration = 20, 8

    def evaluate(x: Array, steps: int) -> Evaluation:
        h = duration / pieces / steps
        p, v, cost, path = 2.0, 0.5, 0.0, []
        for push in np.repeat(x, steps).tolist():
            mid_p, mid_v = p + h / 2 * v, v + h / 2 * ((1 - p * p) * v - p + push)
            path.append((p, v, mid_p, mid_v))
            cost += h * (mid_p * mid_p + mid_v * mid_v)
            p, v = p + h * mid_v, v + h * ((1 - mid_p * mid_p) * mid_v - mid_p + push)
        by_p, by_v, by_push = 0.0, 0.0, []
        for p, v, mid_p, mid_v in reversed(path):
            by_mid_p = h * (2 * mid_p - by_v * (2 * mid_p * mid_v + 1))
            by_mid_v = h * (2 * mid_v + by_p + by_v * (1 - mid_p * mid_p))
            by_push.append(h * by_v + h / 2 * by_mid_v)
            by_p += by_mid_p - h / 2 * by_mid_v * (2 * p * v + 1)
            by_v += h / 2 * by_mid_p + by_mid_v * (1 + h / 2 * (1 - p * p))
        price = 0.3 * duration / pieces
        gradient = np.reshape(by_push[::-1], (pieces, steps)).sum(1)
        return cost + price * float(x @ x), gradient + 2 * price * x

    def level(tol: float) -> Level:
        steps = whole(duration / pieces / tol, 1)
        return Level(steps, duration / pieces / steps, pieces * steps)

    return Problem(
        "Oscillator control, fixed steps",
        np.zeros(pieces),
        repeatable(level, evaluate),
        extrapolated(evaluate, 100),
        target=1e-6,
        loosest=duration / pieces,
        cost_exponent=1,
        dearest_call=1e5,
        bounds=box(pieces, -1.2, 1.2),
        is_limit_slow=True,
    )


def initial_state() -> Problem:
    """What a drifting, spreading dye was at first, in 100 cells, by Crank and Nicolson's steps."""
    size, smoothing = 100, 3e-3
    identity, points = np.eye(size), np.arange(size) / size
    ahead = np.roll(identity, 1, 1)
    roughness = 2 * identity - ahead - ahead.T
    speeds = 0.5 + 0.2 * np.sin(2 * np.pi * points)
    rates = -1e-3 * size**2 * roughness - size / 2 * (ahead - ahead.T) * speeds
    propagator = expm(rates)
    truth = np.exp(-(((points - 0.3) / 0.05) ** 2)) + 0.6 * (np.abs(points - 0.65) < 0.1)
    data = propagator @ truth + 0.01 * np.random.default_rng(0).standard_normal(size)

    def evaluate(x: Array, step: Array, steps: int) -> Evaluation:
        state = x
        for _ in range(steps):
            state = step @ state
        adjoint = misfit = state - data
        for _ in range(steps):
            adjoint = adjoint @ step
        penalty = smoothing * roughness @ x
        return float(misfit @ misfit + x @ penalty) / 2, adjoint + penalty

    def stepped(x: Array, steps: int) -> Evaluation:
        half = rates / (2 * steps)
        step = np.linalg.solve(identity - half, identity + half)
        return evaluate(x, step.astype(float), steps)

    def level(tol: float) -> Level:
        steps = whole(tol**-0.5, 4)
        return Level(steps, tol, steps)

    return Problem(
        "Initial state, fixed implicit steps",
        np.zeros(size),
        repeatable(level, stepped),
        lambda x: evaluate(x, propagator, 1),
        target=1e-6,
        loosest=1 / 16,
        cost_exponent=0.5,
        dearest_call=1e5,
        call_cost=size // 3,  # The factorisation, in steps.
    )
