"""The binding against include/tom.h: nothing is missing, and nothing differs."""

import ctypes
import dataclasses
import re
from pathlib import Path

import pytest
from support import REPOSITORY

import tom
from tom import _abi, _errors
from tom._library import lib

HEADER = re.sub(r"/\*.*?\*/", "", (REPOSITORY / "include" / "tom.h").read_text(), flags=re.S)
SOURCE = "".join(f.read_text() for f in Path(tom.__file__).parent.glob("*.py") if f.stem != "_abi")
CONSTANTS = {n: int(value) for n, value in re.findall(r"#define TOM_(\w+) +(-?\d+)", HEADER)}
STRUCTS = dict(re.findall(r"typedef struct tom_(\w+) \{(.*?)\}", HEADER, flags=re.S))
PROTOTYPES = re.findall(r"^([\w ]+?[ *]+)(tom_\w+)\((.*?)\);", HEADER, flags=re.S | re.M)
TYPES = {
    "void": None,
    "char": ctypes.c_char,
    "char *": ctypes.c_char_p,
    "double": ctypes.c_double,
    "int32_t": ctypes.c_int32,
    "size_t": ctypes.c_size_t,
    "uint64_t": ctypes.c_uint64,
    **dict.fromkeys(re.findall(r"typedef int32_t (\w+);", HEADER), ctypes.c_int32),
    **dict.fromkeys(re.findall(r"typedef \w+ \(\*(\w+)\)", HEADER), ctypes.c_void_p),
}
# These would run Python under the library's frames, or block Ctrl-C. Their twins do the job.
TWINS = {
    "tom_afb_solve": "tom_solver_new",
    "tom_fgm_solve": "tom_solver_new",
    "tom_gm_solve": "tom_solver_new",
    "tom_prox_linear_solve": "tom_solver_new",
    "tom_problem_check": "tom_solver_new_checker",
    "tom_solver_ask": "tom_solver_run",
    "tom_options_set_log": "tom_solver_take_log",
    "tom_options_set_progress": "tom_solver_progress",
    "tom_cost_custom": "tom_query_new_offline",
    "tom_allocate": "tom_query_new_allocation",
}
# The library itself names these, and a callback's go-ahead has no use without callbacks.
NAMED_BY_LIBRARY = ("STATUS_", "MEASURE_", "VERSION_")
UNUSED_CONSTANTS = {"CONTINUE"}


def ctype(spelling):
    bare = re.sub(r"\b(const|struct) ", "", spelling).strip()
    return ctypes.c_void_p if "*" in bare and bare != "char *" else TYPES[bare]


def declared(declaration):
    spelling, name, length = re.fullmatch(r"(.*?)(\w+)(?:\[(\d+)\])?", declaration.strip()).groups()
    return name, ctype(spelling) * int(length) if length else ctype(spelling)


def fields(struct):
    return [declared(line) for line in STRUCTS[struct].split(";")[:-1]]


def test_every_function_has_its_signature():
    expected = {
        name: (ctype(result), *(declared(a)[1] for a in arguments.split(",") if a != "void"))
        for result, name, arguments in PROTOTYPES
    }
    assert set(expected) == set(re.findall(r"\b(tom_\w+)\(", HEADER))
    assert expected == _abi.FUNCTIONS


def test_every_function_is_used():
    wanted = {TWINS.get(name, name) for _, name, _ in PROTOTYPES}
    assert set(re.findall(r"lib\.(tom_\w+)", SOURCE)) == wanted


@pytest.mark.parametrize("struct", STRUCTS)
def test_every_struct_has_its_fields(struct):
    assert list(getattr(_abi, struct.title().replace("_", ""))._fields_) == fields(struct)


@pytest.mark.parametrize(
    ("struct", "public"),
    {
        "answer": tom.Answer,
        "constants": tom.Constants,
        "fit_report": tom.Fit,
        "iteration": tom.Iteration,
        "option_info": tom.OptionInfo,
        "plan_report": tom.Plan,
        "prox_report": tom.prox.Result,
        "report": tom.Result,
        "request": tom.Request,
        "schedule_report": tom.Schedule,
    }.items(),
)
def test_every_field_reaches_the_user(struct, public):
    shown = {field.name for field in dataclasses.fields(public)} | {"size", "reserved", "d"}
    assert {name for name, _ in fields(struct)} <= shown


def test_every_constant_has_its_value_and_is_used():
    expected = {n: x for n, x in CONSTANTS.items() if not n.startswith(NAMED_BY_LIBRARY)}
    assert {n: x for n, x in vars(_abi).items() if isinstance(x, int)} == expected
    assert set(expected) - set(re.findall(r"_abi\.(\w+)", SOURCE)) == UNUSED_CONSTANTS


def test_names_and_version_are_the_headers():
    for name, value in CONSTANTS.items():
        group, _, word = name.lower().partition("_")
        if group in ("status", "measure"):
            assert getattr(lib, f"tom_{group}_name")(value).decode() == word
        elif group == "error":
            assert _errors.BY_CODE[value] is getattr(tom, word.title().replace("_", "") + "Error")
    parts = (CONSTANTS[f"VERSION_{part}"] for part in ("MAJOR", "MINOR", "PATCH"))
    assert tom.__version__ == ".".join(map(str, parts))
