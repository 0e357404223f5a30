"""With two unknowns, (lower, upper) has the shape of a (min, max) pair for each, and is easily mistaken for it."""

import unittest
import warnings
from typing import Any

import numpy as np
from numpy.testing import assert_allclose, assert_array_equal

import secant
from secant import Bounds, OptimizeWarning

ANSWER = np.array([1.0, 3])


def misfit(x: Any) -> Any:
    return x - ANSWER


def many(bounds: Any) -> Any:
    return secant.root_many(misfit, np.ones((3, 2)), bounds=bounds).x[0]


def curve(bounds: Any) -> Any:
    return secant.curve_fit(lambda t, a, b: a * (1 - t) + b * t, [0, 0, 1, 1], [0.9, 1.1, 2.9, 3.1], bounds=bounds)[0]


def minimum(bounds: Any) -> Any:
    return secant.minimize(lambda x: misfit(x) @ misfit(x), [0, 0], bounds=bounds).x


def zero(bounds: Any) -> Any:
    return secant.root(misfit, [0, 0], bounds=bounds).x


class Forms(unittest.TestCase):
    def setUp(self) -> None:
        self.enterContext(warnings.catch_warnings())
        warnings.simplefilter("error", OptimizeWarning)

    def test_sides_are_read_in_silence(self) -> None:
        forms: list[Any] = [
            ([0, 2], [4, 5]), ([1, 2], [1, 5]), (np.array([0, 2]), np.array([4, 5])), [(0, 0), (5, 5)], (0, 5),
            [(0, 2), (2, 5)], ((0, -1), (5, 4)), np.array([[0, 0], [5, 5]]), Bounds((0, 2), (4, 5)), [0, (4, 5)],
        ]
        for bounds in forms:
            for solve in (many, curve):
                assert_allclose(solve(bounds), ANSWER, rtol=1e-6)
        assert_allclose(many((None, [4, 5])), ANSWER)
        columns = [[[0], [1]], [[4], [5]]]
        assert_allclose(secant.root_many(misfit, np.ones((2, 2)), bounds=columns).x, [ANSWER, ANSWER])
        assert_allclose(curve(((0, 2), (4, 5))), ANSWER, rtol=1e-6)

    def test_pairs_are_read_in_silence(self) -> None:
        forms: list[Any] = [[(0, 2), (1, 5)], ([0, 2], [1, 5]), [(1, 1), (3, 3)], [(None, 2), (0, None)], [(0, 5)]]
        for bounds in forms:
            for solve in (minimum, zero):
                assert_allclose(solve(bounds), ANSWER, rtol=1e-6)

    def test_root_many_refuses_what_can_only_be_pairs(self) -> None:
        forms: list[Any] = [
            [(0, 5), (0, 5)], ((0, 5), (0, 5)), [[0, 5], [0, 5]], ([0, 5], [0, 5]), np.array([[0, 5], [0, 5]]),
            [(0, 5), (1, 4)], [(0, None), (0, None)], [(0, 5)],
        ]
        for bounds in forms:
            with self.subTest(bounds), self.assertRaisesRegex(ValueError, r"not a \(min, max\) pair"):
                many(bounds)
        with self.assertRaisesRegex(ValueError, r"not a \(min, max\) pair"):
            secant.root_many(np.sin, np.ones((4, 3)), bounds=[(0, 5)] * 3)

    def test_root_many_warns_of_what_may_be_pairs(self) -> None:
        for bounds in ([(0, 2), (4, 5)], ((1, 2), (1, 5)), np.array([[0, 2], [4, 5]])):
            with self.assertWarnsRegex(OptimizeWarning, r"read as \(lower, upper\)"):
                assert_allclose(many(bounds), ANSWER)

    def test_a_fit_warns_if_pairs_fix_a_parameter(self) -> None:
        with self.assertWarnsRegex(OptimizeWarning, r"read as \(lower, upper\)"):
            assert_allclose(curve([(0, 4), (0, 5)]), [0, 4])
        with self.assertWarnsRegex(OptimizeWarning, r"read as \(lower, upper\)"):
            assert_array_equal(secant.least_squares(misfit, [0, 5], bounds=[(0, 5), (0, 5)]).x, [0, 5])

    def test_root_and_minimize_warn_if_sides_fix_an_unknown(self) -> None:
        for solve in (minimum, zero):
            with self.assertWarnsRegex(OptimizeWarning, r"read as a \(min, max\) pair"):
                assert_array_equal(solve(([0, 0], [5, 5])), [0, 5])


if __name__ == "__main__":
    unittest.main()
