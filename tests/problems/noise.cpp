#include "noise.h"

#include <algorithm>
#include <cmath>

#include "scatter.h"

namespace problems {
namespace {

void perturb(std::span<const double> x, std::span<double> values, double level, unsigned draw) {
  Scatter scatter(x, draw);
  for (double& entry : values) entry *= 1 + level * scatter.next();
}

}  // namespace

Posed with_noise(Posed problem, double level, unsigned draw) {
  const std::size_t n = problem.start.size();
  if (problem.objective) {
    problem.objective = [exact = problem.objective, n, level, draw](const double* x, double* gradient) {
      double f = exact(x, gradient);
      perturb({x, n}, {&f, 1}, level, 2 * draw);
      if (gradient != nullptr) perturb({x, n}, {gradient, n}, level, 2 * draw + 1);
      return f;
    };
    return problem;
  }
  // An error relative to F alone would vanish at a root. One in x too is relative to the terms of F.
  problem.residual = [exact = problem.residual, n, m = problem.m, level, draw](const double* x, double* out) {
    Values point(x, x + n);
    perturb({x, n}, point, level, 2 * draw + 1);
    exact(point.data(), out);
    perturb({x, n}, {out, m}, level, 2 * draw);
  };
  return problem;
}

Posed with_gradient_noise(Posed problem, double level) {
  const std::size_t n = problem.start.size();
  problem.objective = [exact = problem.objective, n, level](const double* x, double* gradient) {
    const double f = exact(x, gradient);
    Scatter scatter({x, n}, 1);
    for (std::size_t j = 0; gradient != nullptr && j < n; ++j) gradient[j] += level * scatter.next();
    return f;
  };
  return problem;
}

Values residual_errors(const Posed& problem, double level, const Values& x) {
  const Values exact = residuals_at(problem, x);
  Values largest(problem.m);
  for (unsigned draw = 1; draw <= 8; ++draw) {
    const Values noisy = residuals_at(with_noise(problem, level, draw), x);
    for (std::size_t i = 0; i < problem.m; ++i)
      largest[i] = std::max(largest[i], std::abs(noisy[i] - exact[i]));
  }
  return largest;
}

}  // namespace problems
