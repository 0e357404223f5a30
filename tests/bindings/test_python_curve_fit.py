"""`leastsq` and `curve_fit`, beside SciPy and closed formulas."""

import subprocess
import sys
import unittest
import warnings
from typing import Any

import numpy as np
import scipy.optimize
from numpy.testing import assert_allclose, assert_array_equal

from secant import OptimizeWarning, curve_fit, leastsq
from test_python_least_squares import START, T, WILD, Y, Recorded, decay, decay_jacobian

SIGMA = np.linspace(0.03, 0.1, T.size)
CORRELATED = np.outer(SIGMA, SIGMA) * 0.5 ** np.abs(np.subtract.outer(np.arange(T.size), np.arange(T.size)))


def model(t: Any, a: float, b: float, c: float) -> Any:
    return a * np.exp(-b * t) + c


def model_jacobian(t: Any, *parameters: float) -> Any:
    return decay_jacobian(parameters)


def line(t: Any, a: float, b: float) -> Any:
    return a + b * t


class Leastsq(unittest.TestCase):
    def test_agrees_with_scipy(self) -> None:
        expected = scipy.optimize.leastsq(decay, START, Dfun=decay_jacobian, full_output=True, ftol=1e-15, xtol=1e-15)
        variants: list[dict[str, Any]] = [
            {}, {"args": Y}, {"Dfun": decay_jacobian}, {"Dfun": lambda p: decay_jacobian(p).T, "col_deriv": True},
            {"factor": 1, "diag": [1, 2, 3], "epsfcn": 1e-15}, {"ftol": 1e-15, "xtol": 1e-15},
        ]
        for variant in variants:
            x, cov_x, info, message, ier = leastsq(decay, [START], full_output=True, **variant)
            self.assertIn(ier, (1, 2, 3, 4), message)
            assert_allclose(x, expected[0], rtol=1e-6)
            assert_allclose(cov_x, expected[1], rtol=1e-5)
            self.assertEqual(set(info), set(expected[2]) - (set() if "Dfun" in variant else {"njev"}))
            assert_array_equal(info["ipvt"], expected[2]["ipvt"])
            assert_allclose(abs(np.triu(info["fjac"].T[:3])), abs(np.triu(expected[2]["fjac"].T[:3])), rtol=1e-5)
            self.assertEqual(info["fjac"].shape, expected[2]["fjac"].shape)
            assert_allclose(leastsq(decay, START, **variant)[0], x, rtol=1e-6)

    def test_factors_belong_to_the_point_even_after_a_failure(self) -> None:
        x, cov_x, info, _, ier = leastsq(decay, START, Dfun=decay_jacobian, full_output=True, maxfev=2)
        self.assertEqual((cov_x, ier, info["nfev"]), (None, 5, 2))
        triangle, permuted = np.triu(info["fjac"].T[:3]), decay_jacobian(x)[:, info["ipvt"] - 1]
        assert_allclose(triangle.T @ triangle, permuted.T @ permuted)
        assert_allclose(triangle.T @ info["qtf"], permuted.T @ decay(x))

    def test_ier_tells_the_ending(self) -> None:
        self.assertEqual(leastsq(decay, START, ftol=1e-3)[1], 1)
        self.assertEqual(leastsq(decay, START, xtol=1e-3)[1], 2)
        self.assertEqual(leastsq(decay, START, ftol=0, xtol=0, gtol=1e-5)[1], 4)
        fun = Recorded(decay)
        with self.assertWarnsRegex(RuntimeWarning, "maxfev = 6"):
            self.assertEqual((leastsq(fun, START, maxfev=6)[1], len(fun.points)), (5, 6))
        with self.assertWarns(RuntimeWarning):
            self.assertEqual(leastsq(decay, START, Dfun=lambda p: -decay_jacobian(p))[1], 6)

    def test_has_no_covariance_for_a_singular_problem(self) -> None:
        _, cov_x, _, _, ier = leastsq(lambda p: (p[0] + p[1]) * T - Y, [1, 2], full_output=True)
        self.assertTrue(cov_x is None and 1 <= ier <= 4)

    def test_improper_input_is_a_type_error(self) -> None:
        cases: list[tuple[str, dict[str, Any]]] = [
            ("empty", {"x0": []}), ("M=1", {"func": np.sum}), ("M=0", {"func": lambda p: []}), ("`ftol`", {"ftol": -1}),
            ("`factor`", {"factor": 0}), ("`diag`", {"diag": [1, 0, 1]}),
            ("wrong shape", {"Dfun": decay_jacobian, "col_deriv": True}),
        ]
        for cause, change in cases:
            with self.subTest(cause), self.assertRaisesRegex(TypeError, cause):
                leastsq(change.pop("func", decay), change.pop("x0", START), **change)


