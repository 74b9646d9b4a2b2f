"""Judges `tom.minimize` as a black box. The exit status says whether it meets the targets.

A solve has the id family/key/label: the key is a seed or a problem's name, and the label is
usually how many things the function returns. judge.py has the rules, and targets.py the targets.
"""

import argparse
import sys
import time
import warnings
from concurrent.futures import ProcessPoolExecutor

import awkward
import cutest
import families
import formulas
import habits
import properties
import tables
from play import play
from replay import trace
from rivalry import rival_table
from targets import targets
from verify import flaws

QUICK_SEEDS, SEEDS = 5, 20
SOURCES = families, habits, awkward, properties, formulas, cutest
FAMILIES = {f.name: f for module in SOURCES for f in module.FAMILIES}

# Wild trial points overflow, which is tom's to deal with.
warnings.simplefilter("ignore")


def solve_all(job):
    family, key, records = FAMILIES[job[0]], job[1], {}
    began = time.process_time()
    for label, trial in family.trials(key).items():
        outcome, _ = play(trial)
        if trial.twin and (fault := trial.relation(outcome, records[trial.twin].outcome)):
            outcome.faults.append(f"against {trial.twin}: {fault}")
        seconds, began = time.process_time() - began, time.process_time()
        note = trial.problem.note
        records[label] = tables.Record(
            family.name, family.group, key, label, note, outcome, trial.rival, seconds
        )
    return list(records.values())


def verify_first(job):
    first = list(FAMILIES[job[0]].trials(job[1]).values())[:1]
    return [f"{'/'.join(job)} [{t.problem.note}]: {flaw}" for t in first for flaw in flaws(t)]


def each(task, jobs, processes):
    if processes == 1:
        return list(map(task, jobs))
    with ProcessPoolExecutor(processes) as pool:
        return list(pool.map(task, jobs))


def conclude(passed, failed):
    print(f"{passed} passed, {failed} failed")
    sys.exit(int(failed > 0))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("words", nargs="*", help="a group, or a part of a family's name")
    parser.add_argument("--quick", action="store_true", help="few seeds, and no CUTEst")
    parser.add_argument("--seeds", type=int, metavar="N")
    parser.add_argument("--jobs", type=int, default=1, metavar="N")
    parser.add_argument("--trace", metavar="ID", help="replay one solve, and print every call")
    parser.add_argument("--verify", action="store_true", help="test the problems, and not tom")
    options = parser.parse_args()
    if options.trace:
        name, key, label = options.trace.split("/")
        outcome = trace(options.trace, FAMILIES[name].trials(key)[label])
        sys.exit(outcome.verdict != "well" or bool(outcome.faults))

    seeds = options.seeds or (QUICK_SEEDS if options.quick else SEEDS)
    jobs = [
        (family.name, str(key))
        for family in FAMILIES.values()
        if any(word in family.name or word == family.group for word in options.words or [""])
        if not (options.quick and family.group == "cutest")
        for key in family.keys(seeds)
    ]
    if not jobs:
        parser.error(f"no family has one of these words: {', '.join(FAMILIES)}")
    if options.verify:
        found = each(verify_first, jobs, options.jobs)
        print(*(f"{flaw}\n" for part in found for flaw in part), sep="", end="")
        conclude(found.count([]), len(found) - found.count([]))

    records = [record for part in each(solve_all, jobs, options.jobs) for record in part]
    tables.family_table(records)
    rival_table(records)
    print()
    tables.bad_lines(records)
    results = list(targets(records))
    if any(record.group == "properties" for record in records):
        results += properties.refusals()
    for holds, sentence in results:
        print("ok  " if holds else "FAIL", sentence)
    passed = sum(holds for holds, _ in results)
    conclude(passed, len(results) - passed)


if __name__ == "__main__":
    main()
