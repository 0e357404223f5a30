"""SciPy's finite-difference steps, in the terms of a library that chooses its steps from the noise in the function."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ._library import Array
from ._loss import EPSILON

# The calls that the test for roughness makes, beside the one at the start.
PROBES = 3
# They are spaced a little wider than the library's own differences, relative to x.
SPACING = 1e-7
# A smooth function's third difference is under this share of its first, or within so many roundings of its value.
SMOOTH_SHARE = 1e-3
ROUNDINGS = 100
LARGEST_NOISE = 0.1


def _is_rough(values: Array) -> bool:
    if not np.isfinite(values).all():
        return True
    first, third = np.abs(values[-1] - values[0]).max(), np.abs(np.diff(values, 3, axis=0)).max()
    return bool(first == 0 or third > max(SMOOTH_SHARE * first, ROUNDINGS * EPSILON * np.abs(values).max()))


def declare_noise(settings: dict[str, Any], relative_error: float, evaluate: Callable[[Array], Any], x0: Array) -> None:
    """Sets `noise` to the error for which the caller's step is the right one, if the function is rough near x0.

    People also give long steps for smooth functions. Noise declared for one of those would end the solve too soon.
    """
    if not relative_error > EPSILON or "noise" in settings:
        return
    lower, upper = np.ravel(settings.get("lower", -np.inf)), np.ravel(settings.get("upper", np.inf))
    start = np.clip(x0, lower, upper)
    # Unequal weights keep the terms of a symmetric function from cancelling.
    step = SPACING * np.where(start == 0, 1, np.abs(start)) * np.linspace(1, 2, start.size)
    step = np.where(start + PROBES * step <= upper, step, np.where(start - PROBES * step >= lower, -step, 0))
    # Each value is copied, because the function may fill the same array at its next call.
    if _is_rough(np.array([evaluate(start + k * step).copy() for k in range(PROBES + 1)])):
        settings["noise"] = min(relative_error, LARGEST_NOISE)
