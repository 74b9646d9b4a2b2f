"""A preconditioner, scales, and ranks, which are threads here."""

import itertools
import pickle
import signal
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import scipy.sparse
from numpy.testing import assert_allclose, assert_array_equal
from scipy.sparse.linalg import aslinearoperator

import tom

GRADED = np.logspace(-4, 4, 30).reshape(5, 6)
INVERSE = scipy.sparse.diags(1 / GRADED.ravel())
PARTS = [np.array([1.0]), np.array([2.0, 3, 4]), np.array([5.0, 6])]


def graded(x, tol):
    return np.sum(GRADED * (x - 1) ** 2) / 2, GRADED * (x - 1)


@pytest.mark.parametrize(
    "keyword",
    [
        {"precondition": lambda g: g / GRADED},
        {"precondition": INVERSE},
        {"precondition": INVERSE.toarray()},
        {"precondition": aslinearoperator(INVERSE)},
        {"scales": GRADED**-0.5},
    ],
)
def test_the_hessian_solves_a_quadratic_at_once(keyword):
    result = tom.minimize(graded, 0 * GRADED, **keyword)
    assert result.status == "converged"
    assert 2 * result.iterations < tom.minimize(graded, 0 * GRADED).iterations
    assert_allclose(result.x, 1, atol=1e-6)


def test_a_pickled_problem_asks_for_its_preconditioner_and_its_sums():
    problem = tom.function_problem((5, 6), graded).set_preconditioner().set_ranks(tom.Ranks(0, 1))
    solver, kinds = tom.Solver("auto", pickle.loads(pickle.dumps(problem))), set()
    while request := solver.ask():
        kinds.add(request.kind)
        solver.tell(
            tom.Answer(product=request.point if request.kind == "sum" else INVERSE @ request.point)
        )
    assert kinds == {"precondition", "sum"}
    assert_allclose(solver.result().x, 1, atol=1e-6)


class Communicator:
    """As much of mpi4py's as tom uses. A rank that is left waiting gets an error."""

    def __init__(self, rank, slots, barrier):
        self.rank, self.slots, self.barrier = rank, slots, barrier

    def Get_rank(self):
        return self.rank

    def Get_size(self):
        return len(self.slots)

    def Allreduce(self, own, total):
        self.slots[self.rank] = own
        self.barrier.wait()
        total[...] = np.sum(self.slots, axis=0)
        self.barrier.wait()

    def total(self, number):
        self.Allreduce(np.array(number), total := np.empty(()))
        return total


def on_ranks(body):
    """What `body(communicator)` returns or raises on each. Rank 0 is the main thread."""
    slots, barrier = [None] * len(PARTS), threading.Barrier(len(PARTS), timeout=20)

    def outcome(rank):
        try:
            return body(Communicator(rank, slots, barrier))
        except BaseException as error:
            return error

    with ThreadPoolExecutor(len(PARTS)) as pool:
        others = pool.map(outcome, range(1, len(PARTS)))
        return [outcome(0), *others]


def minimize_share(world, after_call=lambda: None, **keywords):
    """Minimises sum of i x[i]^2 / 2 with sum(x) = 1. Then i x[i] = -y, and -1 / y is harmonic."""
    own = PARTS[world.rank]

    def total(x, tol):
        value = world.total(x.sum())
        return after_call() or (value, np.ones_like(x))

    keywords = {"ranks": world, "constraints": tom.Constraint(total, 1, 1), **keywords}
    return tom.minimize(lambda x, tol: (world.total(own @ x**2 / 2), own * x), 0 * own, **keywords)


def test_ranks_find_the_solution_of_the_whole(capsys):
    seen = [[] for _ in PARTS]
    results = on_ranks(
        lambda world: minimize_share(
            world, progress=seen[world.rank].append, verbose=world.rank == 0
        )
    )
    assert_allclose(
        np.concatenate([each.x for each in results]), 1 / 2.45 / np.arange(1, 7), atol=1e-4
    )
    assert_allclose(results[0].multipliers, [-1 / 2.45], atol=1e-3)
    for result, states in zip(results, seen, strict=True):
        assert result.status == "converged"
        assert_array_equal(result.multipliers, results[0].multipliers)
        assert [each.iteration for each in states] == list(range(1, result.iterations + 1))
    lines = capsys.readouterr().out.splitlines()
    assert len(lines) == len(set(lines)) > 1


def fail():
    raise ZeroDivisionError


@pytest.fixture(autouse=True)
def listen_for_ctrl_c():
    """A process that was started in the background inherits an ignored SIGINT."""
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, inherited)


def interrupt():
    signal.raise_signal(signal.SIGINT)


def at_call(number, action):
    calls = itertools.count(1)
    return lambda *_: action() if next(calls) == number else None


ENDINGS = [
    (fail, ZeroDivisionError, "oracle_failed"),
    (interrupt, KeyboardInterrupt, "stopped"),
    (lambda: tom.STOP, tom.Result, "stopped"),
]


@pytest.mark.parametrize(("action", "kind", "status"), ENDINGS)
@pytest.mark.parametrize(
    ("where", "number"), [("after_call", 1), ("after_call", 4), ("progress", 2)]
)
def test_one_rank_ends_all(where, number, action, kind, status):
    own = {where: at_call(number, action)}
    first, *others = on_ranks(
        lambda world: minimize_share(world, **(own if world.rank == 0 else {}))
    )
    assert isinstance(first, kind)
    assert [each.status for each in others] == [status] * 2


@pytest.mark.parametrize("number", [1, 2, *range(20, 32)])
def test_a_ctrl_c_right_after_a_sum_does_not_repeat_it(number):
    after_sum = at_call(number, interrupt)

    def body(world):
        def add_up(numbers):
            world.Allreduce(numbers, total := np.empty_like(numbers))
            if world.rank == 0:
                after_sum()
            return total

        return minimize_share(world, ranks=tom.Ranks(world.rank, len(PARTS), add_up))

    first, *others = on_ranks(body)
    assert isinstance(first, KeyboardInterrupt)
    assert [each.status for each in others] == ["stopped"] * 2
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


@pytest.mark.parametrize(
    ("keyword", "error", "words"),
    [
        ({"scales": [1, 2]}, ValueError, "scales must have x0's shape"),
        ({"scales": -1}, ValueError, r"scales\[0\]"),
        ({"precondition": np.eye(3)}, ValueError, "precondition must be callable or have shape"),
        ({"precondition": lambda g: g[0]}, ValueError, "precondition's result must have"),
        ({"ranks": 2}, TypeError, "ranks must be an mpi4py communicator"),
        ({"ranks": tom.Ranks(2, 2, np.copy)}, ValueError, "rank must be below count"),
        ({"ranks": tom.Ranks(0, 1, lambda own: [*own, 0])}, ValueError, "the result of ranks.sum"),
        ({"ranks": tom.Ranks(0, 1, lambda own: fail())}, ZeroDivisionError, None),
    ],
)
def test_mistakes_are_refused_by_name(keyword, error, words):
    with pytest.raises(error, match=words):
        tom.minimize(graded, 0 * GRADED, **keyword)
