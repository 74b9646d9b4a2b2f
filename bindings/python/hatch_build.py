"""Puts the library into the wheel: the file that TOM_LIBRARY names, or else a fresh build."""

import json
import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

REPOSITORY = Path(__file__).resolve().parents[2]
SUFFIX = {"darwin": ".dylib", "win32": ".dll"}.get(sys.platform, ".so")


def build_library() -> Path:
    cargo = shutil.which(os.environ.get("CARGO", "cargo"))
    if cargo is None:
        raise RuntimeError("Install Rust to build the library, or set TOM_LIBRARY to a built one.")
    command = [cargo, "build", "--release", "--message-format=json-render-diagnostics"]
    output = subprocess.run(command, cwd=REPOSITORY, check=True, stdout=subprocess.PIPE).stdout
    messages = [json.loads(line) for line in output.splitlines()]
    files = [
        Path(name)
        for message in messages
        if message["reason"] == "compiler-artifact" and message["target"]["name"] == "tom"
        for name in message["filenames"]
    ]
    return next(file for file in files if file.suffix == SUFFIX)


class LibraryHook(BuildHookInterface):  # type: ignore[misc]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        given = os.environ.get("TOM_LIBRARY")
        library = Path(given).resolve(strict=True) if given else build_library()
        platform = sysconfig.get_platform().replace("-", "_").replace(".", "_")
        # ctypes ties the wheel to a platform, but to no version of Python.
        build_data.update(pure_python=False, tag=f"py3-none-{platform}")
        build_data["force_include"][str(library)] = f"tom/libtom{SUFFIX}"
        for notice in [*REPOSITORY.glob("LICENSE*"), *REPOSITORY.glob("*NOTICE*")]:
            build_data["extra_metadata"][str(notice)] = notice.name
