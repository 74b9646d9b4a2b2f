"""Run the paper's experiments, and write their tables and plots. See docs/experiments.md."""

import argparse
from pathlib import Path

import grid
import published
import tables


def main(argv: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--library", type=Path, required=True, help="the one in use, for the cache")
    parser.add_argument("--output", type=Path, default=Path("build/experiments"))
    parser.add_argument("--quick", action="store_true", help="short runs only, into OUTPUT/quick")
    parser.add_argument("--repeats", type=int, help="starts for each case: 2, or 1 with --quick")
    parser.add_argument("--published", type=Path, help="a CSV file of the authors' means")
    parser.add_argument("--no-plots", action="store_true", help="needs no matplotlib")
    arguments = parser.parse_args(argv)
    repeats = (1 if arguments.quick else 2) if arguments.repeats is None else arguments.repeats
    if repeats < 1:
        parser.error(f"repeats must be at least 1, but is {repeats}")
    try:
        theirs = published.read(arguments.published) if arguments.published else None
    except (OSError, ValueError) as error:
        parser.error(f"cannot read {arguments.published}: {error}")

    cache = grid.cache_file(arguments.output / "cache", arguments.library)
    results = grid.collect(list(grid.cases(arguments.quick)), repeats, cache)

    folder = arguments.output / "quick" if arguments.quick else arguments.output
    folder.mkdir(exist_ok=True)
    tables.write_csv(results, folder / "results.csv")
    verdicts, pairs = tables.tunable_against_constant(results)
    summary = f"{verdicts}\n{tables.online(results)}"
    (folder / "tables.md").write_text(f"{summary}\n{pairs}")
    print(f"\n{summary}")
    if theirs is not None:
        agreement, rows = published.compare(results, theirs)
        (folder / "published.md").write_text(f"{agreement}\n{rows}")
        print(agreement)
    if not arguments.no_plots:
        import plots

        plots.draw(results, folder)
    print(f"The results are in {folder}")


if __name__ == "__main__":
    main()
