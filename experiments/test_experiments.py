"""The experiments run, and meet figures that the paper's authors published."""

import os
from pathlib import Path
from typing import Any

import instances
import numpy as np
import published
import pytest
import reproduce
import runs
from fista import HullOracle
from runs import Case
from tables import Mean, verdict

import tom


@pytest.mark.parametrize(
    ("case", "gap", "work"),
    [
        (Case("1", 500, 100, 0.1, 0, 5000, 9e-3, "constant"), 1.27e-3, 0),
        (Case("1", 500, 100, 0.1, 0, 5000, 9e-3, "tunable"), 6.12e-8, 0),
        (Case("2", 500, 1000, 0.1, 0, 1000, 9e-3, "constant"), 1.21e-4, 1710),
        (Case("2", 500, 1000, 0.1, 0, 1000, 9e-3, "tunable"), 5.48e-6, 1616),
        (Case("2", 500, 100, 0.0, 0.5, 5000, 0.1, "tunable"), 8.53e-4, 5000),
    ],
)
def test_a_run_meets_the_published_mean(case: Case, gap: float, work: float) -> None:
    [(our_work, our_gap)] = runs.run(case, 0)
    assert gap / 1.5 < our_gap < gap * 1.5
    assert our_work == pytest.approx(work, rel=0.05)


def test_on_tall_data_the_library_fista_does_the_work_of_the_authors() -> None:
    case = Case("2", 500, 100, 0.1, 0.5, 500, 1e-3, "constant")
    hull = instances.hull(case.n, case.d, case.mu)
    options: dict[str, Any] = runs.PAPER | {
        "policy": "constant",
        "reference_accuracy": 1e-3,
        "max_iterations": 500,
    }
    ours, theirs = (
        tom.fgm_solve(problem, lipschitz=hull.lipschitz, **options).inner_work
        for problem in (hull.problem, runs.authors_hull(case))
    )
    assert ours == pytest.approx(theirs, rel=0.05)


@pytest.mark.parametrize("d", [50, 200])
@pytest.mark.parametrize("accuracy", [1e-1, 1e-3, 1e-6])
def test_the_authors_fista_brackets_the_value_of_the_library(d: int, accuracy: float) -> None:
    x = np.random.default_rng(0).dirichlet(np.ones(d))
    answer = HullOracle(instances.hull_scenarios(100, d), 0.1).answer(x, accuracy)
    assert answer.value is not None
    shortfall = instances.hull(100, d, 0.1).objective(x) - answer.value
    assert -instances.PRECISION <= shortfall <= answer.accuracy / 2 + instances.PRECISION
    assert answer.accuracy <= accuracy


def test_a_verdict_weighs_both_gap_and_work() -> None:
    rivals = Mean(100, 0.5), Mean(105, 0.95), Mean(200, 0.5), Mean(200, 1.0)
    verdicts = [verdict(rival, Mean(100, 1.0)) for rival in rivals]
    assert verdicts == ["wins", "ties", "trades", "loses"]


def test_the_quick_run_is_compared_and_cached(
    tmp_path: Path, capsys: pytest.CaptureFixture[str]
) -> None:
    theirs = tmp_path / "theirs.csv"
    near, far = "1,500,100,0,0,500,0.1,constant,7.75e-3,", "1,500,100,0,0,500,0.1,tunable,1,"
    theirs.write_text(f"{published.COLUMNS}\n{near}\n{far}\n")
    arguments = ["--quick", "--no-plots", f"--output={tmp_path}", f"--published={theirs}"]
    arguments.append(f"--library={os.environ['TOM_LIBRARY']}")
    reproduce.main(arguments)
    assert "of which 0 are cached" in capsys.readouterr().out
    rows = (tmp_path / "quick" / "published.md").read_text().splitlines()[-2:]
    assert [row.count("*") for row in rows] == [0, 2]

    first = (tmp_path / "quick" / "results.csv").read_text()
    reproduce.main(arguments)
    assert f"of which {len(first.splitlines()) - 1} are cached" in capsys.readouterr().out
    assert (tmp_path / "quick" / "results.csv").read_text() == first
