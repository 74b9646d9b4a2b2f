"""Memory on large matrices, and how the time of an iteration follows the matrix's size."""

import json
import math
import subprocess
import sys
from itertools import product
from pathlib import Path

import numpy as np
from hull_problems import gaussian
from report import Settings, duration, figure, heading, paragraph, row, table
from scipy import sparse
from timing import once

import tom

SIGMA, MU = 1e-3, 0.1
LARGE = [(100_000, 500), (2000, 20_000)]
REFERENCE = [(500, 100), (500, 1000), (2000, 1000)]
TIME_LIMIT = 60
ITERATIONS = 50


def iterate(problem: tom.Problem, **options: float) -> tuple[float, int, float]:
    """The least seconds of ITERATIONS steps after the first, their oracle calls, and their work."""

    def measure() -> tuple[float, int, float]:
        solver = tom.Solver("fgm", problem, None, progress=None, tolerance=0, **options)
        solver.run(1)
        before = solver.result()
        seconds = once(lambda: solver.run(ITERATIONS))[0]
        after = solver.result()
        if after.status != "running":
            raise SystemExit(f"a solve that was to be timed ended early: {after}")
        calls = after.oracle_calls - before.oracle_calls
        return seconds, calls, after.inner_work - before.inner_work

    first = measure()
    return first if first[0] > 1 else min(first, measure(), measure())


def memory(settings: Settings) -> None:
    heading("Large problems")
    paragraph(
        f"Default solves, within {TIME_LIMIT:g} s, each in a new process. The peak of resident "
        "memory includes Python and the caller's matrix, and is given over that matrix's size."
    )
    table("Problem", "Matrix", "Status", "Gap", "Time", "Peak", "Time, lent", "Peak, lent")
    script = [sys.executable, Path(__file__).with_name("peak_memory.py")]
    for kind, (n, d) in product(("hull", "lasso"), [(5000, 50)] if settings.quick else LARGE):
        cells, size = [], 8 * n * d
        for form in ("copied", "lent"):
            command = map(str, [*script, kind, form, n, d, TIME_LIMIT])
            status, gap, seconds, peak = json.loads(subprocess.check_output(list(command)))
            cells += [duration(seconds), figure(peak / size)]
        name = f"{kind.capitalize()}, {n} x {d}"
        row(name, f"{figure(size / 1e6)} MB", status, f"{gap:.0e}", *cells)


def dense_growth(settings: Settings) -> None:
    heading("Time per iteration")
    paragraph(
        f"Iterations 2 to {ITERATIONS + 1} on the robust hull, with polish off. An iteration is an "
        "oracle call or an inner iteration. Growth is its time over that at the reference size, "
        "divided by the growth of the matrix: at most 1 if time grows no faster than the matrix."
    )
    table("Matrix", "Entries", "Per outer step", "Inner per outer", "Per iteration", "Growth")
    for shape in REFERENCE[:1] if settings.quick else REFERENCE:
        per_entry = []
        for factor in (1, 3, 10):
            n, d = (round(side * math.sqrt(factor)) for side in shape)
            seconds, calls, work = iterate(tom.robust_hull(gaussian(n, d), SIGMA, MU), polish=False)
            each = seconds / (calls + work)
            per_entry.append(each / (n * d))
            outer = duration(seconds / ITERATIONS), figure(work / ITERATIONS)
            growth = figure(per_entry[-1] / per_entry[0])
            row(f"{n} x {d}", f"{factor} x", *outer, duration(each), growth)


def sparse_growth(settings: Settings) -> None:
    n, d = (2000, 500) if settings.quick else (20_000, 5000)
    heading("Sparse matrices")
    paragraph(f"Time per iteration on {n} x {d}, and in brackets per non-zero.")
    table("Non-zeros", "Least squares", "Softmax", "Robust hull")
    generator = np.random.default_rng(0)
    for density in (0.001, 0.003, 0.01, 0.03):
        count = round(density * n * d)
        places = generator.integers(n, size=count), generator.integers(d, size=count)
        matrix = sparse.csc_array((generator.normal(0, 5, count), places), (n, d))
        # Columns of many scales keep least squares from ending before it is timed.
        uneven = matrix @ sparse.diags(np.geomspace(1, 1e-3, d))
        cells = []
        for problem in (
            tom.least_squares(uneven, generator.normal(size=n)),
            tom.softmax(matrix, 1000),
            tom.robust_hull(matrix, SIGMA, MU),
        ):
            seconds, calls, work = iterate(problem, polish=False)
            each = seconds / (calls + work)
            cells.append(f"{duration(each)} ({figure(1e9 * each / matrix.nnz)} ns)")
        row(f"{matrix.nnz:,}", *cells)


def run(settings: Settings) -> None:
    memory(settings)
    dense_growth(settings)
    sparse_growth(settings)
