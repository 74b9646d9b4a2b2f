"""The code in the manual's tables is evaluated, so each function, keyword and field must exist."""

import ast
import inspect
import subprocess
import typing

import numpy as np
import pytest
from support import REPOSITORY

import tom

AWK = "awk -v language=Python -v page=docs/python.md -f tests/manual/names.awk docs/*.md"
ROWS = subprocess.check_output(AWK, shell=True, cwd=REPOSITORY, text=True).splitlines()
PIECES = sorted({piece for row in ROWS for piece in row.split("\t")})


def variables():
    """The package's names, and what the calls in the tables take as arguments."""
    problem, delta = tom.least_squares(np.eye(2), [1, 1]), 0.5 ** np.arange(9)
    return {
        **vars(tom),
        **dict.fromkeys(["a", "c", "gradient", "point", "x", "x0"], np.ones(2)),
        **dict.fromkeys(["d", "L", "residuals", "total_work", "value"], 2),
        **dict.fromkeys(["delta_ref", "t", "target"], 0.1),
        **dict.fromkeys(["fun", "oracle"], lambda x, tol: (x @ x / 2, x)),
        "tom": tom,
        "inf": np.inf,
        "J": np.eye(2),
        "method": "fgm",
        "constants": tom.Constants(lipschitz=1, distance=1),
        "cost": tom.cost.power(1),
        "delta": delta,
        "work": 1 / delta,
        "prox": tom.prox.l1(1),
        "problem": problem,
        "solver": tom.Solver("auto", problem),
        "result": tom.solve(problem),
        "request": tom.Solver("fgm", tom.custom_problem(2)).ask(),
    }


def test_the_tables_are_found():
    assert len(PIECES) > 50


@pytest.mark.parametrize("code", PIECES)
def test_a_name_in_a_table_exists(code):
    scope, tree = variables(), ast.parse(code, mode="eval").body
    value = eval(code, scope)
    if isinstance(tree, ast.Constant):  # A word is a kind of request, or else a method.
        if value not in typing.get_args(typing.get_type_hints(tom.Request)["kind"]):
            tom.Solver(value, scope["problem"])
    elif isinstance(tree, ast.Call):  # Positional arguments can be given by name too.
        parameters = list(inspect.signature(eval(ast.unparse(tree.func), scope)).parameters)
        assert [argument.id for argument in tree.args] == parameters[: len(tree.args)]
