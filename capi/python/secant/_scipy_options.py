"""SciPy's arguments and options for root and minimize, in the library's terms."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import numpy.typing as npt
from numpy.ma import MaskedArray

from ._arguments import as_array, reals, word
from ._library import Array, Problem, SecantError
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


class Bounds:
    """Lower and upper bounds on the unknowns. Every point that is evaluated lies within them.

    It iterates as (min, max) pairs, in which form SciPy's own minimizers take it too.
    """

    __module__ = "secant"

    def __init__(self, lb: npt.ArrayLike = -np.inf, ub: npt.ArrayLike = np.inf,
                 keep_feasible: npt.ArrayLike = False) -> None:
        # Broadcasting would drop a mask.
        lb, ub = (reals(side, "a bound") if isinstance(side, MaskedArray) else side for side in map(as_array, (lb, ub)))
        self.lb, self.ub, self.keep_feasible = map(np.array, np.broadcast_arrays(np.atleast_1d(lb), ub, keep_feasible))

    def residual(self, x: npt.ArrayLike) -> tuple[Any, Any]:
        """The distances from x to the lower and to the upper bounds."""
        return np.subtract(x, self.lb), np.subtract(self.ub, x)

    def __len__(self) -> int:
        return int(self.lb.size)

    def __getitem__(self, j: int) -> tuple[Any, Any]:
        return self.lb.flat[j], self.ub.flat[j]

    def __repr__(self) -> str:
        return f"Bounds({self.lb!r}, {self.ub!r})"


def _number(bound: Any) -> Any:
    return bound.reshape(()) if isinstance(bound, np.ndarray) and bound.size == 1 else bound


def _bounds(bounds: Any, n: int) -> list[Array]:
    """Takes Bounds, or a (min, max) pair for each unknown with None for no bound."""
    if hasattr(bounds, "lb"):
        sides = [bounds.lb, bounds.ub]
    else:
        try:
            pairs = [(-np.inf if low is None else low, np.inf if high is None else high) for low, high in bounds]
        except (TypeError, ValueError) as error:
            raise ValueError(f"bounds must have a (min, max) pair for each unknown: {error}") from None
        sides = [[_number(low) for low, _ in pairs], [_number(high) for _, high in pairs]]
    arrays = [reals(side, "a bound").ravel() for side in sides]
    for array in arrays:
        if array.size not in (1, n):
            raise ValueError(f"there are bounds for {array.size} unknowns, but x0 has {n}")
    return [np.broadcast_to(array, n) for array in arrays]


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
        given += zip(("the argument bounds (min)", "the argument bounds (max)"), _bounds(bounds, n))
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
