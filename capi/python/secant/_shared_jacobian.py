"""For jac=True: a function that returns F and the Jacobian together."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ._library import Array


class SharedJacobian:
    """Called, it returns the Jacobian. That costs a call of the function unless x is the point of the last one."""

    def __init__(self, both: Callable[..., Any]) -> None:
        self._both = both
        self._last: tuple[Array, Any] | None = None

    def residual(self, x: Array, *args: Any) -> Any:
        # The function may change x, and may overwrite the last Jacobian even if it then fails.
        point, self._last = x.copy(), None
        value, jacobian = self._both(x, *args)
        self._last = point, jacobian
        return value

    def holds(self, x: Array) -> bool:
        return self._last is not None and np.array_equal(self._last[0], x)

    def __call__(self, x: Array, *args: Any) -> Any:
        if not self.holds(x):
            self.residual(x, *args)
        assert self._last is not None
        return self._last[1]


def costs_a_call(jacobian: object, x: Array) -> bool:
    return isinstance(jacobian, SharedJacobian) and not jacobian.holds(x)
