"""Puts the benchmark's results into the README and the docs. Usage: report.py RESULTS_DIRECTORY

A page asks for a table with the lines `<!-- table: NAME -->` and `<!-- end -->`; the text around them is kept.
"""

import os
import re
import subprocess
import sys
from pathlib import Path

from plots import Table, plot_profiles, plot_times

ROOT = Path(__file__).parents[2]
PEERS = {
    "cminpack": "libcminpack-dev", "KINSOL": "libsundials-dev", "Eigen": "libeigen3-dev", "L-BFGS-B": "liblbfgsb-dev",
    "libLBFGS": "liblbfgs-dev", "NLopt": "libnlopt-dev", "Ceres": "libceres-dev", "qrupdate": "libqrupdate-dev",
    "SciPy": "python3-scipy", "SuiteSparse": "libsuitesparse-dev",
}


def package_version(package: str) -> str:
    version = subprocess.run(["dpkg-query", "-W", "-f", "${Version}", package], capture_output=True, text=True).stdout
    upstream = re.match(r"(?:\d+:)?(\d+(?:\.\d+)*)", version)
    return upstream[1] if upstream else "unknown"


def machine() -> Table:
    processor = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    return [["Processor", f"{processor[1] if processor else 'unknown'}, {len(os.sched_getaffinity(0))} cores"],
            ["Peers", ", ".join(f"{name} {package_version(package)}" for name, package in PEERS.items())]]


def cells(table: Table, column: str, *keys: str) -> list[str]:
    """The column's entries in the rows whose first two cells include all the keys."""
    return [row[table[0].index(column)] for row in table[1:] if set(keys) <= set(row[:2])]


def speed(ratios: list[str]) -> str:
    least, most = (f"{extreme(map(float, ratios)):.1f}" for extreme in (min, max))
    return f"{least} times the speed" if least == most else f"{least} to {most} times the speed"


def applications(table: Table) -> str:
    solved, end = (cells(table, column, "**All**")[0] for column in ("Ratio to solved", "Ratio to the end"))
    return f"{solved} of the evaluations until solved, and {end} to the end"


def headlines(tables: dict[str, Table]) -> Table:
    def solved(name: str, label: str, peer: str) -> str:
        header, row = tables[name][0], next(row for row in tables[name] if row[0] == label)
        k = header.index(f"{peer} solves")
        return f"solves {row[2]} against {row[k]}, in {row[k + 1]} of the evaluations"

    tiny = [ratio for n in "234" for ratio in cells(tables["tiny"], "hybrd1 / reused", n)]
    dense = [ratio for n in ("1000", "2000") for ratio in cells(tables["dense_roots"], "Fastest peer / ours", n)]
    return [
        ["Problem", "Peer", "libsecant"],
        ["MINPACK's 54 systems that have a root", "hybrd1", solved("roots", "Standard systems", "hybrd1")],
        ["The same in random units", "hybrd, scaled",
         solved("roots", "Standard systems, random units", "hybrd, scaled")],
        ["54 standard minimizations", "L-BFGS-B", solved("minima", "Standard minima", "L-BFGS-B")],
        ["Minimizations from applications, held out", "L-BFGS-B", applications(tables["held_out"])],
        ["Dense roots, n = 1000 and 2000", "fastest of three", speed(dense)],
        ["L-BFGS, n = 10⁶", "fastest of four", speed(cells(tables["lbfgs"], "Fastest peer / ours", "1000000"))],
        ["Sparse Bratu problem, n = 90000", "KINSOL with KLU", speed([tables["sparse_roots"][-1][1]])],
        ["Systems with n = 10", "hybrd1", speed(cells(tables["tiny"], "hybrd1 / new", "10"))],
        ["Systems with n = 2 to 4", "hybrd1", speed(tiny)],
    ]


def markdown(table: Table) -> str:
    return "".join(f"| {' | '.join(row)} |\n" for row in [table[0], ["---"] * len(table[0]), *table[1:]])


def main(results: Path) -> None:
    tables = {path.stem: [line.split("\t") for line in path.read_text().splitlines()]
              for path in results.glob("*.tsv")}
    tables["setup"] += machine()
    tables["headlines"] = headlines(tables)
    for page in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]:
        page.write_text(re.sub(r"(<!-- table: (\w+) -->\n).*?(<!-- end -->)",
                               lambda found: found[1] + markdown(tables[found[2]]) + found[3],
                               page.read_text(), flags=re.S))
    plot_profiles(tables, ROOT / "docs/profiles.png")
    plot_times(tables, ROOT / "docs/times.png")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
