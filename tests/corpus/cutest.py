"""The CUTEst problems with no constraint but bounds, which `optiprofiler` ships as S2MPJ.

S2MPJ is Gratton and Toint's translation to Python. It includes the nonlinear regressions of
NIST's Statistical Reference Datasets. Each problem has its default size. One is left out if it has
more than MOST_VARIABLES, if it has more than MOST_PIECES groups and elements and is not NIST's,
if it has no minimum, or if its gradient fails a test by differences. Both solvers get BUDGET
evaluations of a group or an element, within the range CALLS.
"""

import csv
import importlib
import importlib.util
import sys
from functools import cache
from pathlib import Path

import numpy as np
import public
from terms import Box, Term
from trial import Problem
from verify import slope_error

MOST_VARIABLES, MOST_PIECES = 50, 200
BUDGET, CALLS = 50_000, (400, 2000)
UNBOUNDED = ["INDEF"]
NIST = [
    *("BENNETT5LS", "BOXBODLS", "CHWIRUT1LS", "CHWIRUT2LS", "DANIWOODLS", "ECKERLE4LS", "ENSOLS"),
    *("GAUSS1LS", "GAUSS2LS", "GAUSS3LS", "HAHN1LS", "KIRBY2LS", "LANCZOS1LS", "LANCZOS2LS"),
    *("LANCZOS3LS", "MGH09LS", "MGH10LS", "MGH17LS", "MISRA1ALS", "MISRA1BLS", "MISRA1CLS"),
    *("MISRA1DLS", "NELSONLS", "RAT42LS", "RAT43LS", "ROSZMAN1LS", "THURBERLS"),
]


@cache
def folder():
    """Found without importing the package, which would load its plotting."""
    package = importlib.util.find_spec("optiprofiler")
    if package is None:
        sys.exit("CUTEst needs requirements/stress.txt. Install it, or pass --quick.")
    found = Path(package.origin).parent / "problem_libs" / "s2mpj"
    sys.path += [str(found / "src"), str(found / "src" / "python_problems")]
    return found


def others():
    with open(folder() / "probinfo_python.csv") as table:
        rows = [row for row in csv.DictReader(table) if row["ptype"] in ("u", "b")]
    small = (row["problem_name"] for row in rows if int(row["dim"]) <= MOST_VARIABLES)
    return [name for name in small if name not in NIST + UNBOUNDED]


def entry(source, name, index, default):
    values = getattr(source, name, ())
    return values[index] if index < len(values) and values[index] is not None else default


def groups(source):
    """The index, scale, constant, outer function and weighted elements of each group."""
    for g in map(int, getattr(source, "objgrps", ())):
        members = [int(e) for e in entry(source, "grelt", g, ())]
        weights = entry(source, "grelw", g, np.ones(len(members)))
        elements = [
            (e, weight, getattr(source, source.elftype[e]), np.array(source.elvar[e], int))
            for e, weight in zip(members, weights, strict=False)
        ]
        outer = getattr(source, entry(source, "grftype", g, "TRIVIAL"), None)
        scale, constant = (entry(source, name, g, 0.0) for name in ("gscale", "gconst"))
        yield g, scalar(scale) or 1.0, scalar(constant), outer, elements


def scalar(value):
    return value if isinstance(value, float) else np.float64(np.ravel(value)[0])


def evaluator(source, parts):
    """S2MPJ's `fgx` without the sparse slices and `eval` that take most of its time."""
    n, rows = source.n, np.zeros((max((part[0] for part in parts), default=0) + 1, source.n))
    if hasattr(source, "A"):
        linear = source.A.toarray()[: len(rows)]
        rows[: linear.shape[0], : linear.shape[1]] = linear
    quadratic = source.H.toarray() if hasattr(source, "H") else np.zeros((n, n))
    source.getglobs()

    def exact(x):
        column, sums, slopes = x[:, None], rows @ x, rows.copy()
        value, factors = x @ quadratic @ x / 2 if quadratic.any() else 0.0, np.zeros(len(rows))
        for g, scale, constant, outer, elements in parts:
            inside, slope = sums[g] - constant, slopes[g]
            for e, weight, element, variables in elements:
                part, derivatives = element(source, 2, column[variables], e)
                inside += weight * scalar(part)
                np.add.at(slope, variables, weight * derivatives.ravel()[: len(variables)])
            height, rate = outer(source, 2, inside, g) if outer else (inside, 1.0)
            value, factors[g] = value + scalar(height) / scale, scalar(rate) / scale
        return float(value), factors @ slopes + quadratic @ x

    return exact


def load(name):
    folder()
    source = getattr(importlib.import_module(name), name)()
    parts = list(groups(source))
    pieces = 1 + sum(1 + len(part[-1]) for part in parts)
    if name not in NIST and pieces > MOST_PIECES:
        return None
    lower, upper = (np.ravel(side).astype(float) for side in (source.xlower, source.xupper))
    lower[lower <= -1e20], upper[upper >= 1e20] = -np.inf, np.inf
    term = Box(lower, upper) if np.isfinite([lower, upper]).any() else Term()
    problem = Problem(np.ravel(source.x0).astype(float), evaluator(source, parts), term=term)
    problem.most_calls = int(np.clip(BUDGET // pieces, *CALLS))

    rng, start = np.random.default_rng(0), term.project(problem.x0)
    x = start + 0.01 * rng.uniform(0.5, 1, len(start)) * (np.abs(start) + 1e-4)
    for ours, theirs in zip(problem.exact(x), source.fgx(x), strict=True):
        if np.abs(ours - np.ravel(theirs)).max() > 1e-8 * np.abs(theirs).max():
            raise AssertionError(f"{name} is not evaluated as S2MPJ evaluates it")
    return problem if all(slope_error(problem, x, rng) <= 1e-5 for _ in range(2)) else None


FAMILIES = [
    public.family("cutest", "cutest", load, others),
    public.family("cutest-nist", "cutest", load, NIST.copy),
]
