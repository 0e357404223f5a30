"""A limit on evaluations covers every call of the caller's function, whoever makes it."""

import unittest
from collections.abc import Callable
from typing import Any

import numpy as np
import scipy.sparse
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import rosen

import secant
from secant import Status, least_squares, minimize, root
from test_python_callables import cauchy
from test_python_curve_fit import model
from test_python_least_squares import START, T, WILD, Y, Recorded, chain, chain_jacobian, decay, decay_jacobian

BUDGETS = range(1, 70)
FAR = [-1.2, 1]


def valley(x: Any) -> Any:
    return np.array([10 * (x[1] - x[0] ** 2), 1 - x[0]])


def valley_and_jacobian(x: Any) -> Any:
    return valley(x), np.array([[-20 * x[0], 10], [-1, 0]])


def rootless_and_jacobian(x: Any) -> Any:
    return np.array([x @ x + 1, np.sin(3 * x[0]) - x[1]]), np.array([2 * x, [3 * np.cos(3 * x[0]), -1]])


def sparse_jacobian(p: Any) -> Any:
    return scipy.sparse.csr_matrix(decay_jacobian(p))


def wild(p: Any) -> Any:
    return decay(p, WILD)


class Budgets(unittest.TestCase):
    def check(self, function: Any, solve: Callable[[Any, int], Any], count: str = "nfev") -> None:
        """Each budget holds, the count is true, and a solve that needs more says so."""
        unlimited = Recorded(function)
        expected = solve(unlimited, 10**6)
        self.assertEqual(expected[count], len(unlimited.points))
        for budget in BUDGETS:
            recorded = Recorded(function)
            result = solve(recorded, budget)
            self.assertLessEqual(len(recorded.points), budget)
            self.assertEqual(result[count], len(recorded.points))
            if budget > len(unlimited.points):
                assert_array_equal(result.x, expected.x)
            elif not result.success:
                self.assertIn(result.get("outcome", result.status), (Status.LIMIT, expected.status), result.message)
            if np.ndim(result.fun) == 1:
                value = function(result.x.ravel())
                assert_array_equal(result.fun, value[0] if isinstance(value, tuple) else value)

    def test_max_evaluations_holds_in_least_squares(self) -> None:
        forms: list[dict[str, Any]] = [
            {}, {"jac": "3-point"}, {"jac": "cs"}, {"jac": decay_jacobian}, {"diff_step": 1e-3}, {"loss": cauchy},
            {"loss": cauchy, "jac": decay_jacobian}, {"jac": sparse_jacobian, "x0": [0, 1, 0]}, {"max_nfev": 1000},
            {"method": "lm", "max_nfev": 1000},
        ]
        for form in forms:
            arguments: dict[str, Any] = {"x0": START, **form}
            with self.subTest(form):
                self.check(wild, lambda fun, budget: least_squares(
                    fun, **arguments, options={"max_evaluations": budget}), "evaluations")
        self.check(chain, lambda fun, budget: least_squares(
            fun, np.zeros(9), jac_sparsity=chain_jacobian(np.zeros(9)), options={"max_evaluations": budget}),
            "evaluations")

    def test_max_nfev_holds_in_least_squares(self) -> None:
        for jac in ("2-point", "3-point", "cs"):
            for options in (None, {"max_evaluations": 1000}):
                with self.subTest(jac=jac, options=options):
                    self.check(decay, lambda fun, budget: least_squares(fun, START, jac, method="lm", max_nfev=budget,
                                                                        options=options))
        for budget in BUDGETS:
            self.assertLessEqual(least_squares(wild, [9, -1, 5], loss=cauchy, max_nfev=budget).nfev, budget)

    def test_the_last_jacobian_is_fresh_if_the_budget_allows(self) -> None:
        result = least_squares(decay, START, options={"max_evaluations": 100, "max_iterations": 2})
        assert_allclose(result.jac, decay_jacobian(result.x), atol=1e-5)

    def test_maxfev_holds_in_curve_fit(self) -> None:
        for budget in range(1, 9):
            recorded = Recorded(lambda p: model(T, *p))
            with self.assertRaisesRegex(RuntimeError, f"maxfev = {budget}"):
                secant.curve_fit(lambda _, *p: recorded(p), T, Y, START, jac="cs", maxfev=budget)
            self.assertLessEqual(len(recorded.points), budget)

    def test_holds_in_root(self) -> None:
        for method in ("hybr", "lm"):
            for name, spelling in (("maxfev", int), ("max_evaluations", np.int64), ("max_evaluations", str)):
                with self.subTest(method=method, name=name, spelling=spelling):
                    self.check(valley, lambda fun, budget: root(fun, FAR, method=method,
                                                                options={name: spelling(budget), "eps": 1e-6}))
            for both in (valley_and_jacobian, rootless_and_jacobian):
                with self.subTest(method=method, function=both.__name__):
                    self.check(both, lambda fun, budget: root(fun, FAR, method=method, jac=True,
                                                              options={"maxfev": budget}))

    def test_holds_when_root_tries_the_shape_of_x0(self) -> None:
        self.check(valley, lambda fun, budget: root(fun, [FAR], options={"maxfev": budget}))

    def test_holds_when_root_starts_outside_its_bounds(self) -> None:
        self.check(valley, lambda fun, budget: root(fun, FAR, method="lm", bounds=[(0, 2), (0, 2)],
                                                    options={"maxfev": budget}))
        recorded = Recorded(valley)
        self.assertTrue(root(recorded, FAR, method="lm", options={"lower": [0, 0]}).success)
        self.assertGreaterEqual(np.min(recorded.points), 0)

    def test_holds_in_minimize(self) -> None:
        self.check(rosen, lambda fun, budget: minimize(fun, FAR, jac="cs", options={"maxfun": budget}))
        self.check(rosen, lambda fun, budget: minimize(fun, FAR, eps=1e-6, max_evaluations=np.int64(budget)))


if __name__ == "__main__":
    unittest.main()
