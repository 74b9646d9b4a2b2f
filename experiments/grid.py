"""Which cases are run, and the cache of their results."""

import hashlib
import json
import time
from collections.abc import Iterator
from dataclasses import astuple
from itertools import product
from pathlib import Path

import fista
import instances
import runs
from runs import Case, Trace

# For each case, a trace for each repeat.
Results = dict[Case, list[Trace]]

OFFLINE = ("constant", "tunable")
ONLINE = ("constant", "online", "poly-3", "linear")
LOOSE = (1e-1, 1e-3, 1e-5)
TIGHT = (9e-3, 1e-4, 1e-6)


def _paper(quick: bool) -> Iterator[Case]:
    for mu, schedule in product((0.0, 0.1), OFFLINE):
        # The published runs of Experiment 1 choose the reference accuracies by mu, not by r.
        lengths = (100, 500) if quick else (100, 500, 1000, 5000, 10000)
        for r, length, delta in product((0.0, 1.0), lengths, TIGHT if mu else LOOSE):
            yield Case("1", 500, 100, mu, r, length, delta, schedule)
        for d, r, deltas in ((1000, 0.0, TIGHT), (100, 0.5, LOOSE)):
            for length, delta in product(lengths[:4], deltas[:2] if quick else deltas):
                yield Case("2", 500, d, mu, r, length, delta, schedule)
    for (d, r), delta, schedule in product(((200, 0.0), (50, 0.5)), TIGHT, ONLINE):
        yield Case("3", 100, d, 0.1, r, 100 if quick else 1500, delta, schedule)


def cases(quick: bool) -> Iterator[Case]:
    yield from _paper(quick)
    lengths = (30, 100) if quick else (30, 100, 300, 1000)
    for mu, length, delta, schedule in product((0.0, 1e-3), lengths, (1e-2, 1e-4, 1e-6), OFFLINE):
        yield Case("deblurring", 1024, 1024, mu, 1.0, length, delta, schedule)
        yield Case("group_lasso", 100, 400, mu, 1.0, length, delta, schedule)
    for mu in () if quick else (0.0, 0.1):
        yield Case("estimate", 500, 1000, mu, 0.0, 8000, 1e-8, "constant")
        yield Case("estimate", 500, 100, mu, 0.5, 5000, 1e-7, "constant")


def cache_file(folder: Path, library: Path) -> Path:
    """Named after all that a result depends on, so that a stale one is never shown."""
    sources = (library, Path(fista.__file__), Path(instances.__file__), Path(runs.__file__))
    digest = hashlib.sha256(b"".join(source.read_bytes() for source in sources))
    return folder / f"{digest.hexdigest()[:16]}.jsonl"


def collect(wanted: list[Case], repeats: int, cache: Path) -> Results:
    """Runs what the cache lacks. Each run is saved at once, so an interruption loses only one."""
    cache.parent.mkdir(parents=True, exist_ok=True)
    known: dict[tuple[Case, int], Trace] = {}
    for line in cache.read_text().splitlines() if cache.exists() else ():
        # A full disk may have cut a line short.
        if line.endswith("]]]"):
            fields, repeat, trace = json.loads(line)
            known[Case(*fields), repeat] = [(work, gap) for work, gap in trace]

    # The authors estimated each F* once.
    jobs = [(c, k) for k in range(repeats) for c in wanted if k == 0 or c.experiment != "estimate"]
    missing = [job for job in jobs if job not in known]
    print(f"{len(jobs)} runs, of which {len(jobs) - len(missing)} are cached", flush=True)
    shown = time.monotonic()
    with cache.open("a") as file:
        for done, (case, repeat) in enumerate(missing, 1):
            known[case, repeat] = runs.run(case, repeat)
            file.write("\n" + json.dumps([astuple(case), repeat, known[case, repeat]]))
            file.flush()
            if time.monotonic() > shown + 5 or done == len(missing):
                shown = time.monotonic()
                where = f"repeat {repeat + 1} of {repeats}, experiment {case.experiment}"
                spent = f"{time.process_time():.0f} s of processor time"
                print(f"{done:5} of {len(missing)}: {where}, {spent}", flush=True)

    results: Results = {}
    for case, repeat in jobs:
        results.setdefault(case, []).append(known[case, repeat])
    return results
