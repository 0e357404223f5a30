"""The caller's functions may fill one array at every call, and may raise anything."""

import itertools
import unittest
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.testing import assert_array_equal, assert_equal
from scipy.optimize import rosen, rosen_der
from scipy.sparse.linalg import LinearOperator

import secant
from test_python_curve_fit import model
from test_python_least_squares import START, T, WILD, Y, decay, decay_jacobian
from test_python_loop import cubes, interpreted


class Reusing:
    """Returns the values of a function in the same array each time."""

    def __init__(self, function: Any) -> None:
        self.function = function
        self.arrays: dict[Any, Any] = {}

    def __call__(self, *args: Any) -> Any:
        value = np.asarray(self.function(*args))
        out = self.arrays.setdefault((value.shape, value.dtype), np.empty_like(value))
        out[...] = value
        return out


def cauchy(z: Any) -> Any:
    return np.array([np.log1p(z), 1 / (1 + z), -1 / (1 + z) ** 2])


def eager_map(function: Any, points: Any) -> Any:
    return list(map(function, points))


def operator(wrap: Any) -> Any:
    product = wrap(lambda p, v: decay_jacobian(p) @ v)
    return lambda p: LinearOperator((T.size, 3), lambda v: product(p, v), dtype=float)


def stops_off_the_start(p: Any) -> Any:
    if list(p) != START:
        raise StopIteration("mine")
    return decay(p)


# Each solve puts one of the caller's functions through the wrapper that it is given.
SOLVES: dict[str, Callable[[Any], Any]] = {
    "residuals": lambda wrap: secant.least_squares(wrap(decay), START),
    "loss": lambda wrap: secant.least_squares(decay, START, loss=wrap(cauchy), args=(WILD,)),
    "workers": lambda wrap: secant.least_squares(wrap(decay), START, workers=eager_map),
    "complex step": lambda wrap: secant.least_squares(wrap(decay), START, "cs", workers=eager_map),
    "last differences": lambda wrap: secant.least_squares(wrap(decay), START, max_nfev=3, workers=eager_map),
    "noise of a fit": lambda wrap: secant.least_squares(wrap(decay), START, diff_step=1e-2),
    "Jacobian": lambda wrap: secant.least_squares(decay, START, wrap(decay_jacobian)),
    "operator": lambda wrap: secant.least_squares(decay, START, operator(wrap)),
    "leastsq": lambda wrap: secant.leastsq(wrap(decay), START, full_output=True),
    "curve_fit": lambda wrap: secant.curve_fit(wrap(model), T, Y, START),
    "root": lambda wrap: secant.root(wrap(cubes), [3, 4], options={"eps": 1e-3}),
    "root by lm": lambda wrap: secant.root(wrap(cubes), [3, 4], method="lm"),
    "fsolve": lambda wrap: secant.fsolve(wrap(cubes), [3, 4], epsfcn=1e-3, full_output=True),
    "minimize": lambda wrap: secant.minimize(wrap(rosen), [-1.2, 1], options={"eps": 1e-2}),
    "gradient": lambda wrap: secant.fmin_bfgs(rosen, [-1.2, 1], wrap(rosen_der), disp=0),
    "root_many": lambda wrap: secant.root_many(wrap(lambda x: x**3 - 2), [[1, 2], [3, 4]]),
}


def plain(result: Any) -> Any:
    return dict(result) if isinstance(result, dict) else result


class ReusedArrays(unittest.TestCase):
    def test_change_no_result(self) -> None:
        for name, solve in SOLVES.items():
            with self.subTest(name):
                assert_equal(plain(solve(Reusing)), plain(solve(lambda function: function)))

    def test_survive_a_pool_that_sends_several_values_together(self) -> None:
        def solve(function: Any) -> Any:
            return secant.least_squares(function, np.linspace(1, 2, 20), workers=2).x

        assert_array_equal(solve(Reusing(cubes)), solve(cubes))

    def test_are_not_part_of_a_result(self) -> None:
        jac = Reusing(decay_jacobian)
        result = secant.least_squares(decay, START, jac, max_nfev=3)
        jac([7, 7, 7])
        assert_array_equal(result.jac, decay_jacobian(result.x))

    def test_may_hold_f_and_then_the_gradient(self) -> None:
        def solve(wrap: Any) -> Any:
            either = wrap(lambda function, x: function(x))
            return secant.minimize(lambda x: either(np.cosh, x - 1), [3], jac=lambda x: either(np.sinh, x - 1))

        with interpreted():
            assert_equal(dict(solve(Reusing)), dict(solve(lambda function: function)))


class Stops(unittest.TestCase):
    def test_stop_iteration_reaches_the_caller_from_every_call(self) -> None:
        for name, solve in SOLVES.items():
            with self.subTest(name):
                for last in itertools.count():
                    calls, stop = itertools.count(), StopIteration()

                    def wrap(function: Any) -> Any:
                        def stopping(*args: Any) -> Any:
                            if next(calls) == last:
                                raise stop
                            return function(*args)

                        return stopping

                    try:
                        solve(wrap)
                    except StopIteration as error:
                        self.assertIs(error, stop)
                    else:
                        self.assertEqual(next(calls), last, "the solve went on after StopIteration")
                        break

    def test_stop_iteration_comes_back_from_a_pool_with_the_best_point(self) -> None:
        with self.assertRaisesRegex(StopIteration, "mine") as caught:
            secant.least_squares(stops_off_the_start, START, workers=2)
        assert_array_equal(getattr(caught.exception, "secant_result").x, START)


if __name__ == "__main__":
    unittest.main()
