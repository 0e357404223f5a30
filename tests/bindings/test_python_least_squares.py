"""Fits through `Solver` and `least_squares`, beside SciPy and closed formulas."""

import contextlib
import io
import unittest
from typing import Any

import numpy as np
import scipy.optimize
import scipy.sparse
from numpy.testing import assert_allclose, assert_array_equal
from scipy.sparse.linalg import aslinearoperator

from secant import Problem, SecantError, Solver, Status, least_squares

T = np.linspace(0, 4, 25)
Y = 3 * np.exp(-1.3 * T) + 0.5 + 0.05 * np.random.RandomState(0).standard_normal(T.size)
WILD = np.where(np.arange(T.size) % 8 == 3, Y + 2, Y)
START = [1.0, 1.0, 0.0]
TIGHT: dict[str, Any] = {"ftol": 1e-15, "xtol": 1e-15, "gtol": 1e-15}


def decay(p: Any, y: Any = Y) -> Any:
    return p[0] * np.exp(-p[1] * T) + p[2] - y


def decay_jacobian(p: Any, y: Any = Y) -> Any:
    return np.column_stack([np.exp(-p[1] * T), -p[0] * T * np.exp(-p[1] * T), np.ones(T.size)])


def chain(x: Any) -> Any:
    return np.append(np.exp(x) - 2 - np.sin(np.arange(x.size)), np.diff(x))


def chain_jacobian(x: Any) -> Any:
    differences = scipy.sparse.diags([-1, 1], [0, 1], (x.size - 1, x.size))
    return scipy.sparse.vstack([scipy.sparse.diags(np.exp(x)), differences])


def reference(**arguments: Any) -> Any:
    return scipy.optimize.least_squares(decay, START, decay_jacobian, **TIGHT, **arguments)


class Recorded:
    """A function that notes the points at which it is called."""

    def __init__(self, function: Any) -> None:
        self.function = function
        self.points: list[tuple[float, ...]] = []

    def __call__(self, x: Any) -> Any:
        self.points.append(tuple(x))
        return self.function(x)


class AskAndTell(unittest.TestCase):
    def test_has_the_shapes_of_a_fit(self) -> None:
        sigma = np.linspace(1, 2, T.size)
        with Solver(Problem.LEAST_SQUARES, 3, m=T.size, derivatives="first", sigma=sigma, sigma_kind="absolute",
                    final_covariance=True) as solver:
            solver.start(START)
            for request in solver:
                solver.tell((decay if request.kind == Status.NEED_RESIDUAL else decay_jacobian)(request.x))
            self.assertEqual(solver.status, Status.CONVERGED)
            weighted = decay_jacobian(solver.x) / sigma[:, np.newaxis]
            assert_array_equal(solver.vector("residual"), decay(solver.x))
            assert_array_equal(solver.vector(" Sigma"), sigma)
            assert_allclose(solver.vector("jacobian"), decay_jacobian(solver.x), atol=1e-6)
            assert_allclose(solver.vector("covariance"), np.linalg.inv(weighted.T @ weighted), rtol=1e-6)
            self.assertEqual(solver.vector("standard_errors").shape, (3,))

    def test_takes_batches_a_pattern_and_a_checkpoint(self) -> None:
        pattern = chain_jacobian(np.zeros(6)).tocoo()
        solver, kinds = Solver(Problem.LEAST_SQUARES, 6, m=11, batch=4), set()
        solver.set_pattern(pattern.row, pattern.col)
        solver.start(np.zeros(6))
        while request := solver.ask():
            kinds.add(request.kind)
            solver.tell(chain(request.x) if request.operand is None else [chain(x) for x in request.operand])
        self.assertIn(Status.NEED_BATCH, kinds)
        expected = chain_jacobian(solver.x).toarray()[pattern.row, pattern.col]
        assert_allclose(solver.vector("jacobian"), expected, rtol=1e-5)
        twin = Solver(Problem.LEAST_SQUARES, 6, m=11)
        twin.restore(solver.save())
        for request in twin:
            twin.tell(chain(request.x) if request.operand is None else [chain(x) for x in request.operand])
        assert_array_equal(twin.vector("jacobian"), solver.vector("jacobian"))

    def test_refuses_wrong_sizes(self) -> None:
        self.assertRaisesRegex(TypeError, "number of residuals", Solver, Problem.LEAST_SQUARES, 3)
        self.assertRaisesRegex(ValueError, "LEAST_SQUARES", Solver, Problem.ROOT, 3, m=3)
        self.assertRaisesRegex(ValueError, "distributed", Solver, Problem.LEAST_SQUARES, 3, (0, 3), m=3)
        self.assertRaises(SecantError, Solver, Problem.LEAST_SQUARES, 3, m=0)
        self.assertRaisesRegex(SecantError, "sigma", Solver, Problem.LEAST_SQUARES, 1, m=2, sigma=[1, 0])
        solver = Solver(Problem.LEAST_SQUARES, 3, m=T.size, derivatives="first")
        solver.start(START)
        solver.ask()
        self.assertRaisesRegex(ValueError, "must have 25", solver.tell, START)
        solver.tell(decay(START))
        solver.ask()
        self.assertRaisesRegex(ValueError, "must be 25 by 3", solver.tell, decay_jacobian(START).T)


