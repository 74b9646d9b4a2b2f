"""What a release pickles opens whole.

Beside its pickles the release writes what they hold, as JSON under public names alone. So today's
package may be arranged in any way that still opens them.
"""

import dataclasses
import inspect
import json
import pickle
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
from public import exported, look_up, main

import tom

IMPACTS = [1.0, 4.0, 9.0]
CLASSES = {value: name for name, value in exported() if inspect.isclass(value)}


def slope(delta: Any) -> Any:
    return -1 / delta**2


def inverse_slope(value: Any) -> Any:
    return np.sqrt(-1 / value)


def schedule_with(cost: Any) -> object:
    return tom.schedule_offline(IMPACTS, cost, 0.1).values


# An opened object must also work. Both packages call the same library, so they give the same bits.
USES: dict[str, Callable[[Any], object]] = {
    "Constants": lambda constants: tom.method_bound("fgm", constants, [0.1, 0.2]),
    "Fit": lambda fit: None if np.isnan(fit.exponent) else schedule_with(fit.cost()),
    "Problem": lambda problem: problem.evaluate([0.25, 0.75]).gradient,
    "cost.BuiltIn": schedule_with,
    "cost.Custom": schedule_with,
    "prox.Prox": lambda prox: prox.apply([1.0, -2.0]).x,
}


def square(x: Any, tol: float) -> tuple[float, Any]:
    return x @ x, 2 * x


def samples_since_0_3() -> Iterator[object]:
    tuned, constraint = tom.tune(square), tom.Constraint(square, 1.0, 4.0)
    yield from (tuned, tuned.confirm([1.0, 2.0]), constraint, tom.Ranks(0, 1, np.copy))
    yield tom.minimize(square, [1.0, 2.0], constraints=constraint, history=True)


def real_samples() -> Iterator[object]:
    problem = tom.robust_hull(np.array([[1, -2], [-1, 3], [0.5, 0]]), sigma=0.01, mu=0.1)
    solver = tom.Solver("fgm", problem, history=True, polish="off", max_iterations=5)
    result = solver.solve()
    assert len(result.history) > 1
    yield from (problem, solver, result, solver.progress(), tom.fgm_solve(problem))
    yield tom.Solver("fgm", tom.custom_problem(2)).ask()
    yield problem.evaluate([0.5, 0.5])

    prox, cost = tom.prox.l1(0.5), tom.cost.power(0.5)
    yield from (prox, prox.apply([1, -2]), tom.prox.Workspace(prox, 2))
    yield from (cost, tom.cost.custom(np.reciprocal, slope, inverse_slope, max_delta=10))
    yield tom.schedule_offline(IMPACTS, cost, 1e-3, M=2)
    yield tom.schedule_integer(IMPACTS, cost, 60)
    yield tom.online(IMPACTS, cost, 1e-3)

    constants = tom.Constants(lipschitz=4, mu=0.1, distance=3)
    yield constants
    yield tom.plan_for_target("fgm", constants, cost, 0.01, step_cost=20)
    yield tom.plan_for_budget("gm", constants, cost, 1e4, step_cost=20)
    delta = np.logspace(-6, -1, 30)
    yield from (tom.fit_cost(delta, np.ceil(3 / np.sqrt(delta))), tom.fit_cost([0.1], [1]))

    if hasattr(tom, "tune"):
        yield from samples_since_0_3()
    yield from (tom.describe_options()["tolerance"], tom.STOP, tom.FAILED)
    yield from (kind("a message") for kind in CLASSES if issubclass(kind, Exception))


def with_distinct_fields(sample: Any) -> object:
    """Real results hold many zeros, between which a swap would not show."""
    numbers = {
        field.name: type(value)(100 - index)
        for index, field in enumerate(dataclasses.fields(sample))
        if type(value := getattr(sample, field.name)) in (int, float)
    }
    return dataclasses.replace(sample, **numbers)


def plain(value: Any) -> object:
    """A value and its type as JSON, to the last bit."""
    if isinstance(value, np.ndarray):
        return [type(value).__name__, str(value.dtype), value.shape, repr(value.tolist())]
    return value.__name__ if callable(value) else repr(value)


def contents(sample: Any, kind: str, fields: list[str]) -> dict[str, object]:
    found: dict[str, object] = {}
    for field in fields:
        value = getattr(sample, field)
        if isinstance(value, np.ndarray) and value.dtype.names:
            found |= {f"{field}.{name}": plain(getattr(value, name)) for name in value.dtype.names}
        else:
            found[field] = plain(value)
    if kind in USES:
        found["its use"] = plain(USES[kind](sample))
    result: dict[str, object] = json.loads(json.dumps(found))
    return result


def fields_of(sample: object) -> list[str]:
    if dataclasses.is_dataclass(sample):
        return [field.name for field in dataclasses.fields(sample)]
    if isinstance(sample, Exception):
        return ["args"]
    return ["name", "value"] if isinstance(sample, tom.Signal) else []


def write(folder: Path) -> None:
    samples = list(real_samples())
    unsampled = [name for kind, name in CLASSES.items() if kind not in map(type, samples)]
    assert not unsampled, f"real_samples needs a sample of {unsampled}"
    samples += [with_distinct_fields(s) for s in samples if dataclasses.is_dataclass(s)]
    record = {}
    for index, sample in enumerate(samples):
        kind, fields = CLASSES[type(sample)], fields_of(sample)
        for protocol in range(pickle.HIGHEST_PROTOCOL + 1):
            try:
                data = pickle.dumps(sample, protocol)
            except TypeError:
                continue  # The release cannot pickle it. releases.txt counts those that it can.
            name = f"{kind}-{index}-protocol-{protocol}.pickle"
            (folder / name).write_bytes(data)
            record[name] = kind, fields, contents(sample, kind, fields)
    (folder / "contents.json").write_text(json.dumps(record))


def losses(data: bytes, kind: str, fields: list[str], held: dict[str, object]) -> Iterator[str]:
    opened = pickle.loads(data)
    if not isinstance(opened, look_up(kind)):
        yield f"it opens as {type(opened)}"
    # A field added since must have a value too, or the object cannot be shown or saved again.
    for field in fields_of(opened):
        getattr(opened, field)
    repr(opened)
    for sample in opened, pickle.loads(pickle.dumps(opened)):
        found = contents(sample, kind, fields)
        for field, value in held.items():
            if found.get(field) != value:
                yield f"{field} was {value}, but is {found.get(field)}"


def faults(folder: Path) -> Iterator[str]:
    for name, expected in json.loads((folder / "contents.json").read_text()).items():
        try:
            found = list(losses((folder / name).read_bytes(), *expected))
        except Exception as error:
            found = [repr(error)]
        yield from (f"{name}: {loss}" for loss in dict.fromkeys(found))


if __name__ == "__main__":
    main(write, faults)
