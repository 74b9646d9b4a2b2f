"""Time to a certified 1e-6 on the robust hull, beside QP solvers."""

from collections.abc import Iterable
from statistics import geometric_mean

from hull_peers import PEERS, dual, primal
from hull_problems import Case, other_cases, reference_cases
from report import Settings, duration, figure, heading, paragraph, row, table
from timing import ACCURACY, PEER_LIMIT, Array, Outcome, best_of, fastest, tune

import tom

TIGHT = 1e-9
# The listed optima have ten decimals.
LISTING_ERROR = 1e-10
# A peer this many times slower than an earlier one is cut off, but never within a second.
HOPELESS = 20


def timed(case: Case, **options: float) -> tuple[float, tom.Result]:
    return best_of(lambda: tom.solve(case.problem(), None, progress=None, **options))


def verify(case: Case, result: tom.Result, tolerance: float, optimum: float) -> None:
    slack = LISTING_ERROR if case.optimum is not None else TIGHT
    excess = result.objective - optimum
    if not (result.gap <= tolerance and -slack <= excess <= min(result.gap + slack, ACCURACY)):
        raise SystemExit(f"{case} failed at {tolerance:g}, {excess:.2e} off the optimum: {result}")


def race(case: Case, optimum: float, peers: Iterable[str], limit: float) -> list[Outcome]:
    problem = case.problem()

    def error(x: Array) -> float:
        # The value is from below, which favours the peer.
        answer = problem.evaluate(tom.prox.simplex().apply(x).x, accuracy=ACCURACY / 100)
        assert answer.value is not None
        return float(answer.value) - optimum

    programs = sorted([primal(case), dual(case)], key=lambda program: len(program.c))
    outcomes = []
    for peer in peers:
        prepare, first = PEERS[peer]
        forms, allowed = [], limit
        for program in programs:
            forms.append(tune(prepare(program), error, first, allowed, program.form))
            if forms[-1].accurate:
                allowed = min(allowed, 0.2 + 1.5 * forms[-1].seconds)
        outcomes.append(fastest(forms))
        if outcomes[-1].accurate:
            limit = min(limit, max(1.0, HOPELESS * outcomes[-1].seconds))
    return outcomes


def compare(cases: list[Case], peers: list[str], settings: Settings) -> None:
    own_columns = "tom", "Gap", "Polish off", "At 1e-9"
    table("Problem", *own_columns, *peers, "Fastest peer / tom", "The same, polish off")
    limit, ratios, plain_ratios = 1.0 if settings.quick else PEER_LIMIT, [], []
    for case in cases:
        tight_seconds, tight = timed(case, tolerance=TIGHT)
        optimum = tight.objective if case.optimum is None else case.optimum
        verify(case, tight, TIGHT, optimum)
        seconds, result = timed(case)
        verify(case, result, ACCURACY, optimum)
        plain_seconds, plain = timed(case, tolerance=ACCURACY, polish=False, time_limit=limit)
        if plain.status == "time_limit":
            unpolished = f"> {duration(limit)}"
        else:
            verify(case, plain, ACCURACY, optimum)
            unpolished = duration(plain_seconds)
        outcomes = race(case, optimum, peers, limit)
        best = fastest(outcomes)
        ratios.append(best.seconds / seconds)
        ratio = ("" if best.accurate else "> ") + figure(ratios[-1])
        plain_ratios.append(best.seconds / plain_seconds)
        plain_ratio = ("< " if plain.status == "time_limit" else "") + figure(plain_ratios[-1])
        own = duration(seconds), f"{result.gap:.0e}", unpolished, duration(tight_seconds)
        row(case, *own, *outcomes, ratio, plain_ratio)
    paragraph(
        f"tom is the fastest on {sum(ratio > 1 for ratio in ratios)} of {len(ratios)}. The ratio's "
        f"geometric mean is {figure(geometric_mean(ratios))}, and its least value "
        f"{figure(min(ratios))}. Every problem is certified to 1e-9 as well. Without the polish "
        f"tom is the fastest on {sum(ratio > 1 for ratio in plain_ratios)}, and the two figures "
        f"are {figure(geometric_mean(plain_ratios))} and {figure(min(plain_ratios))}."
    )


def run(settings: Settings) -> None:
    heading("Robust hull")
    paragraph(
        "Time to an error of 1e-6, set-up included, and the best of several runs if under a "
        "second. tom runs `solve` with default options, which certify that error and a relative "
        "1e-6 too. With its polish off it is asked only for the first. Each peer gets its "
        "matrices ready made and may use every core. It is shown with the faster QP form, and the "
        "loosest power of ten as tolerance at which its point, projected on the simplex, is within "
        f"1e-6 of the optimum. It is cut off after {PEER_LIMIT:g} s, or once it is {HOPELESS} "
        "times slower than another peer."
    )
    if settings.data is None:
        paragraph("No folder of returns was given as DATA=, so only the Gaussian problems run.")
    compare(reference_cases(settings), list(PEERS), settings)
    heading("Robust hull on other seeds and shapes")
    paragraph("As above, where the optimum is tom's at 1e-9.")
    compare(other_cases(settings), ["PIQP"], settings)
