"""Quasi-Newton solvers for F(x) = 0 and min f(x).

`root` and `minimize` work as SciPy's do. `Solver` is the ask-and-tell loop, and `Matrix` an approximation on its own.
"""

from ._library import Problem, SecantError, Status, Update, version
from .matrix import Matrix
from .optimize import Result, minimize, root
from .solver import Option, Request, Solver, options

__all__ = [
    "Matrix", "Option", "Problem", "Request", "Result", "SecantError", "Solver", "Status", "Update",
    "minimize", "options", "root", "version",
]
