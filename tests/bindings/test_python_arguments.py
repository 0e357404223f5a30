"""An argument reaches the library unchanged, or is refused with the cause."""

import unittest
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import Bounds, rosen, rosen_der

import secant
from secant import Matrix, Problem, Solver, Status

GRID = np.arange(1.0, 7).reshape(2, 3)


def cube(x: Any) -> Any:
    return x**3 - 2


class Options(unittest.TestCase):
    def test_a_tolerance_counts_in_any_spelling(self) -> None:
        for name in ("RESIDUAL_TOLERANCE", " residual_tolerance\t", "Fatol"):
            result = secant.root(cube, 3.0, tol=1e-12, options={name: 0.1})
            self.assertTrue(1e-6 < abs(result.fun[0]) <= 0.1, name)
        for name in ("Gradient_Tolerance", " gradient_tolerance ", "GTOL"):
            result = secant.minimize(rosen, [-1.2, 1], jac=rosen_der, options={name: 0.1})
            self.assertTrue(1e-4 < abs(result.jac).max() <= 0.1, name)

    def test_other_names_ignore_case_and_blanks_too(self) -> None:
        settings: dict[str, Any] = {" Lower ": [1, 2]}
        assert_array_equal(Solver(Problem.ROOT, 2, **settings).vector("lower"), [1, 2])
        result = secant.root(cube, [3.0], method=" HYBR ", jac=" 3-Point", options={"Sparsity": np.eye(1), "XTOL": 0})
        self.assertEqual(result.status, Status.CONVERGED)

    def test_two_spellings_must_agree(self) -> None:
        conflicts: list[dict[str, Any]] = [
            {"options": {"maxiter": 5, "max_iterations": 6}}, {"options": {"fatol": 1, "Residual_Tolerance": 2}},
            {"method": "newton", "options": {"method": "broyden"}}, {"bounds": [(0, 9)], "options": {"lower": [2]}},
        ]
        for arguments in conflicts:
            with self.subTest(arguments), self.assertRaisesRegex(ValueError, "two values"):
                secant.root(cube, 3.0, **arguments)
        with self.assertRaisesRegex(ValueError, "'memory' and as 'Memory'"):
            Solver(Problem.ROOT, 1, memory=3, Memory=4)
        with self.assertRaisesRegex(ValueError, "two values"):
            Matrix(Problem.MINIMUM, "lbfgs", 1, memory=3, Memory=4)

    def test_two_spellings_may_agree(self) -> None:
        options = {"maxfev": 3, "maxfun": 3.0, "method": "Newton", "lower": [0]}
        self.assertEqual(secant.root(cube, 3.0, method="newton", bounds=[(0, 9)], options=options).nfev, 3)

    def test_a_refused_set_changes_nothing(self) -> None:
        solver = Solver(Problem.ROOT, 2, max_evaluations=7)
        solver.start([1, 1])
        bad: list[dict[str, Any]] = [
            {"memory": 0}, {"unknown": 1}, {"lower": [1j, 0]}, {"initial_matrix": [1]}, {"gradient_tolerance": 1},
        ]
        for settings in bad:
            with self.subTest(settings):
                with self.assertRaises((TypeError, ValueError)):
                    solver.set(max_evaluations=9, **settings)
                self.assertEqual(solver.integer("max_evaluations"), 7)


class Text(unittest.TestCase):
    def test_with_a_nul_or_as_bytes_is_refused(self) -> None:
        solver, matrix = Solver(Problem.ROOT, 1), Matrix(Problem.ROOT, "broyden", 1)
        uses: list[tuple[str, Any]] = [
            ("n", solver.integer), ("n", solver.real), ("method", solver.text), ("lower", solver.vector),
            ("matrix", matrix.vector), ("pairs", matrix.real), ("newton", lambda word: solver.set(method=word)),
            ("broyden", lambda word: Matrix(Problem.ROOT, word, 1)),
            ("inverse", lambda word: Matrix(Problem.ROOT, "broyden", 1, storage=word)),
            ("newton", lambda word: secant.root(cube, 1.0, method=word)),
            ("batch", lambda name: secant.root(cube, 1.0, options={name: 1})),
        ]
        for word, use in uses:
            with self.subTest(word):
                with self.assertRaisesRegex(ValueError, "NUL"):
                    use(word + "\0more")
                with self.assertRaisesRegex(TypeError, "must be a str"):
                    use(word.encode())
        self.assertEqual(solver.text("method"), "auto")


