"""Each entry of a Jacobian or Hessian reaches the library once, and in its own place."""

import unittest
import warnings
from typing import Any

import numpy as np
import scipy.sparse
from numpy.testing import assert_allclose, assert_array_equal

import secant
from secant import Problem, Status

A = np.array([[4.0, 1, 0], [2, 5, 1], [0, 3, 6]])
H = A + A.T
ANSWER = np.array([1.0, 2, 3])
# One Newton step solves these problems only if the matrix is exact.
ONE_STEP = {"method": "newton", "max_iterations": 1}


def root_step(sparsity: Any, jacobian: Any = A, **options: Any) -> Any:
    return secant.root(lambda x: A @ (x - ANSWER), ANSWER + 0.1, jac=lambda x: jacobian,
                       options={"sparsity": sparsity, **ONE_STEP, **options}).x


def minimum_step(sparsity: Any, hessian: Any = H) -> Any:
    return secant.minimize(lambda x: (x - ANSWER) @ H @ (x - ANSWER) / 2, ANSWER + 0.1, jac=lambda x: H @ (x - ANSWER),
                           hess=lambda x: hessian, options={"sparsity": sparsity, "forcing": 0, **ONE_STEP}).x


def repeated(matrix: Any) -> tuple[Any, Any]:
    rows, columns = matrix.nonzero()
    return np.r_[rows, rows[:4], rows[0]], np.r_[columns, columns[:4], columns[0]]


