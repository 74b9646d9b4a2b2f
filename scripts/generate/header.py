"""The declarations of tom.h, for the generators and the tests."""

import re
import subprocess
from dataclasses import dataclass
from pathlib import Path

REPOSITORY = Path(__file__).resolve().parents[2]


@dataclass(frozen=True)
class Variable:
    """A field or a parameter. A function's result is one too, under the function's name."""

    text: str
    name: str
    base: str  # The type without const, struct or stars.
    stars: int
    length: int | None  # Of an array.


@dataclass(frozen=True)
class Function:
    text: str
    result: Variable
    parameters: list[Variable]


def variable(text: str) -> Variable:
    found = re.fullmatch(r"(?:const )?(?:struct )?(\w+) (\**)(\w+)(?:\[(\d+)\])?", text)
    if found is None:
        raise ValueError(f"cannot read the declaration `{text}`")
    base, stars, name, length = found.groups()
    return Variable(text, name, base, len(stars), int(length) if length else None)


def variables(text: str, separator: str) -> list[Variable]:
    parts = map(str.strip, text.split(separator))
    return [variable(part) for part in parts if part not in ("", "void")]


def function(text: str) -> Function:
    head, _, tail = text.removesuffix(")").partition("(")
    return Function(text, variable(head), variables(tail, ","))


def preprocessed(path: Path) -> str:
    """The header as a C compiler sees it, with its macros and without the system's headers."""
    own_text = re.sub(r"^#include.*", "", path.read_text(), flags=re.MULTILINE)
    command = ["cc", "-E", "-P", "-dD", "-x", "c", "-"]
    return subprocess.check_output(command, input=own_text, text=True)


class Header:
    """Every collection is in the order of the header."""

    def __init__(self, path: Path = REPOSITORY / "include" / "tom.h") -> None:
        code = preprocessed(path)
        self.macros: dict[str, str] = dict(re.findall(r"(?m)^#define (TOM_\S+) +(\S.*)", code))
        self.constants = {name: int(text) for name, text in self.macros.items() if "(" not in name}

        code = " ".join(re.sub(r"(?m)^#.*", "", code).split())
        struct = re.compile(r"typedef struct \w+ \{(.*?)\} (\w+);")
        self.structs = {name: variables(body, ";") for body, name in struct.findall(code)}

        self.typedefs: list[str] = []
        self.functions: dict[str, Function] = {}
        for text in map(str.strip, struct.sub("", code).split(";")[:-1]):
            if text.startswith("typedef"):
                self.typedefs.append(text)
            else:
                declared = function(text)
                self.functions[declared.result.name] = declared

        typedefs = "\n".join(self.typedefs)
        self.handles: list[str] = re.findall(r"typedef struct (\w+)", typedefs)
        pointers = re.findall(r"typedef (.*)\(\*(\w+)\)(.*)", typedefs)
        self.callbacks = {parts[1]: function("".join(parts)) for parts in pointers}
        numbers = re.findall(r"(?m)^typedef (\w+) (\w+)$", typedefs)
        self.aliases: dict[str, str] = {name: base for base, name in numbers}

    def kinds_of(self, handle: str) -> list[str]:
        """The names of the functions that make such a handle, without its own name."""
        return [
            name.removeprefix(f"{handle}_")
            for name, function in self.functions.items()
            if any((each.base, each.stars) == (handle, 2) for each in function.parameters)
        ]
