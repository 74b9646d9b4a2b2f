"""Public test functions that need no package, with gradients by a complex step.

The sums of squares are from Moré, Garbow and Hillstrom, "Testing unconstrained optimization
software" (1981), and those named hs from Hock and Schittkowski, "Test examples for nonlinear
programming codes" (1981).
"""

import numpy as np
import public
from terms import Box, Term
from trial import Problem

TEN = np.arange(1.0, 11)


def rosenbrock(x):
    return 10 * (x[1] - x[0] ** 2), 1 - x[0]


def freudenstein_roth(x):
    a, b = x
    return a - 13 + ((5 - b) * b - 2) * b, a - 29 + ((b + 1) * b - 14) * b


def powell_badly_scaled(x):
    return 1e4 * x[0] * x[1] - 1, np.exp(-x).sum() - 1.0001


def brown_badly_scaled(x):
    return x[0] - 1e6, x[1] - 2e-6, x[0] * x[1] - 2


def beale(x):
    return [y - x[0] * (1 - x[1] ** k) for k, y in enumerate((1.5, 2.25, 2.625), 1)]


def jennrich_sampson(x):
    return 2 + 2 * TEN - np.exp(TEN * x[0]) - np.exp(TEN * x[1])


def box_3d(x):
    t = TEN / 10
    return np.exp(-t * x[0]) - np.exp(-t * x[1]) - x[2] * (np.exp(-t) - np.exp(-TEN))


def powell_singular(x):
    a, b, c, d = x
    return a + 10 * b, 5**0.5 * (c - d), (b - 2 * c) ** 2, 10**0.5 * (a - d) ** 2


def wood(x):
    a, b, c, d = x
    valleys = 10 * (b - a * a), 1 - a, 90**0.5 * (d - c * c), 1 - c
    return *valleys, 10**0.5 * (b + d - 2), (b - d) / 10**0.5


def brown_dennis(x):
    t = np.arange(1, 21) / 5
    return (x[0] + t * x[1] - np.exp(t)) ** 2 + (x[2] + x[3] * np.sin(t) - np.cos(t)) ** 2


def watson(x):
    powers = np.vander(np.arange(1, 30) / 29, len(x), increasing=True)
    slopes = powers[:, :-1] @ (np.arange(1, len(x)) * x[1:])
    return *(slopes - (powers @ x) ** 2 - 1), x[0], x[1] - x[0] ** 2 - 1


def penalty_1(x):
    return *(1e-5**0.5 * (x - 1)), x @ x - 0.25


def variably_dimensioned(x):
    return *(x - 1), TEN @ (x - 1), (TEN @ (x - 1)) ** 2


def trigonometric(x):
    return 10 - np.cos(x).sum() + TEN * (1 - np.cos(x)) - np.sin(x)


def boundary_value(x):
    return (x + TEN / 11 + 1) ** 3 / 242 - np.convolve(x, [1, -2, 1], "same")


def broyden_tridiagonal(x):
    return np.convolve(x, [-2, 3, -1], "same") - 2 * x * x + 1


def hs4(x):
    return (x[0] + 1) ** 3 / 3 + x[1]


def hs5(x):
    return np.sin(x[0] + x[1]) + (x[0] - x[1]) ** 2 - 1.5 * x[0] + 2.5 * x[1] + 1


def hs45(x):
    return 2 - x.prod() / 120


def hs110(x):
    return np.sum(np.log(x - 2) ** 2 + np.log(10 - x) ** 2) - x.prod() ** 0.2


RESIDUALS = {
    rosenbrock: [-1.2, 1],
    freudenstein_roth: [0.5, -2],
    powell_badly_scaled: [0, 1],
    brown_badly_scaled: [1, 1],
    beale: [1, 1],
    jennrich_sampson: [0.3, 0.4],
    box_3d: [0, 10, 20],
    powell_singular: [3, -1, 0, 1],
    wood: [-3, -1, -3, -1],
    brown_dennis: [25, 5, -5, -1],
    watson: np.zeros(6),
    penalty_1: TEN,
    variably_dimensioned: 1 - TEN / 10,
    trigonometric: np.full(10, 0.1),
    boundary_value: TEN / 11 * (TEN / 11 - 1),
    broyden_tridiagonal: -np.ones(10),
}
BOUNDED = {
    hs4: ([1.125, 0.125], Box(np.array([1.0, 0]))),
    hs5: ([0, 0], Box(np.array([-1.5, -3]), np.array([4.0, 3]))),
    hs45: (np.full(5, 2), Box(0.0, TEN[:5])),
    hs110: (np.full(10, 9), Box(2.001, 9.999)),
}
FORMULAS = {formula.__name__: formula for formula in RESIDUALS | BOUNDED}


def load(name):
    formula = FORMULAS[name]
    start, term = BOUNDED.get(formula) or (RESIDUALS[formula], Term())

    def value(x):
        return formula(x) if formula in BOUNDED else np.sum(np.square(formula(x)))

    def exact(x):
        return value(x), np.array([value(z).imag for z in x + 1e-40j * np.eye(len(x))]) * 1e40

    return Problem(np.array(start, float), exact, term=term)


FAMILIES = [public.family("formulas", "public", load, FORMULAS.keys)]
