#include "judge.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include "noise.h"
#include "scatter.h"

namespace problems {
namespace {

using std::size_t;

constexpr double epsilon = std::numeric_limits<double>::epsilon();
// A run has solved its problem if it is within so many times the noise or the rounding of a solution.
constexpr double margin = 30;
// Most of an integrator's error is a smooth bias, whose effect is bounded and not merely estimated.
constexpr double integrator_margin = 3;
// The thresholds of Trial, for problems without noise.
constexpr double root_residual = 1e-8;
constexpr double stationary_gradient = 1e-6;
// Relative noise vanishes with f, so a minimum of zero needs an absolute threshold.
constexpr double negligible_decrease = 1e-12;
// The rounding in Meyer's function, the worst of the sets, is about a hundredth of this fraction of f.
constexpr double same_value = 1e-9;
// Two sums of squares count as the same within this fraction, as in the comparisons of fits.
constexpr double same_sum = 1e-6;
// A decrease that lies further off than this fraction of max(|x|, 1) says nothing against a local minimum.
constexpr double neighbourhood = 0.1;

double squares(const Values& v) { return std::inner_product(v.begin(), v.end(), v.begin(), 0.0); }

struct Quadratic {
  Values gradient;
  Values hessian;
};

Quadratic gauss_newton_model(const Posed& fit, const Values& x) {
  const size_t n = x.size();
  const Values r = residuals_at(fit, x);
  Values jacobian(fit.m * n);
  fit.jacobian(x.data(), jacobian.data());
  Quadratic model{Values(n), Values(n * n)};
  for (size_t j = 0; j < n; ++j) {
    const double* column = &jacobian[j * fit.m];
    model.gradient[j] = 2 * std::inner_product(r.begin(), r.end(), column, 0.0);
    for (size_t k = 0; k < n; ++k)
      model.hessian[j * n + k] = 2 * std::inner_product(column, column + fit.m, &jacobian[k * fit.m], 0.0);
  }
  return model;
}

// The Hessian is from central differences of the exact gradient.
Quadratic newton_model(const Posed& problem, Values x) {
  const size_t n = x.size();
  Quadratic model{Values(n), Values(n * n)};
  problem.objective(x.data(), model.gradient.data());
  Values above(n);
  Values below(n);
  for (size_t j = 0; j < n; ++j) {
    const double centre = x[j];
    const double h = 1e-6 * std::max(std::abs(centre), 1e-2);
    x[j] = centre + h;
    problem.objective(x.data(), above.data());
    x[j] = centre - h;
    problem.objective(x.data(), below.data());
    x[j] = centre;
    for (size_t k = 0; k < n; ++k) {
      model.hessian[j * n + k] += (above[k] - below[k]) / (4 * h);
      model.hessian[k * n + j] += (above[k] - below[k]) / (4 * h);
    }
  }
  return model;
}

// Solves ax = b by Cholesky's method. The result is empty unless a is positive definite.
Values solve_definite(Values a, Values b) {
  const size_t n = b.size();
  for (size_t i = 0; i < n; ++i) {
    for (size_t j = 0; j <= i; ++j) {
      const double rest = a[i * n + j] - std::inner_product(&a[i * n], &a[i * n + j], &a[j * n], 0.0);
      if (j == i && !(rest > 0)) return {};
      a[i * n + j] = j == i ? std::sqrt(rest) : rest / a[j * n + j];
    }
    b[i] = (b[i] - std::inner_product(&a[i * n], &a[i * n + i], b.begin(), 0.0)) / a[i * n + i];
  }
  for (size_t i = n; i-- > 0;) {
    b[i] /= a[i * n + i];
    for (size_t j = 0; j < i; ++j) b[j] -= a[i * n + j] * b[i];
  }
  return b;
}

// Marquardt's step, with a second term that shortens it along unknowns that have no curvature.
Values damped_point(const Quadratic& model, const Values& x, double damping) {
  const size_t n = x.size();
  Values matrix = model.hessian;
  for (size_t j = 0; j < n; ++j) {
    const double slope = std::abs(model.gradient[j]) / std::max(std::abs(x[j]), 1.0);
    matrix[j * n + j] += damping * (std::abs(matrix[j * n + j]) + slope) + std::numeric_limits<double>::min();
  }
  Values point = solve_definite(matrix, model.gradient);
  for (size_t j = 0; j < point.size(); ++j) point[j] = x[j] - point[j];
  return point;
}

// It stays within `reach` times max(|x|, 1) of the start, and stops once it has gained more than `enough`.
Values descend(const Posed& problem, const Values& start, double reach, double enough) {
  const auto is_near = [reach](double a, double b) {
    return std::abs(a - b) <= reach * std::max(std::abs(b), 1.0);
  };
  const double first = value_at(problem, start);
  Values x = start;
  double least = first;
  for (int iteration = 0; iteration < 20 && first - least <= enough; ++iteration) {
    const Quadratic model = problem.objective ? newton_model(problem, x) : gauss_newton_model(problem, x);
    const double before = least;
    const Values centre = x;
    for (int power = -14; power <= 4; power += 2) {
      const Values point = damped_point(model, centre, std::pow(10, power));
      if (!std::ranges::equal(point, start, is_near)) continue;
      const double f = value_at(problem, point);
      if (!(f < least)) continue;
      least = f;
      x = point;
    }
    // At this pace the remaining iterations would not change the verdict.
    if (before - least <= (std::isfinite(enough) ? 1e-3 * enough : 0)) break;
  }
  return x;
}

Verdict judge_decrease(const Posed& problem, const Values& x, double allowance) {
  const double f = value_at(problem, x);
  const double decrease = f - value_at(problem, descend(problem, x, neighbourhood, allowance));
  return {decrease <= allowance,
          "f " + text_of(f, 9) + " falls by " + text_of(decrease, 2) + ", allowed " + text_of(allowance, 2)};
}

double spacing(const Imprecision& imprecision, size_t j) { return epsilon * std::abs(imprecision.origin[j]); }

// The error in each residual from random noise and from the spacing of the unknowns.
Values errors_in(const Posed& problem, const Values& x, const Values& r, const Imprecision& imprecision) {
  Values errors = imprecision.noise > 0 ? residual_errors(problem, imprecision.noise, x) : Values(problem.m);
  for (size_t j = 0; j < imprecision.origin.size(); ++j) {
    Values point = x;
    point[j] += spacing(imprecision, j);
    const Values beside = residuals_at(problem, point);
    for (size_t i = 0; i < problem.m; ++i) errors[i] += std::abs(beside[i] - r[i]);
  }
  return errors;
}

struct IntegrationError {
  double length = 0;  // the largest norm of the error in the residuals
  double spread = 0;  // the range of the error in their sum of squares
};

// The points are far enough apart for the integrator to choose other steps at some of them.
IntegrationError integration_error(const Posed& problem, const Values& x, const Function& approximation) {
  IntegrationError error;
  Scatter scatter(x);
  Values excesses;
  for (int draw = 0; draw < 6; ++draw) {
    Values point = x;
    for (double& entry : point) entry *= 1 + 2e-4 * draw * scatter.next();
    const Values exact = residuals_at(problem, point);
    Values coarse(problem.m);
    approximation(point.data(), coarse.data());
    excesses.push_back(squares(coarse) - squares(exact));
    for (size_t i = 0; i < problem.m; ++i) coarse[i] -= exact[i];
    error.length = std::max(error.length, std::sqrt(squares(coarse)));
  }
  error.spread = std::ranges::max(excesses) - std::ranges::min(excesses);
  return error;
}

Verdict judge_root(const Posed& system, const Values& x, const Imprecision& imprecision) {
  const Values r = residuals_at(system, x);
  const Values errors = errors_in(system, x, r, imprecision);
  double floor = root_residual;
  if (imprecision.approximation)
    floor += integrator_margin * integration_error(system, x, imprecision.approximation).length;
  double worst = 0;
  for (size_t i = 0; i < r.size(); ++i)
    worst = std::max(worst, std::abs(r[i]) / (floor + margin * errors[i]));
  return {worst <= 1,
          "|F| " + text_of(std::sqrt(squares(r)), 2) + ", " + text_of(worst, 2) + " times allowed"};
}

Verdict judge_fit(const Posed& fit, const Values& x, const Imprecision& imprecision) {
  const Values r = residuals_at(fit, x);
  const double sum = squares(r);
  const double error = std::sqrt(squares(errors_in(fit, x, r, imprecision)));
  double allowance = same_sum * sum + root_residual * root_residual + margin * error * error;
  // Independent errors in the residuals partly cancel in the sum of their squares.
  if (imprecision.noise > 0) allowance += margin * error * std::sqrt(sum / static_cast<double>(fit.m));
  if (imprecision.approximation) {
    const IntegrationError coarse = integration_error(fit, x, imprecision.approximation);
    allowance += integrator_margin * (coarse.length * coarse.length + coarse.spread);
  }
  return judge_decrease(fit, x, allowance);
}

Verdict judge_minimum(const Posed& problem, const Values& x, const Imprecision& imprecision) {
  Values gradient(x.size());
  const double f = problem.objective(x.data(), gradient.data());
  const double level = stationary_gradient * std::max(1.0, std::abs(f)) + margin * imprecision.gradient_noise;
  if (std::ranges::all_of(gradient, [level](double entry) { return std::abs(entry) <= level; }))
    return {true, "f " + text_of(f, 9) + ", |g| " + text_of(std::sqrt(squares(gradient)), 2)};
  double error = imprecision.noise * std::abs(f) + epsilon * std::abs(imprecision.constant);
  if (!imprecision.origin.empty()) {
    const Values hessian = newton_model(problem, x).hessian;
    for (size_t j = 0; j < x.size(); ++j)
      error += std::abs(hessian[j * x.size() + j]) * std::pow(spacing(imprecision, j), 2);
  }
  return judge_decrease(problem, x, negligible_decrease + same_value * std::abs(f) + margin * error);
}

}  // namespace

Verdict judge(const Posed& exact, const Values& x, const Imprecision& imprecision) {
  if (!std::isfinite(value_at(exact, x))) return {false, "the function is not finite"};
  if (exact.kind == SECANT_ROOT) return judge_root(exact, x, imprecision);
  return exact.kind == SECANT_MINIMUM ? judge_minimum(exact, x, imprecision)
                                      : judge_fit(exact, x, imprecision);
}

Values polished(const Posed& exact, const Values& x) { return descend(exact, x, HUGE_VAL, HUGE_VAL); }

Values standard_errors_at(const Posed& fit, const Values& x) {
  const Values hessian = gauss_newton_model(fit, x).hessian;
  const double variance = value_at(fit, x) / static_cast<double>(fit.m - x.size());
  Values errors;
  for (size_t j = 0; j < x.size(); ++j) {
    Values unit(x.size());
    unit[j] = 1;
    const Values column = solve_definite(hessian, unit);
    if (column.empty()) return {};
    errors.push_back(std::sqrt(2 * variance * column[j]));
  }
  return errors;
}

}  // namespace problems
