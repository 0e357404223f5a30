#include "fit_trials.h"

#include <lapacke.h>

#include <algorithm>
#include <numeric>

#include "applications.h"

namespace bench {
namespace {

using problems::Fit;
using std::size_t;

// Two sums of squares count as the same within this share.
constexpr double same_sum = 1e-6;
// Residuals of norm 1e-8 count as a root in the other suites, so a success there is not false.
constexpr double root_sum = 1e-16;

double squares(const double* r, int m) { return std::inner_product(r, r + m, r, 0.0); }

bool is_least(const Fit& fit, double sum) { return sum <= fit.minima[0] * (1 + same_sum) + rounding_sum; }

}  // namespace

std::vector<FitCase> fit_cases(const std::vector<Fit>& fits, Variation variation, size_t repeats,
                               unsigned first_seed) {
  std::vector<FitCase> cases;
  for (unsigned k = 0; k < (variation == Variation::none ? 1 : repeats) * fits.size(); ++k) {
    Fit fit = fits[k % fits.size()];
    if (variation == Variation::start) {
      problems::Sampler sampler(first_seed + k);
      for (double& entry : fit.start) entry *= 1 + 0.1 * sampler.normal();
    }
    const problems::Units units(fit.start.size(), variation == Variation::units ? first_seed + k : 0);
    cases.push_back({std::move(fit), units});
  }
  return cases;
}

// The step is damped, so that moving a parameter by its own size costs the whole sum: an undamped one would
// promise a decrease wherever J is nearly singular.
bool is_stationary(const Fit& fit, const Values& x) {
  const auto m = static_cast<size_t>(fit.m);
  const size_t n = x.size();
  Values r(m + n);
  Values jacobian(m * n);
  fit.residual(x.data(), r.data());
  fit.jacobian(x.data(), jacobian.data());
  const double sum = squares(r.data(), fit.m);
  Values damped((m + n) * n);
  for (size_t j = 0; j < n; ++j) {
    const double size = std::max(std::abs(x[j]), fit.start[j] == 0 ? 1 : std::abs(fit.start[j]));
    for (size_t i = 0; i < m; ++i) damped[j * (m + n) + i] = size * jacobian[j * m + i];
    damped[j * (m + n) + m + j] = std::sqrt(sum);
  }
  const auto columns = static_cast<int>(n);
  const int rows = fit.m + columns;
  if (LAPACKE_dgels(LAPACK_COL_MAJOR, 'N', rows, columns, 1, damped.data(), rows, r.data(), rows) != 0)
    return false;
  return sum - squares(r.data() + n, fit.m) <= same_sum * sum + root_sum;
}

FitRun watch(const FitCase& task, const std::function<Values(const Fit&)>& solve) {
  const Fit& fit = task.fit;
  const Values& units = task.units.unknowns;
  const double residual_unit = task.units.outputs[0];
  const auto own = [&](const double* x) {
    Values point = units;
    for (double& entry : point) entry *= *x++;
    return point;
  };
  FitRun run;
  Fit posed = fit;
  for (size_t j = 0; j < units.size(); ++j) posed.start[j] /= units[j];
  posed.residual = [&](const double* x, double* r) {
    fit.residual(own(x).data(), r);
    ++run.evaluations;
    if (run.until_reached == 0 && is_least(fit, squares(r, fit.m))) run.until_reached = run.evaluations;
    for (int i = 0; i < fit.m; ++i) r[i] *= residual_unit;
  };
  posed.jacobian = [&](const double* x, double* out) {
    fit.jacobian(own(x).data(), out);
    ++run.jacobians;
    for (const double unit : units) {
      for (int i = 0; i < fit.m; ++i) *out++ *= residual_unit * unit;
    }
  };
  run.x = own(solve(posed).data());
  run.reached = is_least(fit, sum_of_squares(fit, run.x.data()));
  return run;
}

}  // namespace bench
