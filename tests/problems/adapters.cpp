// From residuals to systems and minimizations, and random variations of those.
#include <random>

#include "residuals.h"

namespace problems {
namespace {

// Calls visit(j, f) with the residuals and their derivatives along each unknown j.
template <class Visit>
void differentiate(const Residuals& residuals, const double* x, Visit visit) {
  std::vector<Dual> point(x, x + residuals.n);
  std::vector<Dual> f(static_cast<std::size_t>(residuals.m));
  for (std::size_t j = 0; j < point.size(); ++j) {
    point[j].slope = 1;
    residuals.dual(residuals.n, point.data(), f.data());
    point[j].slope = 0;
    visit(j, f);
  }
}

template <class Transform>
Objective summed(const Residuals& residuals, Transform transform) {
  return [residuals, transform](const double* x, double* gradient) {
    Values f(static_cast<std::size_t>(residuals.m));
    residuals.plain(residuals.n, x, f.data());
    double sum = 0;
    for (const double entry : f) sum += transform(entry);
    if (gradient == nullptr) return sum;
    differentiate(residuals, x, [&](std::size_t j, const std::vector<Dual>& terms) {
      gradient[j] = 0;
      for (const Dual& term : terms) gradient[j] += transform(term).slope;
    });
    return sum;
  };
}

// The standard fixes the engine's output, but not that of its distributions.
double uniform(std::mt19937& engine) { return static_cast<double>(engine()) * 0x1p-31 - 1; }

}  // namespace

System as_system(const std::string& name, const Residuals& residuals, const Values& start) {
  const auto jacobian = [residuals](const double* x, double* out) {
    differentiate(residuals, x, [&](std::size_t /*j*/, const std::vector<Dual>& f) {
      for (const Dual& entry : f) *out++ = entry.slope;
    });
  };
  return {name, start, [residuals](const double* x, double* f) { residuals.plain(residuals.n, x, f); },
          jacobian};
}

Minimization as_sum_of_squares(const std::string& name, const Residuals& residuals, const Values& start) {
  return {name, start, summed(residuals, [](auto term) { return square(term); })};
}

Minimization as_sum(const std::string& name, const Residuals& terms, const Values& start) {
  return {name, start, summed(terms, [](auto term) { return term; })};
}

std::vector<Minimization> from_three_starts(const std::vector<Family>& families) {
  std::vector<Minimization> cases;
  for (const Family& family : families) {
    for (const int factor : {1, 10, 100}) {
      cases.push_back(family.pose(family.name + (" x" + std::to_string(factor)), family.residuals,
                                  far_start(family.start, factor)));
      // A start at which f overflows is no case.
      if (!std::isfinite(cases.back().objective(cases.back().start.data(), nullptr))) cases.pop_back();
    }
  }
  return cases;
}

System as_stationarity(const std::string& name, const Residuals& residuals, const Values& start) {
  const auto residual = [objective = as_sum_of_squares(name, residuals, start).objective, n = residuals.n](
                            const double* x, double* f) {
    objective(x, f);
    for (int j = 0; j < n; ++j) f[j] /= 2;
  };
  return {name, start, residual};
}

double projected_gradient(const Minimization& problem, const double* x, const double* g) {
  double largest = 0;
  for (std::size_t j = 0; j < problem.start.size(); ++j) {
    const bool held =
        !problem.lower.empty() && (g[j] > 0 ? x[j] <= problem.lower[j] : x[j] >= problem.upper[j]);
    if (!held) largest = std::isnan(g[j]) ? HUGE_VAL : std::max(largest, std::abs(g[j]));
  }
  return largest;
}

Values far_start(Values start, double factor) {
  const bool zero = start == Values(start.size());
  for (double& entry : start) entry = zero && factor != 1 ? factor : factor * entry;
  return start;
}

Values generate(int n, const std::function<double(int)>& entry) {
  Values values(static_cast<std::size_t>(n));
  for (int j = 0; j < n; ++j) values[static_cast<std::size_t>(j)] = entry(j);
  return values;
}

Values moved(Values start, unsigned seed) {
  std::mt19937 engine(seed);
  for (double& entry : start) entry += 0.5 * (std::abs(entry) + 1) * uniform(engine);
  return start;
}

Units::Units(std::size_t n, unsigned seed) : unknowns(n, 1), outputs(n, 1) {
  std::mt19937 engine(seed);
  for (std::size_t j = 0; seed != 0 && j < n; ++j) {
    unknowns[j] = std::pow(10, 4 * uniform(engine));
    outputs[j] = std::pow(10, 4 * uniform(engine));
  }
}

}  // namespace problems