class CurveFit(unittest.TestCase):
    def setUp(self) -> None:
        self.enterContext(warnings.catch_warnings())
        warnings.simplefilter("error", OptimizeWarning)

    def test_agrees_with_scipy(self) -> None:
        variants: list[dict[str, Any]] = [
            {}, {"p0": START, "maxfev": 500}, {"sigma": SIGMA}, {"sigma": SIGMA, "absolute_sigma": True},
            {"sigma": CORRELATED}, {"sigma": CORRELATED, "absolute_sigma": True, "method": "dogbox"},
            {"bounds": (0, [10, 5, np.inf]), "maxfev": 500}, {"bounds": scipy.optimize.Bounds([0] * 3, [2.5] * 3)},
            {"method": "trf", "loss": "soft_l1", "f_scale": 0.2, "ydata": WILD},
        ]
        for variant in variants:
            arguments = {"f": model, "xdata": list(T), "ydata": Y} | variant
            expected = scipy.optimize.curve_fit(**arguments, jac=model_jacobian, ftol=1e-14, xtol=1e-14, gtol=1e-14)
            for jac in (None, model_jacobian, "cs"):
                with self.subTest(list(variant), jac=jac):
                    best, covariance = curve_fit(**arguments, jac=jac)
                    assert_allclose(best, expected[0], rtol=1e-6)
                    assert_allclose(covariance, expected[1], rtol=1e-4)

    def test_full_output_has_scipys_keys(self) -> None:
        for method in ("lm", "trf"):
            best, _, info, message, ier = curve_fit(model, T, Y, sigma=SIGMA, method=method, full_output=True)
            self.assertEqual(set(info), set(scipy.optimize.curve_fit(model, T, Y, method=method, full_output=True)[2]))
            assert_allclose(info["fvec"], decay(best) / SIGMA)
            self.assertTrue(message and 1 <= ier <= 4)

    def test_errors_match_closed_formulas(self) -> None:
        forms: list[Any] = [1, [1, 1, 1], np.eye(3)]
        for sigma in forms:
            _, covariance = curve_fit(line, [0, 1, 2], [0, 1, 2], sigma=sigma, absolute_sigma=True)
            assert_allclose(covariance, [[5 / 6, -1 / 2], [-1 / 2, 1 / 2]], rtol=1e-6)
        best, covariance = curve_fit(lambda t, level: level, T, Y, sigma=2.0)
        assert_allclose([best[0], covariance[0, 0]], [Y.mean(), Y.var(ddof=1) / Y.size], rtol=1e-6)

    def test_a_fixed_parameter_takes_no_degree_of_freedom(self) -> None:
        best, covariance = curve_fit(model, T, Y, bounds=([0, 0, 0.5], [9, 9, 0.5]))
        free, expected = scipy.optimize.curve_fit(lambda t, a, b: model(t, a, b, 0.5), T, Y)
        assert_allclose(best, [*free, 0.5], rtol=1e-5)
        assert_allclose(covariance, np.pad(expected, (0, 1)), rtol=1e-4)

    def test_takes_any_xdata_and_a_method_as_the_model(self) -> None:
        class Plane:
            def height(self, x: Any, a: float, b: float, *, offset: float = 0) -> Any:
                return a * x[0] + b * x[1] + offset

        for xdata in ((T, T**2), {0: T, 1: T**2}):
            assert_allclose(curve_fit(Plane().height, xdata, 2 * T - T**2)[0], [2, -1])

    def test_omits_nan_on_request(self) -> None:
        t, y, kept = T.copy(), Y.copy(), np.arange(T.size) >= 2
        t[0] = y[1] = np.nan
        for sigma, rest in ((np.where(kept, SIGMA, np.nan), SIGMA[2:]), (CORRELATED, CORRELATED[2:, 2:])):
            found = curve_fit(model, t, y, sigma=sigma, nan_policy="omit")
            assert_array_equal(found[1], curve_fit(model, T[2:], Y[2:], sigma=rest)[1])

    def test_warns_when_there_is_no_covariance(self) -> None:
        def redundant(t: Any, a: float, b: float, c: float) -> Any:
            return (a + b) * t + c

        with self.assertWarnsRegex(scipy.optimize.OptimizeWarning, r"determine p\[0\], p\[1\]$") as caught:
            self.assertTrue(np.isinf(curve_fit(redundant, T, Y)[1]).all())
        self.assertEqual(caught.filename, __file__)
        with self.assertWarnsRegex(OptimizeWarning, "pseudo-inverse"):
            covariance = curve_fit(redundant, T, Y, method="trf", absolute_sigma=True)[1]
        design = np.column_stack([T, T, np.ones(T.size)])
        assert_allclose(covariance, np.linalg.pinv(design.T @ design), rtol=1e-5)
        with self.assertWarnsRegex(OptimizeWarning, "degrees of freedom"):
            self.assertTrue(np.isinf(curve_fit(line, [0, 1], [1, 3])[1]).all())

    def test_a_failure_is_a_runtime_error(self) -> None:
        for method in ("lm", "trf"):
            with self.assertRaisesRegex(RuntimeError, "Optimal parameters not found"):
                curve_fit(model, T, Y, method=method, maxfev=2)

    def test_bad_input_names_the_cause(self) -> None:
        holed = np.where(np.arange(T.size) == 4, np.nan, Y)
        cases: list[tuple[str, dict[str, Any]]] = [
            (r"ydata\[4\] is nan", {"ydata": holed}), (r"xdata\[4\] is nan", {"xdata": holed, "nan_policy": "raise"}),
            ("residual 4 is nan", {"ydata": holed, "check_finite": False}), ("nan_policy", {"nan_policy": "propagate"}),
            ("none is left", {"ydata": Y * np.nan, "nan_policy": "omit"}), ("empty", {"xdata": [], "ydata": []}),
            (r"sigma\[0\] is 0", {"sigma": T}), ("incorrect shape", {"sigma": [1, 2]}),
            ("positive definite", {"sigma": -CORRELATED}), ("model returned the shape", {"ydata": Y[1:]}),
            ("number of fit parameters", {"f": lambda t, *p: t}), ("'args'", {"args": ()}),
            ("unconstrained", {"method": "lm", "bounds": (0, 5)}), ("`method`", {"method": "newton"}),
            ("wrong shape", {"method": "trf", "sigma": SIGMA, "jac": lambda t, *p: np.eye(3)}),
        ]
        for cause, change in cases:
            with self.subTest(cause), self.assertRaisesRegex(ValueError, cause):
                curve_fit(**({"f": model, "xdata": T, "ydata": Y} | change))
        self.assertRaisesRegex(TypeError, "must not exceed", curve_fit, model, T[:2], Y[:2])
        self.assertRaisesRegex(TypeError, "loss", curve_fit, model, T, Y, loss="huber")

    def test_needs_no_scipy(self) -> None:
        program = ("import sys; sys.modules['scipy'] = None; import secant\n"
                   "secant.curve_fit(lambda t, a, b: a + b * t, [0, 1], [1, 3], full_output=True)\n"
                   "assert secant.least_squares(lambda x: x - 1, [0, 0], jac_sparsity=[[1, 0], [0, 1]]).jac[1, 1] > 0")
        run = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
        self.assertTrue(run.returncode == 0 and "OptimizeWarning" in run.stderr, run.stderr)
