"""The names that stand in for those of scipy.optimize."""

from ._bounds import Bounds
from ._curve_fit import curve_fit
from ._fmin import fmin_bfgs, fmin_l_bfgs_b
from ._fsolve import fsolve
from ._least_squares import least_squares
from ._leastsq import leastsq
from ._minimize import minimize
from ._result import Result
from ._root import root
from ._warnings import OptimizeWarning

OptimizeResult = Result

__all__ = [
    "Bounds", "OptimizeResult", "OptimizeWarning", "Result", "curve_fit", "fmin_bfgs", "fmin_l_bfgs_b", "fsolve",
    "least_squares", "leastsq", "minimize", "root",
]
