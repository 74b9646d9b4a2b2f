"""Tests the constrained corpus itself: what was planted, against Clarabel."""

import cvxpy as cp
import numpy as np
from constrained_judge import multiplier_error, standing
from constrained_terms import Budget
from judge import FALSE, WELL
from terms import L1, Ball, Box, Simplex


def by_clarabel(program, rows, is_elastic=False):
    """The least value under the convex sides of those rows, or else their least violation."""
    x, state = cp.Variable(len(program.x0)), cp.Variable(len(program.x0))
    term, d = program.term, state - program.centre
    violation = cp.Variable(nonneg=True) if is_elastic else 0
    limits = [x == (state if program.coupling is None else program.coupling @ state)]
    for side, limit in (1, program.upper), (-1, program.lower):
        kept = [k for k in rows if np.isfinite(limit[k]) and min(side * program.bends[k]) >= 0]
        if kept:
            levels = side * program.normals[kept] @ d + abs(program.bends[kept]) @ d**2 / 2
            limits.append(levels <= side * limit[kept] + violation)
    if isinstance(term, Box):
        limits += [x >= term.lower, x <= term.upper]
    if isinstance(term, Budget):
        limits.append(term.weights @ x <= term.most)
    if isinstance(term, Simplex):
        limits += [x >= 0, cp.sum(x) == term.total]
    if isinstance(term, Ball):
        limits.append(cp.norm(x) <= term.radius)
    value = program.gradient @ d + cp.quad_form(d, program.hessian, assume_PSD=True) / 2
    value += program.constant + (term.weight * cp.norm1(x) if isinstance(term, L1) else 0)
    return cp.Problem(cp.Minimize(violation if is_elastic else value), limits).solve(cp.CLARABEL)


def flaws(program):
    rows, x = range(len(program.lower)), program.solution
    if program.conflict:
        if by_clarabel(program, program.conflict, is_elastic=True) < 10 * FALSE:
            yield "the conflict has a solution"
        for row in program.conflict:
            if by_clarabel(program, set(rows) - {row}, is_elastic=True) > WELL:
                yield f"there is a conflict without row {row}"
    elif program.ray is not None:
        error, violation = standing(program, x + 1e4 * program.ray)
        if error > -1 or violation > 1e-9:
            yield f"far along the ray, the error is {error:.0e} and the violation {violation:.0e}"
    else:
        miss = max(standing(program, x)[1], multiplier_error(program, x, program.multipliers))
        if not miss <= 1e-10:
            yield f"the solution misses the optimality conditions by {miss:.0e}"
        bends = np.linalg.eigvalsh(program.hessian + np.diag(program.multipliers @ program.bends))
        if bends[0] < -len(x) * np.finfo(float).eps * bends[-1]:
            yield "the Lagrangian is not convex"
        is_convex = (program.multipliers[:, None] * program.bends >= 0).all()
        if (
            is_convex
            and not abs((least := by_clarabel(program, rows)) - program.objective(x)) < FALSE
        ):
            yield f"Clarabel finds {least}, and not {program.objective(x)}"
