"""Solves one large problem and prints the outcome as JSON. It imports no peer to weigh it down.

Arguments: `hull` or `lasso`, `copied` or `lent`, n, d and the time limit.
"""

import json
import re
import sys
from pathlib import Path

import numpy as np
from hull_problems import gaussian
from timing import once

import tom


def main(kind: str, copy: bool, n: int, d: int, time_limit: int) -> None:
    matrix = gaussian(n, d)
    response = matrix[:, :50].sum(axis=1) + 20 * np.random.default_rng(0).normal(size=n)
    penalty = tom.prox.l1(0.1 * abs(response @ matrix).max())

    def problem() -> tom.Problem:
        if kind == "hull":
            return tom.robust_hull(matrix, 1e-3, 0.1, copy=copy)
        return tom.least_squares(matrix, response, copy=copy).set_prox(penalty)

    seconds, result = once(lambda: tom.solve(problem(), time_limit=time_limit))
    # getrusage would report the parent's peak, which survives exec.
    (kilobytes,) = re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())
    print(json.dumps([result.status, result.gap, seconds, 1024 * int(kilobytes)]))


if __name__ == "__main__":
    main(sys.argv[1], sys.argv[2] == "copied", *map(int, sys.argv[3:]))
