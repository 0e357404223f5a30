"""The plots of the benchmark page."""

import math
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

# The first row is the header.
Table = list[list[str]]
# libsecant comes first in every table. The colours can be told apart with any colour vision.
COLOURS = ["#000000", "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00"]
WIDEST_RATIO = 16


def draw_profile(axes: Any, names: list[str], cases: list[list[int]]) -> None:
    """Dolan and Moré's performance profile. A count of 0 means that the case was not solved."""
    for k, name in enumerate(names):
        ratios = sorted(case[k] / min(filter(None, case)) for case in cases if case[k])
        shares = [100 * solved / len(cases) for solved in range(1, len(ratios) + 1)]
        axes.step([*ratios, max(WIDEST_RATIO, ratios[-1])], [*shares, shares[-1]], where="post", label=name,
                  color=COLOURS[k])
    axes.set_xscale("log", base=2)
    axes.set_xticks([1, 2, 4, 8, 16], ["1", "2", "4", "8", "16"])
    axes.set(xlim=(1, WIDEST_RATIO), ylim=(0, 102))
    axes.grid(alpha=0.3)


def plot_profiles(tables: dict[str, Table], path: Path) -> None:
    figure = Figure(figsize=(11, 6.2), layout="constrained")
    for row, name in zip(figure.subplots(2, 3, sharex=True, sharey=True), ("roots", "minima")):
        header, *cases = tables[f"{name}_cases"]
        for axes, variation in zip(row, ("", "moved starts", "random units")):
            chosen = [list(map(int, case[1:])) for case in cases if case[0].partition(", ")[2] == variation]
            draw_profile(axes, header[1:], chosen)
            axes.set_title(f"{name.capitalize()}, {variation or 'as published'} ({len(chosen)} cases)")
        row[0].legend(loc="lower right")
    figure.supxlabel("Evaluations allowed, as a multiple of the fewest that any solver needed")
    figure.supylabel("Cases solved, %")
    figure.savefig(path, dpi=80)


def draw_times(axes: Any, table: Table, problem: str | None, columns: int, title: str) -> None:
    """The `columns` columns after n. Those that are no solver but a bare BLAS or LAPACK call are dashed."""
    first = table[0].index("n")
    rows = [row for row in table[1:] if problem in (None, row[0])]
    for k in range(columns):
        name = table[0][first + 1 + k].removesuffix(", ms")
        times = [math.nan if row[first + 1 + k] == "-" else float(row[first + 1 + k]) for row in rows]
        bare = any(routine in name for routine in ("dgetrf", "dgemv", "dsymv"))
        axes.loglog([int(row[first]) for row in rows], times, "--" if bare else ".-", label=name,
                    color="grey" if bare else COLOURS[k])
    axes.set(title=title, xlabel="n", ylabel="milliseconds")
    axes.tick_params(which="minor", labelbottom=False)
    axes.grid(alpha=0.3)
    axes.legend(fontsize="small")


def plot_times(tables: dict[str, Table], path: Path) -> None:
    figure = Figure(figsize=(12, 4.2), layout="constrained")
    roots, bfgs, lbfgs = figure.subplots(1, 3)
    draw_times(roots, tables["dense_roots"], "coupled tridiagonal", 5, "A dense root")
    draw_times(bfgs, tables["dense_bfgs"], None, 3, "A dense BFGS iteration")
    draw_times(lbfgs, tables["lbfgs"], None, 7, "L-BFGS, for each evaluation")
    figure.savefig(path, dpi=80)
