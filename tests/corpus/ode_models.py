"""Fits of differential equations, each of which has a closed form to judge by."""

import numpy as np
from inner import Model
from scipy import integrate

MOST_SLOPES = 6000


def solve(inner, slopes, initial, times):
    """An integrator knows no residual, so it reports `tol`, as the documentation advises."""

    def counted(t, y):
        inner.count()
        if inner.work > MOST_SLOPES:
            raise FloatingPointError
        return slopes(y)

    tolerances = {"rtol": inner.tol if inner.is_relative else 1e-13, "atol": inner.tol}
    inner.residual = inner.tol
    if inner.method == "lsoda":
        y, report = integrate.odeint(
            counted, initial, times, tfirst=True, full_output=True, **tolerances
        )
        if report["message"] != "Integration successful.":
            raise FloatingPointError
        return y.T
    if not np.isfinite(initial).all():
        raise FloatingPointError
    span = times[0], times[-1]
    found = integrate.solve_ivp(counted, span, initial, inner.method.upper(), times, **tolerances)
    if not found.success:
        raise FloatingPointError
    return found.y


def curve_fit(rng, curve, observe, truth, start, noise, **traits):
    """`observe(p, inner)` gives the curve and its derivatives, and `curve(p)` is analytic in p."""
    truth = np.array(truth) * rng.uniform(0.85, 1.15, len(truth))
    data = curve(truth) + rng.normal(0, noise, len(curve(truth)))

    def misfit(values, derivatives):
        return np.sum((values - data) ** 2) / 2, derivatives @ (values - data)

    def closed_form(p):
        return misfit(
            curve(p), np.array([curve(q).imag for q in p + 1e-30j * np.eye(len(p))]) * 1e30
        )

    start = np.array(start, float)
    return Model(start, lambda p, i: misfit(*observe(p, i)), closed_form=closed_form, **traits)


def population(rng):
    """Logistic growth, by its rate and its crowding."""
    t = np.linspace(0, 6, 9)

    def observe(p, inner):
        def slopes(y):
            rate = p[0] - 2 * p[1] * y[0]
            return [y[0] * (p[0] - p[1] * y[0]), rate * y[1] + y[0], rate * y[2] - y[0] ** 2]

        y = solve(inner, slopes, [0.2, 0, 0], t)
        return y[0], y[1:]

    def curve(p):
        return 0.2 * np.exp(p[0] * t) / (1 + 0.2 * p[1] * np.expm1(p[0] * t) / p[0])

    return curve_fit(rng, curve, observe, [1.2, 0.4], [0.6, 0.6], 0.05, terms=("free", "box", "l1"))


def spring(rng):
    """A damped oscillator, by its stiffness and its friction."""
    t = np.linspace(0, 4, 9)

    def observe(p, inner):
        matrix = np.kron(np.eye(3), [[0, 1], [-p[0], -p[1]]])
        matrix[3, 0] = matrix[5, 1] = -1
        y = solve(inner, matrix.dot, [1.0, 0, 0, 0, 0, 0], t)
        return y[0], y[2::2]

    def curve(p):
        # The series of cos and sinc in the squared frequency hold for either sign of it.
        square, even, odd = (p[0] - p[1] ** 2 / 4) * t**2, 1.0, 1.0
        for k in range(24, 0, -1):
            even = 1 - square * even / (2 * k * (2 * k - 1))
            odd = 1 - square * odd / (2 * k * (2 * k + 1))
        return np.exp(-p[1] * t / 2) * (even + p[1] * t * odd / 2)

    return curve_fit(rng, curve, observe, [2, 0.5], [1.2, 1], 0.03)


def capacitor(rng):
    """Charging, by the current and the leak. A long step makes the leak negative, and F huge."""
    t = np.linspace(0, 12, 11)

    def observe(p, inner):
        def slopes(y):
            return [p[0] - p[1] * y[0], 1 - p[1] * y[1], -y[0] - p[1] * y[2]]

        y = solve(inner, slopes, [0.0, 0, 0], t)
        return y[0], y[1:]

    def curve(p):
        return -p[0] * np.expm1(-p[1] * t) / p[1]

    return curve_fit(rng, curve, observe, [9, 0.3], [4, 1.5], 0.3, terms=("free", "box", "l1"))


def epidemic(rng):
    """Growth fitted from a start that decays, where even the loosest tolerance errs little."""
    t = np.linspace(0, 5, 8)

    def observe(p, inner):
        size = np.exp(p[0])
        y = solve(inner, lambda y: [p[1] * y[0], p[1] * y[1] + y[0]], [size, 0], t)
        return y[0], y

    def curve(p):
        return np.exp(p[0] + p[1] * t)

    return curve_fit(rng, curve, observe, [1, 0.6], [0, -0.8], 0.6, terms=("free", "box"))


def isotope(rng):
    """Two decays on a log scale. A loose tolerance lets the amount go below 0, which gives NaN."""
    t = np.linspace(0, 8, 9)

    def observe(p, inner):
        def slopes(y):
            return [-p[0] * y[0], -p[0] * y[1] - y[0], -p[1] * y[2], -p[1] * y[3] - y[2]]

        y = solve(inner, slopes, [1.0, 0, 0.05, 0], t)
        return np.log(y[0] + y[2]), y[1::2] / (y[0] + y[2])

    def curve(p):
        return np.log(np.exp(-p[0] * t) + 0.05 * np.exp(-p[1] * t))

    return curve_fit(rng, curve, observe, [2, 0.6], [1.5, 1], 0.05, terms=("free", "box"))