class Numbers(unittest.TestCase):
    def test_integers_do_not_wrap_around(self) -> None:
        calls: list[tuple[Any, ...]] = [
            (Solver, 2**32 + 1, 2), (Solver, 1, 2**64 + 2), (Solver, 1, 2, (2**64, 2)), (Solver, 1, 2, (0, 2**64 + 2)),
            (Matrix, 2**32 + 1, "broyden", 2), (Matrix, 1, "broyden", 2**64 + 2),
            (Matrix, 1, "broyden", (2, 2 - 2**64)),
        ]
        for kind, *arguments in calls:
            with self.subTest(arguments), self.assertRaisesRegex(ValueError, "does not fit"):
                kind(*arguments)
        fraction: Any = 2.5
        with self.assertRaisesRegex(TypeError, "n must be an integer"):
            Solver(Problem.ROOT, fraction)

    def test_a_bad_reply_leaves_the_request_open(self) -> None:
        bad: list[tuple[Any, str]] = [
            (np.array([np.complex128(1j), 1], object), "complex"), ([None, 1], "None"), ([1, 10**400], "too large"),
            (np.array([1, 2], "datetime64[s]"), "datetime"), (["a", "b"], "F is not"), ([[1], [2, 3]], "F is not"),
        ]
        for values, cause in bad:
            with self.subTest(cause):
                solver = Solver(Problem.ROOT, 2)
                solver.start([1, 1])
                solver.ask()
                with self.assertRaisesRegex((TypeError, ValueError), cause):
                    solver.tell(values)
                solver.tell([0, 0])
                self.assertEqual((solver.ask(), solver.status), (None, Status.CONVERGED))

    def test_a_function_that_returns_nothing_is_named(self) -> None:
        with self.assertRaisesRegex(TypeError, "f is or contains None"):
            secant.minimize(lambda x: None, [1.0])

    def test_no_imaginary_part_is_dropped(self) -> None:
        number: Any = np.complex128(1 + 1j)
        with self.assertRaisesRegex(TypeError, "complex"):
            Matrix(Problem.ROOT, "broyden", 1).reset(number)
        with self.assertRaisesRegex(TypeError, "complex"):
            secant.root(cube, 3.0, bounds=[(number, 9)])

    def test_no_mask_is_dropped(self) -> None:
        masked: Any = np.ma
        row = masked.array([0, 1], mask=[0, 1])
        rows = secant.root_many(lambda x: [masked.masked_greater(point, 5) - 1 for point in x], [[2], [9]])
        self.assertEqual(list(rows.status), [Status.CONVERGED, Status.BAD_START])
        self.assertRaisesRegex(ValueError, "masked", Solver(Problem.ROOT, 2).set_pattern, row, [0, 1])
        self.assertRaisesRegex(ValueError, "NaN", secant.least_squares, np.sin, [2, 2], bounds=secant.Bounds(row, 5))

    def test_a_masked_jacobian_is_weighted_as_nan(self) -> None:
        def fit(column: Any) -> Any:
            _, _, information, message, _ = secant.curve_fit(lambda t, a: a * t, [1, 2], [3, 7], sigma=np.eye(2),
                                                             jac=lambda t, a: column, full_output=True)
            return information["nfev"], message

        masked: Any = np.ma
        self.assertEqual(fit(masked.array([[1.0], [2]], mask=[[0], [1]])), fit([[1], [np.nan]]))

    def test_a_masked_value_is_a_failed_evaluation(self) -> None:
        masked: Any = np.ma
        self.assertEqual(secant.root(lambda x: masked.array([0.0], mask=True), 1.0).status, Status.BAD_START)
        self.assertEqual(secant.minimize(lambda x: masked.masked, 1.0).status, Status.BAD_START)

    def test_any_real_type_and_layout_serves(self) -> None:
        matrix = Matrix(Problem.ROOT, "broyden", 2)
        vectors: list[Any] = [
            np.array([2.0, 0, 1])[::-2], np.array([1, 2], ">f8"), np.array([1, 2], np.float16), [Fraction(1), 2],
            np.frombuffer(b"\0" + np.array([1.0, 2]).tobytes(), offset=1), [[1], [2]], range(1, 3),
        ]
        for vector in vectors:
            assert_array_equal(matrix.multiply(vector), [1, 2])

    def test_a_checkpoint_is_measured_in_bytes(self) -> None:
        solver = Solver(Problem.ROOT, 1)
        solver.start([3])
        table: Any = np.frombuffer(solver.save(), np.uint8).reshape(1, -1)
        solver.start([4])
        solver.restore(table)
        assert_array_equal(solver.x, [3])


class Shapes(unittest.TestCase):
    def test_a_transposed_table_is_refused(self) -> None:
        with self.assertRaisesRegex(ValueError, "must be 2 by 3"):
            Matrix(Problem.ROOT, "broyden", (2, 3)).set_entries(GRID.T)
        with self.assertRaisesRegex(ValueError, "a column for each pair"):
            Solver(Problem.MINIMUM, 3, initial_steps=GRID)

    def test_a_batch_has_a_row_for_each_point(self) -> None:
        solver = Solver(Problem.ROOT, 3, batch=2)
        solver.start([1, 2, 3])
        solver.ask()
        solver.tell([1, 1, 1])
        solver.ask()
        with self.assertRaisesRegex(ValueError, "must have 2 rows"):
            solver.tell(GRID.T)
        solver.tell(GRID)

    def test_arrays_of_the_shape_of_x0_keep_its_order(self) -> None:
        fixed: list[dict[str, Any]] = [{"options": {"lower": GRID, "upper": GRID}}, {"bounds": Bounds(GRID, GRID)}]
        for arguments in fixed:
            assert_array_equal(secant.minimize(lambda x: x @ x, np.zeros((2, 3)), **arguments).x, GRID.ravel())
        result = secant.minimize(lambda x: np.sum((x - GRID.ravel()) ** 2), np.zeros((2, 3)),
                                 jac=lambda x: 2 * (x.reshape(2, 3) - GRID))
        assert_allclose(result.x, GRID.ravel())

    def test_misshapen_arguments_are_named(self) -> None:
        with self.assertRaisesRegex(ValueError, "bounds for 2 unknowns, but x0 has 3"):
            secant.root(cube, [1, 1, 1], bounds=[(0, 9)] * 2)
        with self.assertRaisesRegex(ValueError, r"a \(min, max\) pair"):
            secant.root(cube, [1, 1], bounds=(0, 9))
        with self.assertRaisesRegex(TypeError, "jac must be"):
            secant.root(cube, [1, 1], jac=np.eye(2))


if __name__ == "__main__":
    unittest.main()
