"""Quasi-Newton solvers for F(x) = 0, min f(x) and nonlinear least squares.

`root`, `minimize`, `least_squares`, `leastsq` and `curve_fit` work as SciPy's do. `root_many` solves many small systems
at once. `Solver` is the ask-and-tell loop, and `Matrix` an approximation on its own.
"""

from ._curve_fit import OptimizeWarning, curve_fit
from ._least_squares import least_squares
from ._leastsq import leastsq
from ._library import Problem, SecantError, Status, Update, version
from ._many import root_many
from .matrix import Matrix
from .optimize import Result, minimize, root
from .solver import Option, Request, Solver, options

__all__ = [
    "Matrix", "OptimizeWarning", "Option", "Problem", "Request", "Result", "SecantError", "Solver", "Status", "Update",
    "curve_fit", "least_squares", "leastsq", "minimize", "options", "root", "root_many", "version",
]
