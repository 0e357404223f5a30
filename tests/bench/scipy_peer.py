"""Runs a SciPy solver on a function that the benchmark program supplies by address."""

import ctypes
import time
import warnings
from typing import Any

import numpy as np
import scipy.optimize

Callback = ctypes.PYFUNCTYPE(ctypes.c_int, ctypes.c_void_p, ctypes.c_void_p, ctypes.c_void_p)


class Finished(Exception):
    """The benchmark has seen enough."""


def run(method: str, n: int, start_address: int, callback_address: int) -> float:
    """Return the seconds taken. Tolerances are zero: the callback decides when to stop."""
    callback = Callback(callback_address)
    start = np.array((ctypes.c_double * n).from_address(start_address))
    value = ctypes.c_double()

    def vector(x: Any) -> Any:
        point = np.ascontiguousarray(x)
        out = np.empty(n)
        if not callback(point.ctypes.data, out.ctypes.data, ctypes.addressof(value)):
            raise Finished
        return out

    def value_and_gradient(x: Any) -> tuple[float, Any]:
        gradient = vector(x)
        return value.value, gradient

    began = time.perf_counter()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            if method == "BFGS":
                options = {"gtol": 0, "maxiter": 10**6}
                scipy.optimize.minimize(value_and_gradient, start, jac=True, method=method, options=options)
            else:
                scipy.optimize.root(vector, start, method=method, options={"fatol": 0, "maxiter": 10**6})
        except (Finished, ValueError, ArithmeticError):
            pass
    return time.perf_counter() - began


def fit(m: int, n: int, x_address: int, callback_address: int) -> None:
    """Replace x by the answer of `least_squares`. It stays at the start if SciPy gives up with an exception."""
    callback = Callback(callback_address)
    x = (ctypes.c_double * n).from_address(x_address)
    unused = ctypes.c_double()

    def residual(at: Any) -> Any:
        point = np.ascontiguousarray(at)
        out = np.empty(m)
        callback(point.ctypes.data, out.ctypes.data, ctypes.addressof(unused))
        return out

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            x[:] = scipy.optimize.least_squares(residual, np.array(x)).x
        except (ValueError, ArithmeticError):
            pass
