"""The families of the constrained corpus. Each makes a case from a random generator."""

import zlib
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import constrained_programs as programs
import numpy as np
from constrained_programs import EQUAL, INEQUALITIES, RANGE, Program, plant
from numpy.linalg import norm


@dataclass
class Case:
    """tom sees each row times its `row_units`, objective first, and x times `x_units`."""

    program: Program
    forms: tuple = ("jacobian", "adjoint")
    row_units: np.ndarray | None = None
    x_units: np.ndarray | float = 1.0
    tells_scales: bool = False
    is_sparse: bool = False
    is_warm: bool = False
    returns: int = 0
    """How many of the residual and the work an answer has."""
    inverse: np.ndarray | None = None
    """That of the preconditioner's matrix."""
    spoil_values: Callable = lambda x, values: values
    spoil_jacobian: Callable | None = None


def planted(**recipe):
    return lambda rng: Case(plant(rng, **recipe))


def made_by(make, *arguments):
    return lambda rng: Case(make(rng, *arguments))


def vertex(rng):
    n = int(rng.integers(2, 16))
    return Case(plant(rng, n, 2 * n, active=n, kinds=INEQUALITIES, curved=0, condition=0))


def large(rng, entries):
    n, m = int(rng.integers(60, 201)), int(rng.integers(100, 301))
    term = rng.choice(["free", "box"])
    program = plant(rng, n, m, entries=entries, condition=30, term=term)
    return Case(program, is_sparse=entries is not None)


def raw_variables(rng, tells_scales):
    program = plant(rng, term=rng.choice(["free", "box", "l1"]))
    x_units = 10.0 ** rng.integers(-3, 4, len(program.x0))
    return Case(program, x_units=x_units, tells_scales=tells_scales)


def raw_face(rng):
    program = plant(rng, curved=0, condition=0)
    return Case(program, x_units=10.0 ** rng.integers(-3, 4, len(program.x0)))


def face_by_cg(rng):
    """Only the inner solver's errors give the face of solutions a slope."""
    sizes = int(rng.integers(20, 50)), int(rng.integers(1, 7))
    program = plant(rng, *sizes, condition=0, curved=0, has_state=True)
    return Case(program, is_warm=True, returns=int(rng.integers(3)))


def with_cg(rng, is_warm, returns):
    sizes = int(rng.integers(20, 50)), int(rng.integers(1, 7))
    term = rng.choice(["free", "box"])
    program = plant(rng, *sizes, condition=5, term=term, has_state=True)
    return Case(program, is_warm=is_warm, returns=returns)


def preconditioned(rng, quality):
    n, m = int(rng.integers(15, 60)), int(rng.choice([0, 1, 5]))
    condition = 100 if quality == "poor" else 1e4
    program = plant(rng, n, m, condition=condition, curved=0.2, term=rng.choice(["free", "box"]))
    inverse = np.linalg.inv(program.hessian)
    if quality == "poor":
        inverse = programs.positive_definite(rng, n, 100)
    if quality == "scaled":
        inverse *= 10.0 ** rng.choice([-12, -6, 6, 12])
    return Case(program, ("jacobian", "adjoint") if m else ("jacobian",), inverse=inverse)


def wrong_jacobian(rng):
    """One active row is wrong."""
    program = plant(rng)
    row, n = 1 + np.argmax(np.abs(program.multipliers)), len(program.x0)
    factors = [-1, 0, 2, np.where(np.arange(n) == rng.integers(n), -1, 1), rng.uniform(0.7, 1.3, n)]
    factor = factors[rng.integers(len(factors))]

    def spoil(jacobian):
        jacobian[row] *= factor
        return jacobian

    return Case(program, spoil_jacobian=spoil)


def within_a_domain(rng):
    """Outside a ball around the start and the solution, one row or all of them are NaN."""
    program = plant(rng)
    middle, half = (program.x0 + program.solution) / 2, norm(program.x0 - program.solution) / 2
    radius, rows = half * rng.uniform(1.05, 1.5), np.arange(1 + len(program.lower))
    is_lost = [rows == 0, rows == rng.choice(rows[1:]), rows >= 0][rng.integers(3)]

    def spoil(x, values):
        return np.where(is_lost & (norm(x - middle) > radius), np.nan, values)

    return Case(program, spoil_values=spoil)


FAMILIES = {
    "equalities": planted(kinds=[EQUAL]),
    "inequalities": planted(kinds=INEQUALITIES, curved=0),
    "ranges": planted(kinds=[RANGE]),
    "curved": planted(kinds=INEQUALITIES, curved=1),
    "mixed": planted(),
    "blocks": lambda rng: Case(plant(rng, 18, 8), ("scipy",), is_sparse=bool(rng.integers(2))),
    "duplicated": made_by(programs.duplicated),
    "dependent": made_by(programs.dependent),
    "weakly-active": planted(weak=0.6),
    "start-distant": planted(distance=100),
    "start-at-solution": planted(distance=0),
    "start-at-centre": made_by(programs.from_a_centre),
    "objective-linear": planted(kinds=INEQUALITIES, curved=1, condition=0),
    "objective-vertex": vertex,
    "objective-face": planted(curved=0, condition=0),
    "objective-distant-face": planted(curved=0, condition=0, distance=100),
    "objective-raw-face": raw_face,
    "objective-face-by-cg": face_by_cg,
    "objective-on-a-ball": planted(term="ball", curved=0, condition=0),
    "objective-singular": made_by(programs.singular),
    "objective-constant": planted(weak=1, condition=0),
    "objective-zero": planted(least=0),
    "raw-variables": partial(raw_variables, tells_scales=False),
    "raw-scales": partial(raw_variables, tells_scales=True),
    "large-dense": partial(large, entries=None),
    "large-sparse": partial(large, entries=5),
    **{
        f"term-{name.replace(' ', '-')}": planted(term=name)
        for name in ("box", "budget", "l1", "simplex", "ball", "own l1", "own ball")
    },
    **{
        f"cg-{start}-{answer}": partial(with_cg, is_warm=start == "warm", returns=returns)
        for start in ("warm", "cold")
        for returns, answer in enumerate(["bare", "residual", "work"])
    },
    **{
        f"preconditioner-{quality}": partial(preconditioned, quality=quality)
        for quality in ("good", "poor", "scaled")
    },
    **{
        f"infeasible-{conflict}": made_by(programs.infeasible, conflict)
        for conflict in ("planes", "equalities", "balls", "square", "bounds")
    },
    "unbounded": made_by(programs.unbounded),
    "wrong-jacobian": wrong_jacobian,
    "domain": within_a_domain,
}


def case(family, seed):
    """An odd seed puts each function in a unit of its own."""
    rng = np.random.default_rng([zlib.crc32(family.encode()), seed])
    made = FAMILIES[family](rng)
    made.row_units = 10.0 ** (rng.integers(-6, 7, 1 + len(made.program.lower)) * (seed % 2))
    return made
