"""SciPy's arguments and options for root and minimize, in the library's terms."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ._arguments import word
from ._bounds import read_pairs
from ._library import Problem, SecantError
from ._settings import by_name, option_types
from ._solve import solve_type
from ._warnings import warn

COMMON_NAMES = {
    "maxiter": "max_iterations", "maxfev": "max_evaluations", "maxfun": "max_evaluations", "maxcor": "memory",
    "xtol": "step_tolerance", "xrtol": "step_tolerance",
}
ROOT_NAMES = COMMON_NAMES | {"fatol": "residual_tolerance", "factor": "initial_radius"}
MINIMUM_NAMES = COMMON_NAMES | {"gtol": "gradient_tolerance", "ftol": "value_tolerance"}
# SciPy switches these tests off, or takes its default budget, for a zero.
OFF_AT_ZERO = ("xtol", "xrtol", "ftol", "maxfev")
OFF_AT_INFINITY = ("xtol", "xrtol", "xatol", "ftol")
LARGEST_MEMORY = 1000
LIMITS = {"maxcor": LARGEST_MEMORY} | dict.fromkeys(("maxiter", "maxfev", "maxfun", "nit"), 2**62)
DIFFERENCES = {"2-point": "auto", "3-point": "central"}
# Arguments that set an option, as a message about a conflict names them.
ARGUMENTS = {
    "the argument method": "method", "the argument bounds (min)": "lower", "the argument bounds (max)": "upper",
}


def _in_range(name: str, value: Any) -> Any:
    """SciPy takes limits that are too large or not whole. A value that switches an option off gives None."""
    if not isinstance(value, (int, float, np.integer, np.floating)):
        return value
    if (value == 0 and name in OFF_AT_ZERO) or (value == np.inf and name in OFF_AT_INFINITY):
        return None
    if name in LIMITS and value >= 0:
        return int(np.ceil(min(float(value), LIMITS[name])))
    return value


def gather(options: Mapping[str, Any] | None, names: Mapping[str, str], method: str | None, bounds: Any,
           n: int) -> dict[str, Any]:
    """The options, the library's method and the bounds, under the library's names where `names` has one."""
    if not options and bounds is None:
        return {} if method is None or method == "auto" else {"method": method}
    given = [(name, value) for name, original in (options or {}).items()
             if (value := _in_range(word(name, "an option's name"), original)) is not None]
    if method is not None:
        given.append(("the argument method", method))
    if bounds is not None:
        given += zip(("the argument bounds (min)", "the argument bounds (max)"), read_pairs(bounds, n))
    return by_name(given, {**names, **ARGUMENTS})


def _hint(name: str) -> str:
    """The library's refusal of this name, which may point to one of its own."""
    try:
        solve_type()(Problem.ROOT, 1).put(name, b"default")
    except SecantError as error:
        return str(error)
    return ""


def drop_unknown(settings: dict[str, Any]) -> None:
    """Warns of what is left that the library does not know, as SciPy does."""
    unknown = [name for name in settings if name not in option_types() and name != "sparsity"]
    if unknown:
        warn(f"Unknown solver options: {', '.join(unknown)} ({_hint(unknown[0])})")
    for name in unknown:
        del settings[name]


def name_differences(settings: dict[str, Any], jac: str) -> None:
    settings.setdefault("differences", DIFFERENCES.get(word(jac, "jac"), jac))
