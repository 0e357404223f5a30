#include "posed.h"

#include <array>
#include <cstdio>
#include <memory>
#include <numeric>
#include <stdexcept>

#include "residuals.h"

namespace problems {
namespace {

using Handle = std::unique_ptr<secant_solver, decltype(&secant_destroy)>;

Handle started(const Posed& problem) {
  const auto n = std::ssize(problem.start);
  secant_solver* solver = nullptr;
  if (problem.kind == SECANT_LEAST_SQUARES) {
    secant_create_least_squares(&solver, static_cast<int64_t>(problem.m), n);
  } else {
    secant_create(&solver, problem.kind, n);
  }
  Handle handle(solver, secant_destroy);
  const auto check = [&](int status) {
    if (status != 0) throw std::runtime_error(problem.name + ": " + secant_message(solver));
  };
  for (const auto& [name, value] : problem.options)
    check(secant_set_text(solver, name.c_str(), value.c_str()));
  if (!problem.lower.empty()) check(secant_set_vector(solver, "lower", problem.lower.data(), n));
  check(secant_start(solver, problem.start.data()));
  return handle;
}

void answer(secant_solver* solver, int request, const Posed& problem, const double* x, double* out) {
  if (request == SECANT_NEED_RESIDUAL) {
    problem.residual(x, out);
    secant_give_residual(solver, out);
  } else if (request == SECANT_NEED_JACOBIAN) {
    problem.jacobian(x, out);
    secant_give_matrix(solver, out);
  } else if (request == SECANT_NEED_GRADIENT) {
    secant_give_gradient(solver, problem.objective(x, out), out);
  } else if (request == SECANT_NEED_VALUE) {
    secant_give_value(solver, problem.objective(x, nullptr));
  } else {
    throw std::runtime_error(problem.name + ": an unexpected request");
  }
}

template <class Callable>
Callable translated(const Callable& function, const Values& origin) {
  if (!function) return function;
  return [function, origin](const double* x, double* out) {
    Values point = origin;
    for (double& entry : point) entry = *x++ - entry;
    return function(point.data(), out);
  };
}

}  // namespace

Posed pose(const System& system) {
  return {SECANT_ROOT, system.name, system.start, system.start.size(), system.residual, system.jacobian};
}

Posed pose(const Minimization& minimization) {
  return {.kind = SECANT_MINIMUM,
          .name = minimization.name,
          .start = minimization.start,
          .objective = minimization.objective,
          .lower = minimization.lower};
}

Posed pose(const Fit& fit) {
  return {SECANT_LEAST_SQUARES, fit.name,    fit.start, static_cast<std::size_t>(fit.m),
          fit.residual,         fit.jacobian};
}

Posed as_fit(const std::string& name, const Residuals& residuals, const Values& start) {
  const System system = as_system(name, residuals, start);
  return pose(Fit{name, start, residuals.m, system.residual, system.jacobian});
}

Posed as_minimization(const Posed& fit) {
  Posed problem = fit;
  problem.kind = SECANT_MINIMUM;
  problem.objective = [fit](const double* x, double* gradient) {
    Values r(fit.m);
    fit.residual(x, r.data());
    if (gradient != nullptr) {
      Values jacobian(fit.m * fit.start.size());
      fit.jacobian(x, jacobian.data());
      for (std::size_t j = 0; j < fit.start.size(); ++j)
        gradient[j] = 2 * std::inner_product(r.begin(), r.end(), &jacobian[j * fit.m], 0.0);
    }
    return std::inner_product(r.begin(), r.end(), r.begin(), 0.0);
  };
  return problem;
}

Posed with_option(Posed problem, const std::string& name, const std::string& value) {
  problem.options.emplace_back(name, value);
  return problem;
}

Posed with_option(Posed problem, const std::string& name, double value) {
  return with_option(std::move(problem), name, text_of(value));
}

Posed with_origin(Posed problem, const Values& origin) {
  for (std::size_t j = 0; j < origin.size(); ++j) problem.start[j] += origin[j];
  for (std::size_t j = 0; j < problem.lower.size(); ++j) problem.lower[j] += origin[j];
  problem.residual = translated(problem.residual, origin);
  problem.jacobian = translated(problem.jacobian, origin);
  problem.objective = translated(problem.objective, origin);
  return problem;
}

Values residuals_at(const Posed& problem, const Values& x) {
  Values r(problem.m);
  problem.residual(x.data(), r.data());
  return r;
}

double value_at(const Posed& problem, const Values& x) {
  if (problem.objective) return problem.objective(x.data(), nullptr);
  const Values r = residuals_at(problem, x);
  return std::inner_product(r.begin(), r.end(), r.begin(), 0.0);
}

Ending solve(const Posed& problem) {
  const Handle handle = started(problem);
  Ending ending;
  ending.x = problem.start;
  Values reply((problem.m + 1) * ending.x.size());
  while ((ending.outcome = secant_next(handle.get(), ending.x.data())) > 0) {
    if (ending.outcome != SECANT_NEED_JACOBIAN) ++ending.evaluations;
    answer(handle.get(), ending.outcome, problem, ending.x.data(), reply.data());
  }
  ending.message = secant_message(handle.get());
  Values errors(ending.x.size());
  if (secant_get_vector(handle.get(), "standard_errors", errors.data(), std::ssize(errors)) == 0)
    ending.standard_errors = errors;
  return ending;
}

std::string summary(const Ending& ending) {
  return secant_status_name(ending.outcome) + (" after " + std::to_string(ending.evaluations));
}

std::string text_of(double value, int digits) {
  std::array<char, 32> text{};
  std::snprintf(text.data(), text.size(), "%.*g", digits, value);
  return text.data();
}

}  // namespace problems