class Results(unittest.TestCase):
    def agree(self, result: Any, expected: Any) -> None:
        self.assertTrue(result.success and 1 <= result.status <= 4, result.message)
        self.assertLessEqual(set(expected), set(result))
        for name in ("x", "cost", "fun", "jac", "grad", "active_mask"):
            assert_allclose(result[name], expected[name], rtol=1e-5, atol=1e-5, err_msg=name)
        self.assertLess(result.optimality, 1e-5)

    def test_agree_with_scipy_for_each_method_and_jacobian(self) -> None:
        expected = reference()
        for method in ("trf", "dogbox", "lm"):
            for jac in ("2-point", "3-point", "cs", decay_jacobian):
                with self.subTest(method=method, jac=jac):
                    self.agree(least_squares(decay, START, jac, method=method), expected)

    def test_agree_with_scipy_under_each_tuning(self) -> None:
        expected = reference()
        tunings: list[dict[str, Any]] = [
            TIGHT, {"x_scale": "jac"}, {"x_scale": [3, 1, 0.5]}, {"diff_step": 1e-7}, {"max_nfev": 1e4},
            {"tr_solver": "lsmr", "tr_options": {"regularize": False}}, {"options": {"method": "newton"}},
            {"args": [Y]}, {"kwargs": {"y": Y}}, {"workers": 2}, {"workers": lambda f, points: list(map(f, points))},
        ]
        for tuning in tunings:
            with self.subTest(tuning):
                self.agree(least_squares(decay, START, **tuning), expected)

    def test_agree_with_scipy_within_bounds(self) -> None:
        lower, upper = [0, 0, -np.inf], [2.5, np.inf, 0.3]
        for bounds in ((lower, upper), scipy.optimize.Bounds(lower, upper), (0, 2)):
            self.agree(least_squares(decay, START, bounds=bounds), reference(bounds=bounds, method="dogbox"))
        self.agree(least_squares(decay, START, bounds=scipy.optimize.Bounds(0, 9)), reference())
        result = least_squares(lambda x: x + 1, 2.0, bounds=(0, 5))
        self.assertEqual((result.x[0], result.active_mask[0], result.optimality), (0, -1, 0))

    def test_agree_with_scipy_under_each_loss(self) -> None:
        def cube_root(z: Any) -> Any:
            return [3 * (1 + z) ** (1 / 3), (1 + z) ** (-2 / 3), -2 / 3 * (1 + z) ** (-5 / 3)]

        for loss in ("huber", "soft_l1", "cauchy", "arctan", cube_root):
            theirs = (lambda z: np.array(cube_root(z))) if callable(loss) else loss
            expected = reference(loss=theirs, f_scale=0.3, args=(WILD,))
            for jac in ("2-point", decay_jacobian):
                with self.subTest(loss=loss, jac=jac):
                    self.agree(least_squares(decay, START, jac, loss=loss, f_scale=0.3, args=(WILD,)), expected)
        exact = least_squares(decay, START, loss=cube_root, args=(decay([3, 1.3, 0.5], 0),))
        assert_allclose(exact.x, [3, 1.3, 0.5], rtol=1e-10)

    def test_are_whole_for_an_exact_start_and_for_few_residuals(self) -> None:
        for jac in ("2-point", "cs", lambda x: 2 * x):
            result = least_squares(lambda x: x @ x - 25, [3, 4], jac, bounds=(0, 4))
            self.assertTrue(result.success)
            assert_allclose(result.jac, [[6, 8]], rtol=1e-6)
        self.assertLess(least_squares(lambda x: x @ x - 25, [1, 2]).cost, 1e-20)

    def test_survive_a_function_that_reuses_its_arrays(self) -> None:
        out = np.empty(T.size)

        def careless(p: Any) -> Any:
            out[:], p[:] = decay(p), np.nan
            return out

        self.agree(least_squares(careless, START), reference())


