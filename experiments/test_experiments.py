"""The experiments run, and meet figures that the paper's authors published."""

import os
from pathlib import Path

import published
import pytest
import reproduce
import runs
from runs import Case
from tables import Mean, verdict


@pytest.mark.parametrize(
    ("case", "gap", "work"),
    [
        (Case("1", 500, 100, 0.1, 0, 5000, 9e-3, "constant", "inferred"), 1.27e-3, 0),
        (Case("1", 500, 100, 0.1, 0, 5000, 9e-3, "tunable", "inferred"), 6.12e-8, 0),
        (Case("2", 500, 1000, 0.1, 0, 1000, 9e-3, "constant", "inferred"), 1.21e-4, 1710),
        (Case("2", 500, 1000, 0.1, 0, 1000, 9e-3, "tunable", "inferred"), 5.48e-6, 1616),
        (Case("2", 500, 100, 0.0, 0.5, 5000, 0.1, "tunable", "inferred"), 8.53e-4, 5000),
    ],
)
def test_a_run_meets_the_published_mean(case: Case, gap: float, work: float) -> None:
    [(our_work, our_gap)] = runs.run(case, 0)
    assert gap / published.FACTOR < our_gap < gap * published.FACTOR
    assert work / 1.5 <= our_work <= work * 1.5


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
    assert [row.count("*") for row in rows] == [0, 3]

    first = (tmp_path / "quick" / "results.csv").read_text()
    reproduce.main(arguments)
    assert f"of which {len(first.splitlines()) - 1} are cached" in capsys.readouterr().out
    assert (tmp_path / "quick" / "results.csv").read_text() == first
