"""root_many, against closed forms and against root."""

import unittest
from typing import Any

import numpy as np
from numpy.testing import assert_allclose, assert_array_equal

import secant
from secant import Status

SQUARES = np.arange(1.0, 6001)


def equations(x: Any, square: Any, slope: float = 2) -> Any:
    return np.column_stack([x[:, 0] ** 2 - square, x[:, 1] - slope * x[:, 0]])


class RootMany(unittest.TestCase):
    def test_arguments_are_cut_to_the_rows_in_play(self) -> None:
        result = secant.root_many(equations, np.ones((SQUARES.size, 2)), (SQUARES, 3))
        assert_allclose(result.x, np.sqrt(SQUARES)[:, None] * [1, 3], rtol=1e-9)
        assert_array_equal(result.fun, equations(result.x, SQUARES, 3))
        assert_array_equal(result.status, Status.CONVERGED)
        self.assertTrue(result.success.all())
        self.assertEqual(result.nfev.shape, SQUARES.shape)

    def test_a_jacobian_has_a_row_for_each_equation(self) -> None:
        matrix = np.array([[1.0, 5], [0, 2]])
        sides = np.random.default_rng(0).normal(size=(9, 2))
        result = secant.root_many(lambda x, b: x @ matrix.T - b, np.zeros((9, 2)), sides,
                                  jac=lambda x, _: np.broadcast_to(matrix, (len(x), 2, 2)), tol=1e-12)
        assert_array_equal(result.nfev, 2)
        assert_allclose(result.x, np.linalg.solve(matrix, sides.T).T)

    def test_each_member_has_its_own_bounds_and_outcome(self) -> None:
        squares = [4.0, 4, -1, np.nan]
        lower = np.array([[0, -np.inf], [-9, -np.inf], [-9, -np.inf], [0, 0]])
        upper = np.array([[9, np.inf], [0, np.inf], [9, np.inf], [9, 9]])
        result = secant.root_many(equations, np.full((4, 2), 0.5), (squares,), bounds=(lower, upper))
        assert_array_equal(result.status, [Status.CONVERGED, Status.CONVERGED, Status.NO_ROOT, Status.BAD_START])
        assert_array_equal(result.success, [True, True, False, False])
        assert_allclose(result.x[:2, 0], [2, -2])
        self.assertIn("the first is number 2", result.message)

    def test_an_argument_keeps_its_mask(self) -> None:
        masked: Any = np.ma
        squares = masked.array([[4], [9], [16]], mask=[0, 1, 0])
        for argument in (squares, squares.astype(float), list(squares)):
            result = secant.root_many(lambda x, a: x * x - a, np.ones((3, 1)), (argument,))
            assert_array_equal(result.status, [Status.CONVERGED, Status.BAD_START, Status.CONVERGED])
            assert_allclose(result.x[::2, 0], [2, 4])
        samples = masked.array([[1.0, 99], [2, 4]], mask=[[0, 1], [0, 0]])
        means = secant.root_many(lambda x, a: x[:, 0] - a.mean(axis=1), np.zeros((2, 1)), (samples,))
        assert_allclose(means.x[:, 0], [1, 3])

    def test_mistakes_are_named(self) -> None:
        with self.assertRaisesRegex(ValueError, "a row for each member"):
            secant.root_many(equations, np.ones(2), (1,))
        with self.assertRaisesRegex(ValueError, r"must have \(3, 2\)"):
            secant.root_many(lambda x: x.T, np.ones((3, 2)))
        with self.assertRaisesRegex(ValueError, "neither one member nor all"):
            secant.root_many(lambda x: x, np.ones((3, 2)), bounds=(np.zeros(3), None))
        with self.assertRaisesRegex(ZeroDivisionError, "by zero"):
            secant.root_many(lambda x: 1 // 0, np.ones((3, 2)))


if __name__ == "__main__":
    unittest.main()
