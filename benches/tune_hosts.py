"""Four optimisers as they come, with their stopping tests as tight as they allow."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import ipyopt
import nlopt
import numpy as np
from inner_solvers import Array
from scipy.optimize import Bounds, minimize

# x -> the objective and then the constraints, which are to be at most 0, and their Jacobian
Rows = Callable[[Array], tuple[Array, Array]]


@dataclass(frozen=True)
class Task:
    rows: Rows
    x0: Array
    lower: Array
    upper: Array
    constraints: int
    most_steps: int = 1000


def remembering(rows: Rows) -> Rows:
    """Hosts ask for each part in a call of its own, and any user would keep the last answer."""
    last: dict[bytes, tuple[Array, Array]] = {}

    def remembered(x: Array) -> tuple[Array, Array]:
        if (key := x.tobytes()) not in last:
            last.clear()
            last[key] = rows(x)
        return last[key]

    return remembered


def by_scipy(task: Task, method: str, options: dict[str, float]) -> Array:
    limits = {
        "type": "ineq",
        "fun": lambda x: -task.rows(x)[0][1:],
        "jac": lambda x: -task.rows(x)[1][1:],
    }
    result = minimize(
        lambda x: task.rows(x)[0][0],
        task.x0,
        jac=lambda x: task.rows(x)[1][0].copy(),
        method=method,
        bounds=Bounds(task.lower, task.upper),
        constraints=[limits] * (task.constraints > 0),
        options={"maxiter": task.most_steps, **options},
    )
    return np.asarray(result.x)


def lbfgsb(task: Task) -> Array:
    return by_scipy(task, "L-BFGS-B", {"ftol": 0, "gtol": 0})


def slsqp(task: Task) -> Array:
    return by_scipy(task, "SLSQP", {"ftol": 1e-16})


class Guard:
    """Keeps an exception from passing through a host, which gets its last answer again."""

    def __init__(self, task: Task) -> None:
        self.task, self.raised = task, list[Exception]()
        self.x, self.answer = task.x0, task.rows(task.x0)

    def rows(self, x: Array) -> tuple[Array, Array]:
        try:
            self.x, self.answer = x.copy(), self.task.rows(x)
        except Exception as error:
            self.raised.append(error)
        return self.answer

    def result(self, x: Array) -> Array:
        if self.raised:
            raise self.raised[0]
        return np.asarray(x)


def mma(task: Task) -> Array:
    def row(index: int) -> Callable[[Array, Array], float]:
        def value(x: Array, gradient: Array) -> float:
            values, jacobian = guard.rows(x)
            if guard.raised:
                host.force_stop()
            gradient[:] = jacobian[index, : gradient.size]
            return float(values[index])

        return value

    guard, host = Guard(task), nlopt.opt(nlopt.LD_MMA, task.x0.size)
    host.set_min_objective(row(0))
    for index in range(task.constraints):
        host.add_inequality_constraint(row(1 + index), 1e-8)
    host.set_lower_bounds(task.lower)
    host.set_upper_bounds(task.upper)
    host.set_xtol_rel(1e-14)
    host.set_maxeval(task.most_steps)
    with suppress(nlopt.RoundoffLimited, nlopt.ForcedStop):
        guard.x = host.optimize(task.x0)
    return guard.result(guard.x)


def ipopt(task: Task) -> Array:
    d, m, guard = task.x0.size, task.constraints, Guard(task)

    def writing(part: Callable[[Array, Array], Array]) -> Callable[[Array, Array], Array]:
        def write(x: Array, out: Array) -> Array:
            out[:] = part(*guard.rows(x))
            return out

        return write

    options: dict[str, Any] = {"hessian_approximation": "limited-memory", "print_level": 0}
    options |= {"sb": "yes", "tol": 1e-14, "acceptable_iter": 0, "max_iter": task.most_steps}
    host = ipyopt.Problem(
        d,
        task.lower,
        task.upper,
        m,
        np.full(m, -np.inf),
        np.zeros(m),
        tuple(np.indices((m, d)).reshape(2, -1)),
        (np.zeros(0, int), np.zeros(0, int)),
        lambda x: guard.rows(x)[0][0],
        writing(lambda _, jacobian: jacobian[0]),
        writing(lambda values, _: values[1:]),
        writing(lambda _, jacobian: jacobian[1:].ravel()),
        intermediate_callback=lambda *_: not guard.raised,
        ipopt_options=options | {"bound_relax_factor": 0.0, "limited_memory_max_history": 30},
    )
    return guard.result(host.solve(task.x0.copy())[0])


Host = Callable[[Task], Array]
HOSTS: dict[str, Host] = {"L-BFGS-B": lbfgsb, "SLSQP": slsqp, "MMA": mma, "IPOPT": ipopt}
