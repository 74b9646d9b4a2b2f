"""An oracle call beside two calls of dgemv, and where a solve spends its time."""

import os
import re
import subprocess
import tempfile
import time
from collections import Counter
from collections.abc import Callable

import numpy as np
from hull_problems import gaussian
from report import Settings, duration, figure, heading, paragraph, row, table
from threadpoolctl import threadpool_limits
from timing import Array, best_of, once

import tom

SHAPES = [(500, 100), (500, 1000), (2000, 1000), (20_000, 1000), (400_000, 50), (2000, 10_000)]
# So small that no weight is negligible, and the gradient reads every row.
UPSILON = 0.1
KINDS = ["BLAS", "Own kernels", "Rest of tom", "Outside tom"]


def step_seconds(problem: tom.Problem, entries: int, threads: int) -> float:
    """Of a whole step of GM, which makes one oracle call. Steps this short never converge."""
    fixed = {"tolerance": 0, "line_search": False, "lipschitz": 1e12, "polish": False}
    start, steps = np.full(problem.d, 1 / problem.d), min(100, 5 + 10**8 // entries)
    solver = tom.Solver("gm", problem, start, progress=None, threads=threads, **fixed)
    solver.run(2)
    return min(once(lambda: solver.run(steps))[0] for _ in range(5)) / steps


def dgemv_seconds(matrix: Array, threads: int) -> float:
    """Of a product and an adjoint by NumPy."""
    x, weights = np.ones(matrix.shape[1]), np.ones(len(matrix))
    with threadpool_limits(threads):
        seconds = best_of(lambda: (matrix @ x, weights @ matrix))[0]
    if threads > 1:
        time.sleep(0.2)  # NumPy's threads spin for a while, and would take a core from tom.
    return seconds


def compare(matrix: Array, cores: int) -> None:
    labels, by_columns = np.arange(len(matrix)) % 2, np.asfortranarray(matrix)
    problems = [
        (tom.least_squares(matrix, labels), matrix),
        (tom.least_squares(by_columns, labels), by_columns),
        (tom.logistic(matrix, labels), matrix),
        (tom.softmax(matrix, UPSILON), matrix),
    ]
    own = [step_seconds(problem, matrix.size, 1) for problem, _ in problems]
    plain = [dgemv_seconds(data, 1) for _, data in problems]
    gains = own[0] / step_seconds(problems[0][0], matrix.size, cores)
    gain_of_plain = plain[0] / dgemv_seconds(matrix, cores)
    ratios = [figure(theirs / ours) for theirs, ours in zip(plain, own, strict=True)]
    name = "{} x {}".format(*matrix.shape)
    row(name, duration(plain[0]), *ratios, figure(gains), figure(gain_of_plain))


def kind_of(library: str, symbol: str) -> str:
    if not library.startswith("libtom"):
        return "Outside tom"
    if "3tom6linalg" in symbol or "tom..linalg" in symbol:
        return "Own kernels"
    # All else in the library is Rust, whose names are mangled, or its C interface.
    return "Rest of tom" if symbol.startswith(("_ZN", "_R", "__rust", "tom_")) else "BLAS"


def profile(work: Callable[[], object], seconds: float) -> Counter[str]:
    """Samples of this process by kind. It raises OSError where perf does not work."""
    with tempfile.TemporaryDirectory() as folder:
        data = f"{folder}/perf.data"
        record = ["perf", "record", "-N", "-e", "cpu-clock", "-o", data, "-p", str(os.getpid())]
        pipe = subprocess.PIPE
        # perf records for as long as cat runs, and its echo says that recording has begun.
        with subprocess.Popen([*record, "cat"], 0, stdin=pipe, stdout=pipe, stderr=pipe) as perf:
            assert perf.stdin is not None and perf.stdout is not None
            perf.stdin.write(b"\n")
            deadline = time.monotonic() + seconds if perf.stdout.readline() else 0
            while time.monotonic() < deadline:
                work()
            complaint = perf.communicate()[1].decode()
        report = ["perf", "report", "-i", data, "--stdio", "--no-demangle", "-F", "sample,dso,sym"]
        text = subprocess.run(report, capture_output=True, text=True, check=False).stdout
    samples: Counter[str] = Counter()
    for count, library, symbol in re.findall(r"^ *(\d+) +(\S+) +\[.\] (\S+)", text, flags=re.M):
        samples[kind_of(library, symbol)] += int(count)
    if not samples["BLAS"] + samples["Own kernels"]:
        raise OSError(" ".join(complaint.split())[:200])
    return samples


def shares(name: str, make: Callable[[], tom.Problem], seconds: float) -> list[str]:
    samples = profile(lambda: tom.solve(make()), seconds)
    return [name, *(f"{100 * samples[kind] / samples.total():.0f} %" for kind in KINDS)]


def both_shares(n: int, d: int, seconds: float) -> list[list[str]]:
    scenarios = gaussian(n, d)
    upsilon, small = np.log(n) / 0.01, scenarios / 50
    return [
        shares(f"Robust hull, {n} x {d}", lambda: tom.robust_hull(scenarios, 1e-3, 0.1), seconds),
        shares(f"Softmax, {n} x {d}", lambda: tom.softmax(small, upsilon, 0.1), seconds),
    ]


def run(settings: Settings) -> None:
    shapes = SHAPES[:2] if settings.quick else SHAPES
    cores = min(8, len(os.sched_getaffinity(0)))
    heading("Bandwidth")
    paragraph(
        "The time of a product and an adjoint by NumPy's dgemv, over that of a whole step of tom's "
        "GM on the same matrix, on one thread. Matrices are row-major unless the column says "
        f"otherwise. The last two columns are what {cores} threads gain on least squares."
    )
    models = "Least squares", "The same, column-major", "Logistic", "Softmax"
    table("Matrix", "dgemv", *models, "Threads, tom", "Threads, dgemv")
    for n, d in shapes:
        compare(gaussian(n, d), cores)

    heading("Share of time")
    try:
        seconds = 0.3 if settings.quick else 1.0
        rows = [cells for n, d in shapes[:3] for cells in both_shares(n, d, seconds)]
    except OSError as error:
        paragraph(f"Not measured, because perf does not work here: {error}")
        return
    paragraph(
        "Samples by perf over whole solves with default options and mu = 0.1, set-up included. Own "
        "kernels are the functions of `src/linalg`; one that is inlined counts with its caller. "
        "Outside are Python, the C library and the operating system."
    )
    table("Solve", *KINDS)
    for cells in rows:
        row(*cells)
