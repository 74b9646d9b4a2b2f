"""Iterative solvers of linear and nonlinear systems."""

import numpy as np
from numpy.linalg import norm
from scipy import optimize, sparse
from scipy.sparse import linalg

NEWTON_STEPS, SWEEPS = 60, 2000


def krylov(inner, method, matrix, right, start, goal):
    options = {"x0": start, "maxiter": inner.limit or 5 * len(right), "callback": inner.count}
    if method == "minres":  # It has no absolute tolerance, and stops on another norm.
        return linalg.minres(matrix, right, rtol=goal / norm(right), **options)[0]
    if method == "gmres":
        options |= {"callback_type": "pr_norm", "restart": inner.limit or 30}
        options["maxiter"] = 1 if inner.limit else 10
    return getattr(linalg, method)(matrix, right, rtol=0, atol=goal, **options)[0]


def jacobi(inner, matrix, right, y, goal):
    diagonal = matrix.diagonal()
    for _ in range(inner.limit or SWEEPS):
        residual = right - matrix @ y
        if not norm(residual) > goal:
            break
        y = y + residual / diagonal
        inner.count()
    return y


def linear(inner, name, matrix, right, method=None):
    method = method or inner.method
    if inner.method == "direct":
        return (linalg.spsolve if sparse.issparse(matrix) else np.linalg.solve)(matrix, right)
    if not right.any():
        return 0 * right
    right = inner.data * right
    unit, start = inner.unit(right), inner.start(name, np.zeros(len(right)))
    if method == "jacobi":
        y = jacobi(inner, matrix, right, start, inner.tol * unit)
    else:
        y = krylov(inner, method, matrix, right, start, inner.tol * unit)
    return inner.keep(name, y, norm(matrix @ y - right) / unit) / inner.data


def newton(inner, residual, jacobian, y, goal):
    """Damped steps, until the residual is at most `goal` or no longer falls."""
    r = residual(y)
    for _ in range(inner.limit or NEWTON_STEPS):
        if not norm(r) > goal:
            break
        if inner.method == "newton_cg":
            step = krylov(inner, "cg", jacobian(y), -r, None, 0.05 * norm(r))
        else:
            step = np.linalg.solve(jacobian(y), -r)
            inner.count()
        for length in 0.5 ** np.arange(30 if norm(r) > 1e-10 else 1):
            trial = residual(y + length * step)
            if norm(trial) < (1 - length / 4) * norm(r):
                break
        else:
            break
        y, r = y + length * step, trial
    return y


def picard(inner, residual, y, goal):
    """For a residual y - T(y), where T contracts."""
    for _ in range(inner.limit or SWEEPS):
        r = residual(y)
        if not norm(r) > goal:
            break
        y = y - r
        inner.count()
    return y


def by_scipy(inner, residual, jacobian, y, goal):
    def counted(y):
        inner.count()
        return residual(y)

    if inner.method == "hybr":  # It stops on the length of its step.
        return optimize.root(counted, y, jac=jacobian, method="hybr", tol=goal).x
    options = {"fatol": goal, "ftol": 0, "maxfev": 500}
    return optimize.root(counted, y, method="df-sane", options=options).x


def nonlinear(inner, name, residual, jacobian, cold):
    """The root of `residual`. A relative tolerance is relative to the residual at `cold`."""
    unit, y = inner.unit(residual(cold)), inner.start(name, cold)
    if inner.method == "picard":
        y = picard(inner, residual, y, inner.tol * unit)
    elif inner.method in ("hybr", "df_sane"):
        y = by_scipy(inner, residual, jacobian, y, inner.tol * unit)
    elif inner.method == "newton_cut":  # It must cut the residual that it starts from.
        unit = norm(residual(y)) or 1.0
        y = newton(inner, residual, jacobian, y, inner.tol * unit)
        if not norm(residual(y)) <= inner.tol * unit:
            raise FloatingPointError
    else:
        y = newton(inner, residual, jacobian, y, inner.tol * unit)
    if inner.method == "direct" and not norm(residual(y)) <= 1e-11 * unit:
        raise FloatingPointError
    return inner.keep(name, y, norm(residual(y)) / unit)


def adjoint(inner, name, matrix, right):
    """The linear solve that goes with the nonlinear method."""
    if inner.method in ("picard", "newton_cg"):
        return linear(inner, name, matrix, right, "jacobi" if inner.method == "picard" else "cg")
    return np.linalg.solve(matrix, right)
