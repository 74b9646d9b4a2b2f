"""Objectives that need integrals, or the roots of equations in one unknown."""

import numpy as np
from inner import Model
from linear_models import EVERY_TERM
from ode_models import curve_fit
from scipy import integrate, optimize
from terms import Box

NODES, WEIGHTS = np.polynomial.legendre.leggauss(300)


def simpson(inner, integrand):
    """Halves its panels until two sums agree."""
    last = np.inf
    for power in range(1, 14):
        t = np.linspace(-1, 1, 2**power + 1)
        total = integrate.simpson(integrand(t), dx=t[1] - t[0])
        inner.work += len(t)
        error = np.linalg.norm(total - last)
        if not error > inner.tol * inner.unit(total):
            break
        last = total
    return total, error


def integral(inner, integrand, size):
    """Over [-1, 1], of a function from t to a vector of `size` entries."""
    if inner.method == "direct":
        return integrand(NODES) @ WEIGHTS

    def counted(t):
        inner.count()
        return integrand(t)

    goal = {"epsabs": inner.tol, "epsrel": inner.tol if inner.is_relative else 0, "limit": 30}
    if inner.method == "simpson":
        total, error = simpson(inner, integrand)
    elif inner.method == "quad_vec":
        total, error = integrate.quad_vec(counted, -1, 1, quadrature="gk15", **goal)
    else:
        parts = [integrate.quad(lambda t, k=k: counted(t)[k], -1, 1, **goal) for k in range(size)]
        total, error = np.array(parts)[:, 0], np.array(parts)[:, 1].max()
    return inner.keep("integral", total, error / inner.unit(total))


def moments(rng):
    """The dual of the density of most entropy with three given moments."""
    sample = rng.beta(rng.uniform(2, 5), rng.uniform(4, 9), 200) * 2 - 1
    wanted = np.array([np.mean(sample**k) for k in (1, 2, 3)])

    def evaluate(x, inner):
        def integrand(t):
            density = np.exp(t * (x[0] + t * (x[1] + t * x[2])))
            return np.array([density, t * density, t * t * density, t**3 * density])

        sums = integral(inner, integrand, 4)
        return np.log(sums[0]) - wanted @ x + 1e-3 * x @ x, sums[1:] / sums[0] - wanted + 2e-3 * x

    return Model(np.zeros(3), evaluate, is_convex=True, terms=EVERY_TERM)


def spectral_line(rng):
    """The height and the place of a Gaussian, fitted to a Lorentzian in the mean square."""
    centre, width = rng.uniform(-0.3, 0.3), rng.uniform(0.1, 0.2)

    def evaluate(x, inner):
        def integrand(t):
            bell = np.exp(-8 * (t - x[1]) ** 2)
            miss = x[0] * bell - 3 / (1 + ((t - centre) / width) ** 2)
            return np.array([miss * miss / 2, miss * bell, 16 * miss * x[0] * bell * (t - x[1])])

        sums = integral(inner, integrand, 3)
        return sums[0], sums[1:]

    return Model(np.array([1, centre + 0.25]), evaluate)


def root(inner, name, f, slope, low, high):
    """The residual is the distance to the root, by Newton's estimate."""
    if not f(low) * f(high) <= 0:
        raise FloatingPointError
    goal = {"rtol": inner.tol} if inner.is_relative else {}
    absolute = 1e-300 if inner.is_relative else inner.tol
    options = {"full_output": True, "disp": False, **goal}
    if inner.method == "direct":
        return optimize.brentq(f, low, high, xtol=1e-300, disp=False)
    if inner.method in ("newton", "secant"):
        start = float(inner.start(name, np.array((low + high) / 2)))
        derivative = slope if inner.method == "newton" else None
        y, report = optimize.newton(f, start, derivative, tol=absolute, **options)
        if not (report.converged and low <= y <= high):  # It has strayed, or found another root.
            inner.work += report.function_calls
            y, report = optimize.brentq(f, low, high, xtol=absolute, full_output=True, disp=False)
    else:
        y, report = getattr(optimize, inner.method)(f, low, high, xtol=absolute, **options)
    inner.work += report.function_calls
    return float(inner.keep(name, np.array(y), abs(f(y) / slope(y)) / inner.unit([y])))


def orbit(rng):
    """The eccentricity and the phase of an orbit, through Kepler's equation."""
    times = np.linspace(0.5, 5.5, 6)

    def observe(p, inner):
        def anomaly(k, mean):
            def kepler(e):
                return e - p[0] * np.sin(e) - mean

            return root(inner, k, kepler, lambda e: 1 - p[0] * np.cos(e), mean - 1, mean + 1)

        e = np.array([anomaly(k, t + p[1]) for k, t in enumerate(times)])
        rate = -np.sin(e) / (1 - p[0] * np.cos(e))
        return np.cos(e) - p[0], np.array([rate * np.sin(e) - 1, rate])

    truth = [rng.uniform(0.2, 0.5), rng.uniform(0.1, 0.3)]
    data = np.cos(times + truth[1] + truth[0] * np.sin(times)) - truth[0] + rng.normal(0, 0.05, 6)

    def evaluate(p, inner):
        values, derivatives = observe(p, inner)
        return np.sum((values - data) ** 2) / 2, derivatives @ (values - data)

    terms = Box(np.array([0, -0.4]), np.array([0.7, 0.6])), Box(0.0, 0.25)
    return Model(np.array([0.1, 0.0]), evaluate, terms=terms)


def binding(rng):
    """The bound amount of a ligand by mass action, by the logarithms of two constants."""
    doses = np.geomspace(0.2, 12, 6)

    def observe(p, inner):
        sites, weakness = np.exp(p)

        def bound(k, dose):
            def balance(y):
                return (sites - y) * (dose - y) - weakness * y

            return root(
                inner, k, balance, lambda y: 2 * y - sites - dose - weakness, 0, min(sites, dose)
            )

        y = np.array([bound(k, dose) for k, dose in enumerate(doses)])
        return y, np.array([sites * (doses - y), -weakness * y]) / (
            sites + doses + weakness - 2 * y
        )

    def curve(p):
        total = np.exp(p).sum() + doses
        return 2 * np.exp(p[0]) * doses / (total + np.sqrt(total**2 - 4 * np.exp(p[0]) * doses))

    return curve_fit(rng, curve, observe, [1.1, -0.4], [0.3, 0.5], 0.04)