class Sparse(unittest.TestCase):
    def test_forms_agree_with_a_dense_fit(self) -> None:
        x0 = np.zeros(60)
        pattern = chain_jacobian(x0)
        expected = scipy.optimize.least_squares(chain, x0, lambda x: chain_jacobian(x).toarray(), **TIGHT)
        forms: list[dict[str, Any]] = [
            {"jac_sparsity": pattern}, {"jac_sparsity": pattern.toarray(), "jac": "cs"}, {"jac": chain_jacobian},
            {"jac": lambda x: aslinearoperator(chain_jacobian(x)), "jac_sparsity": pattern},
        ]
        for form in forms:
            result = least_squares(chain, x0, **form)
            self.assertTrue(result.success and result.evaluations < 150, result)
            for name in ("x", "grad"):
                assert_allclose(result[name], expected[name], atol=1e-6)
            assert_allclose(result.jac.toarray(), expected.jac, atol=1e-5)
        expanded = least_squares(chain, x0, lambda x: aslinearoperator(chain_jacobian(x)))
        assert_allclose(expanded.x, expected.x, atol=1e-6)

    def test_pattern_grows_when_entries_vanish_at_the_start(self) -> None:
        result = least_squares(decay, [0, 1, 0], lambda p: scipy.sparse.csr_matrix(decay_jacobian(p)))
        self.assertTrue(result.success, result.message)
        assert_allclose(result.x, reference().x, rtol=1e-6)


