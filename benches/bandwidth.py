"""How near an oracle call comes to plain dgemv, and where a solve spends its time."""

import os
import re
import subprocess
import tempfile
import time
from collections import Counter
from collections.abc import Callable

import numpy as np
from hull_problems import gaussian
from report import Settings, figure, heading, paragraph, row, table
from threadpoolctl import threadpool_limits
from timing import Array, best_of

import tom

SHAPES = [(500, 100), (500, 1000), (2000, 1000), (20_000, 1000)]
# So small that no weight is negligible, and the gradient reads every row.
UPSILON = 0.1
KINDS = ["BLAS", "Own kernels", "Rest of tom", "Outside tom"]


def rates(matrix: Array, threads: int) -> tuple[float, float]:
    """The gigabytes a second of a softmax oracle call, and of its two products by NumPy."""
    n, d = matrix.shape
    x, weights = np.full(d, 1 / d), np.full(n, 1 / n)
    problem = tom.softmax(matrix, UPSILON)

    def oracle_call() -> float:
        # Steps this short never converge.
        options = {"tolerance": 0, "line_search": False, "lipschitz": 1e9, "threads": threads}
        result = tom.fgm_solve(problem, x, progress=None, max_iterations=20, **options)
        return result.seconds / result.oracle_calls

    own = min(oracle_call() for _ in range(min(50, 3 + 10**7 // matrix.size)))
    with threadpool_limits(threads):
        plain = best_of(lambda: (matrix @ x, weights @ matrix))[0]
    time.sleep(0.2)  # NumPy's threads spin for a while, and would take a core from the next case.
    return 2e-9 * matrix.nbytes / own, 2e-9 * matrix.nbytes / plain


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
    samples = profile(lambda: tom.fgm_solve(make()), seconds)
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
    heading("Bandwidth")
    paragraph(
        "A softmax oracle call reads its matrix twice. Its rate includes the exponentials and the "
        "rest of an iteration. Beside it are the same two products by NumPy's dgemv."
    )
    table("Matrix", "Threads", "Oracle, GB/s", "dgemv, GB/s", "Oracle / dgemv")
    for n, d in shapes:
        matrix = gaussian(n, d)
        for threads in sorted({1, min(8, len(os.sched_getaffinity(0)))}):
            own, plain = rates(matrix, threads)
            row(f"{n} x {d}", threads, figure(own), figure(plain), figure(own / plain))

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
