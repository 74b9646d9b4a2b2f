"""Puts the library into the wheel: the file that TOM_LIBRARY names, or else a fresh build.

An editable install only notes where that file is, so it follows each later build.

TOM_WHEEL_PLATFORM gives the wheel's tag, for a library that was built for another platform.
"""

import json
import os
import platform
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

NAMES = {".so": "libtom.so", ".dylib": "libtom.dylib", ".dll": "tom.dll"}
# What build.rs advises where it finds no OpenBLAS that it can use.
WITHOUT_BLAS = "--features rust-blas"


def build_library(root: str) -> Path:
    cargo = shutil.which(os.environ.get("CARGO", "cargo"))
    if cargo is None:
        raise RuntimeError("Install Rust to build the library, or set TOM_LIBRARY to a built one.")

    def build(*options: str) -> subprocess.CompletedProcess[str]:
        command = [cargo, "build", "--release", "--message-format=json-render-diagnostics"]
        return subprocess.run([*command, *options], cwd=root, capture_output=True, encoding="utf-8")

    run = build()
    if run.returncode != 0 and WITHOUT_BLAS in run.stderr:
        print(f"There is no OpenBLAS to link: building with {WITHOUT_BLAS}", file=sys.stderr)
        run = build(*WITHOUT_BLAS.split())
    if run.returncode != 0:
        raise RuntimeError(f"cargo could not build the library:\n{run.stderr}")
    files = [
        Path(name)
        for message in map(json.loads, run.stdout.splitlines())
        if message["reason"] == "compiler-artifact" and message["target"]["name"] == "tom"
        for name in message["filenames"]
    ]
    return next(file for file in files if file.suffix in NAMES)


def this_platform() -> str:
    if sys.platform == "darwin":
        # Python may be built for two processors. The library is for one, from Rust's oldest macOS.
        oldest = "11_0" if platform.machine() == "arm64" else "10_12"
        return f"macosx_{oldest}_{platform.machine()}"
    return sysconfig.get_platform().replace("-", "_").replace(".", "_")


class LibraryHook(BuildHookInterface):  # type: ignore[misc]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        given = os.environ.get("TOM_LIBRARY")
        library = Path(given).resolve(strict=True) if given else build_library(self.root)
        tag = os.environ.get("TOM_WHEEL_PLATFORM") or this_platform()
        # ctypes ties the wheel to a platform, but to no version of Python.
        build_data.update(pure_python=False, tag=f"py3-none-{tag}")
        if version == "editable":
            self.scratch = tempfile.TemporaryDirectory()
            note = Path(self.scratch.name, "library")
            note.write_text(str(library), encoding="utf-8")
            build_data["extra_metadata"][str(note)] = note.name
        else:
            # An installed libtom.so is a link to a name that ends in its version.
            name = NAMES.get(library.suffix, "libtom.so")
            build_data["force_include"][str(library)] = f"tom/{name}"

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        if version == "editable":
            self.scratch.cleanup()