class Endings(unittest.TestCase):
    def test_counts_are_true_and_the_start_is_evaluated_once(self) -> None:
        fun, jac = Recorded(decay), Recorded(decay_jacobian)
        result = least_squares(fun, START, jac)
        self.assertEqual((result.nfev, result.njev), (len(fun.points), len(jac.points)))
        self.assertEqual((len(set(fun.points)), len(set(jac.points))), (result.nfev, result.njev))
        for method in ("trf", "lm"):
            fun = Recorded(decay)
            result = least_squares(fun, START, method=method)
            self.assertEqual((result.evaluations, fun.points.count(tuple(START))), (len(fun.points), 1))
            self.assertEqual((result.nfev == result.evaluations, result.njev is None), (method == "lm",) * 2)

    def test_each_tolerance_is_honoured(self) -> None:
        full = least_squares(decay, START)
        for name, status in (("gtol", 1), ("ftol", 2), ("xtol", 3)):
            loose: dict[str, Any] = {name: 1e-2}
            result = least_squares(decay, START, **loose)
            self.assertEqual(result.status, status, result.message)
            self.assertLess(result.evaluations, full.evaluations)

    def test_an_unmet_tolerance_alone_is_no_success(self) -> None:
        result = least_squares(lambda p: 1e6 * decay(p), START, ftol=None, xtol=None, gtol=1e-15)
        self.assertEqual((result.success, result.status, result.outcome), (False, -1, Status.AT_PRECISION))
        with self.assertWarnsRegex(UserWarning, "`ftol` is below"):
            self.assertTrue(least_squares(decay, START, ftol=0).success)

    def test_a_budget_is_never_exceeded(self) -> None:
        for method, jac in (("trf", "2-point"), ("trf", decay_jacobian), ("lm", "2-point"), ("lm", decay_jacobian)):
            for budget in (1, 3):
                result = least_squares(decay, START, jac, method=method, max_nfev=budget)
                self.assertEqual((result.status, result.success, result.nfev), (0, False, budget))
                assert_array_equal(result.fun, decay(result.x))
                if method == "trf":
                    assert_allclose(result.jac, decay_jacobian(result.x), atol=1e-5)

    def test_a_fit_that_cannot_move_repeats_no_work(self) -> None:
        result = least_squares(decay, START, max_nfev=1)
        self.assertEqual((result.njev, result.evaluations), (1, 4))
        assert_array_equal(least_squares(decay, START, options={"max_evaluations": 0}).fun, decay(START))

    def test_a_wrong_jacobian_is_no_success(self) -> None:
        result = least_squares(decay, START, lambda p: -decay_jacobian(p))
        self.assertEqual((result.success, result.status, result.outcome), (False, -1, Status.BAD_DERIVATIVE))

    def test_a_callback_sees_each_iterate_and_can_stop(self) -> None:
        seen: list[Any] = []
        result = least_squares(decay, START, callback=seen.append)
        self.assertEqual(len(seen), result.nit)

        def halt(intermediate_result: Any) -> None:
            assert_array_equal(intermediate_result.fun, decay(intermediate_result.x))
            raise StopIteration

        result = least_squares(decay, START, callback=halt)
        self.assertEqual((result.status, result.success, result.nit), (-2, False, 1))

    def test_an_exception_carries_the_best_point(self) -> None:
        fun: Recorded = Recorded(lambda p: decay(p) if len(fun.points) < 9 else 1 / 0)
        with self.assertRaises(ZeroDivisionError) as caught:
            least_squares(fun, START)
        best = getattr(caught.exception, "secant_result").x
        self.assertLess(np.linalg.norm(decay(best)), np.linalg.norm(decay(START)))

    def test_verbose_prints_a_report_and_the_iterations(self) -> None:
        for verbose in (0, 1, 2):
            with contextlib.redirect_stdout(io.StringIO()) as out:
                result = least_squares(decay, START, verbose=verbose)
            self.assertEqual(out.getvalue().count("\n"), [0, 2, 4 + result.nit][verbose])

    def test_bad_input_names_the_cause(self) -> None:
        cases: list[tuple[str, dict[str, Any]]] = [
            ("empty", {"x0": []}), ("real", {"x0": [1j, 0, 0]}), ("1 dimension", {"x0": [START]}),
            ("entry 1 is nan", {"x0": [1, np.nan, 1]}), ("no residuals", {"fun": lambda p: []}),
            ("1-d", {"fun": lambda p: np.eye(3)}), ("residual 1 is nan", {"fun": lambda p: [1, np.nan, 1]}),
            ("at first", {"fun": lambda p: decay(p)[:20 if p[0] == 1 else 25]}),
            (r"wrong shape: \(3, 25\)", {"jac": lambda p: decay_jacobian(p).T}), ("`jac`", {"jac": "4-point"}),
            ("complex residuals", {"fun": lambda p: decay(p.real), "jac": "cs"}),
            ("`jac_sparsity` has the wrong shape", {"jac_sparsity": np.eye(3)}), ("`method`", {"method": "bfgs"}),
            ("2 elements", {"bounds": (0, 1, 2)}), ("Inconsistent", {"bounds": ([0], 5)}),
            ("exceed", {"bounds": (1, 0)}), (r"x0\[2\]", {"bounds": (0.5, 5)}), ("`x_scale`", {"x_scale": -1}),
            ("`x_scale`", {"x_scale": "auto"}), ("`loss`", {"loss": "hinge"}), ("`loss` returned", {"loss": np.sqrt}),
            ("least at z = 0", {"loss": lambda z: [-z, -1 + 0 * z, 0 * z]}),
            ("`f_scale`", {"loss": "huber", "f_scale": 0}), ("`max_nfev`", {"max_nfev": 0}),
            ("`verbose`", {"verbose": 3}), ("`workers`", {"workers": 0}), ("`bounds`", {"options": {"Lower": START}}),
            ("tolerances", {"ftol": None, "xtol": None, "gtol": None}), ("`gtol`", {"method": "lm", "gtol": None}),
            ("bounds", {"method": "lm", "bounds": (0, 5)}), ("linear", {"method": "lm", "loss": "huber"}),
            ("fewer residuals", {"method": "lm", "fun": np.sum}),
            ("dense", {"tr_solver": "exact", "jac_sparsity": np.ones((25, 3))}),
        ]
        for cause, change in cases:
            with self.subTest(cause), self.assertRaisesRegex(ValueError, cause):
                least_squares(change.pop("fun", decay), change.pop("x0", START), **change)
