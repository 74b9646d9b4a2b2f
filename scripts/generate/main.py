#!/usr/bin/env python3
"""Writes all that follows from include/tom.h and the wrappers, or checks that it is current.

Usage: main.py write|check
"""

import sys

import fortran
import julia
import listings
import python
import rust
from header import REPOSITORY, Header

NOTICE = "Generated from include/tom.h by scripts/generate. Run `make header`; do not edit."


def files(header: Header) -> dict[str, str]:
    """The text of each file, by its path."""
    comment = f"# {NOTICE}\n\n"
    return {
        "bindings/python/src/tom/_abi.py": comment + python.abi(header),
        "bindings/julia/src/libtom/constants.jl": comment + julia.constants(header),
        "bindings/julia/src/libtom/types.jl": comment + julia.types(header),
        "bindings/julia/src/libtom/functions.jl": comment + julia.functions(header),
        "include/tom.f90": f"! {NOTICE}\n\n" + fortran.module(header),
        "tests/api/header/functions.rs": f"// {NOTICE}\n\n" + rust.functions(header),
        "bindings/python/src/tom/__init__.py": listings.python_package(),
        "bindings/python/src/tom/prox.py": listings.python_proxes(),
        "bindings/matlab/+tom/Contents.m": listings.matlab_contents(header),
    }


def main() -> None:
    if sys.argv[1:] not in (["write"], ["check"]):
        sys.exit(__doc__)
    stale = []
    for name, text in files(Header()).items():
        path = REPOSITORY / name
        if path.exists() and path.read_text() == text:
            continue
        if sys.argv[1] == "write":
            path.write_text(text)
        else:
            stale.append(f"{name} is stale: run `make header`")
    if stale:
        sys.exit("\n".join(stale))


if __name__ == "__main__":
    main()
