#include <cmath>
#include <stdexcept>

#include "peers.h"
#include "table.h"

namespace bench {
namespace {

void start(secant_solver* solver, const Values& x, const Settings& settings,
           const problems::Sparsity* pattern) {
  int status = 0;
  for (const auto& [name, value] : settings) status |= secant_set_text(solver, name.c_str(), value.c_str());
  if (pattern != nullptr) {
    status |= secant_set_pattern(solver, std::ssize(pattern->rows), pattern->rows.data(),
                                 pattern->columns.data(), 0);
  }
  if (status != 0 || secant_start(solver, x.data()) != 0) throw std::runtime_error(secant_message(solver));
}

}  // namespace

int run_secant(int problem, const Task& task, const Settings& settings, Values* answer,
               const problems::Sparsity* pattern) {
  const auto n = static_cast<int64_t>(task.start.size());
  Values x = task.start;
  secant_solver* solver = nullptr;
  secant_create(&solver, problem, n);
  if (!task.lower.empty()) secant_set_vector(solver, "lower", task.lower.data(), n);
  if (!task.upper.empty()) secant_set_vector(solver, "upper", task.upper.data(), n);
  start(solver, x, settings, pattern);

  const auto residual = [](void* context, int64_t /*n*/, const double* point, double* out) {
    double unused = 0;
    return static_cast<const Task*>(context)->evaluate(point, out, unused) ? 0 : -1;
  };
  const auto objective = [](void* context, int64_t /*n*/, const double* point, double* f, double* gradient) {
    return static_cast<const Task*>(context)->evaluate(point, gradient, *f) ? 0 : -1;
  };
  void* context = const_cast<Task*>(&task);
  const int status = problem == SECANT_ROOT
                         ? secant_run_root(solver, x.data(), residual, nullptr, nullptr, context)
                         : secant_run_minimum(solver, x.data(), objective, nullptr, nullptr, context);
  secant_destroy(solver);
  if (answer != nullptr) *answer = std::move(x);
  return status;
}

FitResult fit_by_secant(const problems::Fit& fit, const Settings& settings,
                        const problems::Sparsity* pattern) {
  FitResult result{fit.start};
  const auto n = std::ssize(fit.start);
  secant_solver* solver = nullptr;
  secant_create_least_squares(&solver, fit.m, n);
  start(solver, result.x, settings, pattern);

  const auto residual = [](void* context, int64_t /*n*/, const double* point, double* out) {
    static_cast<const problems::Fit*>(context)->residual(point, out);
    return 0;
  };
  const secant_function jacobian = [](void* context, int64_t /*n*/, const double* point, double* out) {
    static_cast<const problems::Fit*>(context)->jacobian(point, out);
    return 0;
  };
  const auto has = [&](const char* option) {
    return std::ranges::count(settings, option, &Settings::value_type::first) > 0;
  };
  result.outcome =
      secant_run_least_squares(solver, result.x.data(), residual, has("derivatives") ? jacobian : nullptr,
                               nullptr, const_cast<problems::Fit*>(&fit));
  secant_get_int(solver, "workspace_bytes", &result.workspace_bytes);
  if (has("final_covariance")) {
    Values errors(fit.start.size());
    if (secant_get_vector(solver, "standard_errors", errors.data(), n) == 0) result.standard_errors = errors;
  }
  secant_destroy(solver);
  return result;
}

Peer secant_peer(int problem, const Settings& settings, const problems::Sparsity* pattern) {
  std::string name;
  for (const auto& [option, value] : settings)
    name += format("%s`%s=%s`", name.empty() ? "" : " ", option.c_str(), value.c_str());
  return {name.empty() ? "default" : name,
          [=](const Task& task) { run_secant(problem, task, settings, nullptr, pattern); }};
}

}  // namespace bench