class Patterns(unittest.TestCase):
    def setUp(self) -> None:
        self.enterContext(warnings.catch_warnings())
        warnings.simplefilter("error", RuntimeWarning)

    def test_duplicates_do_not_multiply_a_jacobian(self) -> None:
        triplets = repeated(A)
        for sparsity in (triplets, scipy.sparse.coo_matrix((np.ones(triplets[0].size), triplets))):
            for form in (np.array, np.ndarray.tolist, scipy.sparse.csc_matrix, scipy.sparse.coo_array):
                assert_allclose(root_step(sparsity, form(A)), ANSWER)

    def test_duplicates_do_not_multiply_a_hessian(self) -> None:
        for part in (H, np.tril(H), np.triu(H)):
            for hessian in (H, scipy.sparse.csr_matrix(H)):
                assert_allclose(minimum_step(repeated(part), hessian), ANSWER)

    def test_a_hessian_keeps_the_diagonal_that_its_pattern_implies(self) -> None:
        assert_allclose(minimum_step(np.tril(H, -1)), ANSWER)

    def test_the_final_hessian_is_whole(self) -> None:
        for sparsity in (H, np.tril(H), np.triu(H, 1), repeated(H)):
            for hessian in (H, scipy.sparse.csr_matrix(H)):
                result = secant.minimize(lambda x: (x - ANSWER) @ H @ (x - ANSWER) / 2, np.zeros(3),
                                         jac=lambda x: H @ (x - ANSWER), hess=lambda x: hessian,
                                         options={"sparsity": sparsity, "final_hessian": True})
                self.assertTrue(result.success, result.message)
                assert_allclose(result.hess, H)
                assert_allclose(result.hess_inv, np.linalg.inv(H))

    def test_a_matrix_takes_each_entry_once(self) -> None:
        for problem, method, whole in ((Problem.ROOT, "schubert", A), (Problem.MINIMUM, "sparse_psb", H)):
            for form in (np.array, scipy.sparse.csr_matrix):
                matrix = secant.Matrix(problem, method, 3, repeated(whole))
                matrix.set_entries(form(whole))
                assert_allclose(matrix.multiply(ANSWER), whole @ ANSWER)

    def test_values_that_are_listed_for_duplicates_are_summed(self) -> None:
        matrix = secant.Matrix(Problem.ROOT, "schubert", 2, ([0, 0, 1], [0, 0, 1]))
        matrix.set_entries([1, 2, 5])
        assert_allclose(matrix.multiply([1, 1]), [3, 5])
        rows, columns = A.nonzero()
        halves = scipy.sparse.coo_matrix((np.tile(A[rows, columns] / 2, 2), (np.tile(rows, 2), np.tile(columns, 2))))
        assert_allclose(root_step(A, halves), ANSWER)

    def test_stored_zeros_belong_to_the_pattern(self) -> None:
        sparsity = scipy.sparse.csr_matrix(A)
        sparsity.data[1] = 0
        assert_allclose(root_step(sparsity), ANSWER)

    def test_an_initial_matrix_is_whole_or_in_the_order_of_the_nonzeros(self) -> None:
        sparsity = scipy.sparse.csr_matrix(np.ones((3, 3)))
        sparsity.data[:] = A.ravel()
        for initial in (A[A.nonzero()], A, sparsity):
            result = secant.root(lambda x: A @ (x - ANSWER), ANSWER + 0.1,
                                 options={"sparsity": sparsity, "initial_matrix": initial, "max_iterations": 1})
            assert_allclose(result.x, ANSWER)

    def test_a_nonzero_outside_the_pattern_is_named(self) -> None:
        for jacobian in (A, scipy.sparse.csr_matrix(A)):
            with self.assertWarnsRegex(RuntimeWarning, r"the Jacobian has 1.0 at \(0, 1\)") as caught:
                root_step(np.tril(A), jacobian, max_iterations=5)
            self.assertEqual((len(caught.warnings), caught.filename), (1, __file__))
        matrix = secant.Matrix(Problem.ROOT, "schubert", 3, np.tril_indices(3))
        with self.assertRaisesRegex(ValueError, "outside the pattern"):
            matrix.set_entries(A)
        assert_array_equal(matrix.multiply(ANSWER), ANSWER)

    def test_a_table_of_values_is_not_transposed(self) -> None:
        solver = secant.Solver(Problem.ROOT, 3, None, derivatives="first", **ONE_STEP)
        solver.set_pattern(*np.ones((3, 3)).nonzero())
        solver.start(ANSWER + 0.1)
        solver.set_pattern([0, 1, 2], [0, 1, 2])
        for request in solver:
            solver.tell(A if request.kind == Status.NEED_JACOBIAN else A @ (request.x - ANSWER))
        assert_allclose(solver.x, ANSWER)

        rows, columns = np.array([[0, 0], [1, 1], [2, 2]]), np.array([[0, 1], [0, 1], [1, 2]])
        matrix = secant.Matrix(Problem.ROOT, "schubert", 3, (rows, columns))
        matrix.set_entries(A[rows, columns])
        assert_allclose(matrix.multiply(ANSWER), [6, 12, 24])

    def test_wrong_shapes_are_refused(self) -> None:
        with self.assertRaisesRegex(ValueError, r"the Jacobian has the shape \(4, 4\)"):
            root_step(A, np.eye(4))
        with self.assertRaisesRegex(TypeError, "sparsity must be"):
            root_step(np.ones(3))
        with self.assertRaisesRegex(ValueError, "3 row indices, but 2 column indices"):
            root_step(([0, 1, 2], [0, 1]))

    def test_indices_must_be_whole_numbers(self) -> None:
        bad: list[tuple[Any, str]] = [
            ([0, 1.9, 2], "1.9"), ([0, 1, -0.5], "-0.5"), ([0, 1, np.nan], "nan"), ([0, 1, np.inf], "inf"),
            (np.array([0, 1, 2**64 - 1], np.uint64), "64 bits"), ([0, 1, 2**70], "64 bits"),
            ([False, True, True], "bool"), (["0", "1", "2"], "integers"), ([0, 1, 2j], "complex"),
            (np.array([0, 1.5, 2], object), "1.5"),
        ]
        for rows, cause in bad:
            with self.subTest(rows=rows):
                with self.assertRaisesRegex((TypeError, ValueError), cause):
                    secant.Solver(Problem.ROOT, 3).set_pattern(rows, [0, 1, 2])
                with self.assertRaisesRegex((TypeError, ValueError), cause):
                    secant.Matrix(Problem.ROOT, "schubert", 3, ([0, 1, 2], rows))
                with self.assertRaisesRegex((TypeError, ValueError), cause):
                    root_step((rows, [0, 1, 2]))

    def test_whole_numbers_of_any_type_are_indices(self) -> None:
        for kind in (np.int8, np.uint64, np.float32, float, object):
            assert_allclose(root_step(tuple(np.array(A.nonzero()).astype(kind))), ANSWER)


class Detection(unittest.TestCase):
    def test_a_detected_pattern_can_be_read_and_given_again(self) -> None:
        solver = secant.Solver(Problem.ROOT, 3, detect_pattern="on")
        solver.start(np.zeros(3))
        for request in solver:
            solver.tell(A @ (request.x - ANSWER))
        rows, columns = solver.pattern()
        self.assertEqual(set(zip(rows, columns)), set(zip(*np.nonzero(A))))
        result = secant.root(lambda x: A @ (x - ANSWER), np.zeros(3), options={"sparsity": (rows, columns)})
        assert_allclose(result.x, ANSWER)


if __name__ == "__main__":
    unittest.main()
