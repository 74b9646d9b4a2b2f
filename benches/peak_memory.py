"""Solves one large robust hull and prints the outcome as JSON. It imports no peer to weigh it down.

Arguments: n, d and the time limit.
"""

import json
import re
import sys
from pathlib import Path

from hull_problems import Case, gaussian
from timing import once

import tom


def main(n: int, d: int, time_limit: int) -> None:
    case = Case("Gaussian", gaussian(n, d), sigma=1e-3, mu=0.1)
    seconds, result = once(lambda: tom.fgm_solve(case.problem(), time_limit=time_limit))
    # getrusage would report the parent's peak, which survives exec.
    (kilobytes,) = re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())
    print(json.dumps([result.status, result.gap, seconds, 1024 * int(kilobytes)]))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
