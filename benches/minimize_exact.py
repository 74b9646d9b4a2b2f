"""`tom.minimize` against L-BFGS-B where the gradient is exact: evaluations, time and memory."""

import ctypes
import re
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import geometric_mean

import numpy as np
from exact_problems import problems
from inner_measure import measure
from inner_rivals import constant_lbfgsb
from inner_solvers import Array, Evaluation, Function, Problem, box
from report import Settings, duration, figure, heading, paragraph, row, table
from scipy.optimize import Bounds, minimize
from threadpoolctl import threadpool_limits
from timing import in_child

import tom

TARGET, GOAL = 1e-6, 1.1
STEPS, REPEATS, TIME_LIMIT = 50, 3, 120

# Takes up to STEPS steps, and returns their number.
Stepper = Callable[[Callable[[Array], Evaluation], Array, Bounds | None], int]


def tom_solver(fun: Function, problem: Problem) -> tuple[Array, str]:
    """As a user would call it, with a function that says nothing of being exact."""
    result = tom.minimize(lambda x, tol: fun(x, tol)[:2], problem.x0, bounds=problem.bounds)
    return result.x, result.status


def evaluations_table() -> None:
    table("Evaluations to 1e-6", "tom", "L-BFGS-B", "ratio")
    ratios = []
    for problem in problems():
        ours, theirs = (
            measure(problem, solver, until=TARGET).work_to(TARGET)
            for solver in (tom_solver, constant_lbfgsb(0))
        )
        ratios.append(ours / theirs)
        row(problem.name, ours, theirs, figure(ratios[-1]))
    row(f"Geometric mean (goal: at most {GOAL})", "", "", figure(geometric_mean(ratios)))


def tom_steps(evaluate: Callable[[Array], Evaluation], x0: Array, bounds: Bounds | None) -> int:
    return tom.minimize(lambda x, _: evaluate(x), x0, bounds, max_iterations=STEPS).iterations


def scipy_steps(evaluate: Callable[[Array], Evaluation], x0: Array, bounds: Bounds | None) -> int:
    options = {"maxiter": STEPS, "ftol": 0, "gtol": 0}
    result = minimize(evaluate, x0, jac=True, bounds=bounds, method="L-BFGS-B", options=options)
    return int(result.nit)


def memory(field: str) -> int:
    (kilobytes,) = re.findall(rf"{field}:\s*(\d+)", Path("/proc/self/status").read_text())
    return 1024 * int(kilobytes)


def own_cost(stepper: Stepper, size: int, has_bounds: bool) -> tuple[float, int]:
    """Seconds for a step and added peak memory. A forked child's peak starts at its size."""
    curvature, centre = np.geomspace(1, 1e4, size), np.sin(np.arange(size))
    bounds = box(size, -0.9, 0.9) if has_bounds else None
    entries, inside = [], 0.0

    def evaluate(x: Array) -> Evaluation:
        nonlocal inside
        entries.append(time.perf_counter())
        gradient = curvature * (x - centre)
        value = float(np.sum(gradient * (x - centre))) / 2
        inside += time.perf_counter() - entries[-1]
        return value, gradient

    before = memory("VmRSS")
    steps = stepper(evaluate, np.zeros(size), bounds)
    # From the first call on, so that SciPy's slow reading of the bounds is not counted.
    return (time.perf_counter() - entries[0] - inside) / steps, memory("VmHWM") - before


def cost_table(sizes: list[int]) -> None:
    # A child would reuse the memory that earlier benchmarks freed, and seem to need less.
    ctypes.CDLL(None).malloc_trim(0)
    table("Variables", "tom: a step", "L-BFGS-B: a step", "tom: memory", "L-BFGS-B: memory")
    for size in sizes:
        for has_bounds in (False, True):
            costs: dict[Stepper, list[tuple[float, int]]] = {tom_steps: [], scipy_steps: []}
            for stepper in list(costs) * REPEATS:
                cost = in_child(partial(own_cost, stepper, size, has_bounds), TIME_LIMIT)
                if cost is None:
                    raise TimeoutError(f"{STEPS} steps took over {TIME_LIMIT} s")
                costs[stepper].append(cost)
            best = [min(runs) for runs in costs.values()]
            row(
                f"{size:,}{', bounds' * has_bounds}",
                *(duration(seconds) for seconds, _ in best),
                *(f"{figure(peak / 1e6)} MB" for _, peak in best),
            )


def run(settings: Settings) -> None:
    heading("Exact gradients")
    paragraph("The error is measured against the minimum that L-BFGS-B reaches from that start.")
    with threadpool_limits(1):
        evaluations_table()
    paragraph(
        f"Each solver's own time for a step, without the function's, over {STEPS} steps on a "
        f"quadratic, and what the solve adds to the peak memory. Best of {REPEATS} runs in turn."
    )
    cost_table([10_000] if settings.quick else [100_000, 400_000])


if __name__ == "__main__":
    run(Settings(data=None, quick=False))
