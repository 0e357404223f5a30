"""Times root_many beside a loop over SciPy's fsolve, and writes lockstep_python.tsv. Usage: lockstep.py LIBRARY"""

import os
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np
import scipy.optimize

COUNT = 100_000


def one(x: Any, load: Any) -> Any:
    return [(3 - 2 * x[0]) * x[0] - 2 * x[1] + load[0], (3 - 2 * x[1]) * x[1] - x[0] + load[1]]


def main() -> None:
    os.environ["SECANT_LIBRARY"] = sys.argv[1]
    sys.path.insert(0, str(Path(__file__).parents[2] / "capi/python"))
    import secant

    loads = np.random.default_rng(1).uniform(0.5, 1.5, (COUNT, 2))
    starts = -np.ones((COUNT, 2))
    in_function = 0.0

    def rows(x: Any, load: Any) -> Any:
        nonlocal in_function
        began = time.perf_counter()
        values = np.column_stack(one(x.T, load.T))
        in_function += time.perf_counter() - began
        return values

    runs = []
    for _ in range(3):
        in_function, began = 0.0, time.perf_counter()
        result = secant.root_many(rows, starts, (loads,))
        runs.append((time.perf_counter() - began, in_function))
    ours, floor = min(runs)
    began = time.perf_counter()
    answers = np.array([scipy.optimize.fsolve(one, start, (load,)) for start, load in zip(starts, loads)])
    theirs = time.perf_counter() - began
    if not result.success.all() or not np.allclose(result.x, answers, rtol=1e-6):
        sys.exit("root_many and fsolve disagree")

    table = ("Systems\t`root_many`, s\tLoop over `fsolve`\tF alone\t`fsolve` / `root_many`\n"
             f"{COUNT} of n = 2\t{ours:.3f}\t{theirs:.2f}\t{floor:.3f}\t{theirs / ours:.0f}\n")
    Path("lockstep_python.tsv").write_text(table)
    print(f"\nlockstep_python\n{table}", end="")


if __name__ == "__main__":
    main()
