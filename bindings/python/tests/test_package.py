"""The wheel, installation from the tree, and the examples of the documentation."""

import os
import re
import zipfile

import pytest
from support import REPOSITORY, run_python

import tom

PACKAGE = REPOSITORY / "bindings" / "python"
PIP = "--quiet", "--no-deps", "--no-index", "--no-build-isolation"
CLEAN = {k: v for k, v in os.environ.items() if k not in ("TOM_LIBRARY", "PYTHONPATH")}
SOLVE = """
import tom
print(tom._library.lib._name, tom.fgm_solve(tom.softmax([[1, 2], [3, 1]], 5)).status)
"""
BLOCK = re.compile(r"^```python\n(.*?)^```", flags=re.S | re.M)
PAGES = [
    page
    for page in sorted([*REPOSITORY.glob("README.md"), *REPOSITORY.glob("docs/*.md")])
    if BLOCK.search(page.read_text())
]


def solve_with(site, **variables):
    environment = {**CLEAN, "PYTHONPATH": str(site), **variables}
    return run_python("-c", SOLVE, cwd=site.parent, env=environment).split()


def test_the_wheel_carries_the_library(tmp_path):
    run_python("-m", "pip", "wheel", *PIP, "--wheel-dir", tmp_path, PACKAGE)
    (wheel,) = tmp_path.glob(f"tunable_oracles-{tom.__version__}-py3-none-linux_*.whl")
    with zipfile.ZipFile(wheel) as archive:
        names = {name.rpartition("/")[2] for name in archive.namelist()}
        (metadata,) = (name for name in archive.namelist() if name.endswith("/METADATA"))
        licence = re.search("^License-Expression: (.*)", archive.read(metadata).decode(), re.M)[1]
    assert licence == "(MIT OR Apache-2.0) AND BSD-3-Clause AND BSD-2-Clause-Views"
    assert {"py.typed", "LICENSE-MIT", "LICENSE-APACHE", "LICENSE-OPENBLAS"} <= names

    site = tmp_path / "site"
    run_python("-m", "pip", "install", *PIP, "--target", site, wheel)
    carried = site / "tom" / "libtom.so"
    assert solve_with(site) == [str(carried), "converged"]
    other = os.environ["TOM_LIBRARY"]
    assert solve_with(site, TOM_LIBRARY=other) == [other, "converged"]
    for wrong in (str(tmp_path / "missing.so"), "libm.so.6"):
        with pytest.raises(AssertionError, match=f"ImportError: cannot use {wrong}.*TOM_LIBRARY"):
            solve_with(site, TOM_LIBRARY=wrong)


def test_pip_builds_the_library_from_the_tree(tmp_path):
    site = tmp_path / "site"
    run_python("-m", "pip", "install", *PIP, "--target", site, PACKAGE, env=CLEAN)
    assert solve_with(site) == [str(site / "tom" / "libtom.so"), "converged"]


@pytest.mark.parametrize("source", [REPOSITORY, PACKAGE], ids=["top", "package"])
def test_an_editable_install_follows_the_tree(source, tmp_path):
    run_python("-m", "pip", "install", *PIP, "--target", tmp_path, "--editable", source, env=CLEAN)
    script = f"import site; site.addsitedir({str(tmp_path)!r})\n{SOLVE}print(tom.__file__)"
    library, status, package = run_python("-c", script, cwd=tmp_path, env=CLEAN).split()
    assert os.path.samefile(library, os.environ["TOM_LIBRARY"]) and status == "converged"
    assert package == str(PACKAGE / "src" / "tom" / "__init__.py")


def test_the_manual_has_examples():
    assert REPOSITORY / "docs" / "python.md" in PAGES


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_run(page, tmp_path):
    """A page's blocks run in order, as one script."""
    script = tmp_path / "examples.py"
    script.write_text("\n".join(BLOCK.findall(page.read_text())))
    run_python("-W", "error", script, cwd=tmp_path)
