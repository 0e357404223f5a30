#include <cmath>
#include <stdexcept>

#include "peers.h"
#include "table.h"

namespace bench {

int run_secant(int problem, const Task& task, const Settings& settings, Values* answer,
               const problems::Sparsity* pattern) {
  const auto n = static_cast<int64_t>(task.start.size());
  Values x = task.start;
  secant_solver* solver = nullptr;
  secant_create(&solver, problem, n);
  int status = 0;
  for (const auto& [name, value] : settings) status |= secant_set_text(solver, name.c_str(), value.c_str());
  if (!task.lower.empty()) secant_set_vector(solver, "lower", task.lower.data(), n);
  if (!task.upper.empty()) secant_set_vector(solver, "upper", task.upper.data(), n);
  if (pattern != nullptr) {
    status |= secant_set_pattern(solver, std::ssize(pattern->rows), pattern->rows.data(),
                                 pattern->columns.data(), 0);
  }
  if (status != 0 || secant_start(solver, x.data()) != 0) throw std::runtime_error(secant_message(solver));

  const auto residual = [](void* context, int64_t /*n*/, const double* point, double* out) {
    double unused = 0;
    return static_cast<const Task*>(context)->evaluate(point, out, unused) ? 0 : -1;
  };
  const auto objective = [](void* context, int64_t /*n*/, const double* point, double* f, double* gradient) {
    return static_cast<const Task*>(context)->evaluate(point, gradient, *f) ? 0 : -1;
  };
  void* context = const_cast<Task*>(&task);
  status = problem == SECANT_ROOT
               ? secant_run_root(solver, x.data(), residual, nullptr, nullptr, context)
               : secant_run_minimum(solver, x.data(), objective, nullptr, nullptr, context);
  secant_destroy(solver);
  if (answer != nullptr) *answer = std::move(x);
  return status;
}

Peer secant_peer(int problem, const Settings& settings, const problems::Sparsity* pattern) {
  std::string name;
  for (const auto& [option, value] : settings)
    name += format("%s`%s=%s`", name.empty() ? "" : " ", option.c_str(), value.c_str());
  return {name.empty() ? "default" : name,
          [=](const Task& task) { run_secant(problem, task, settings, nullptr, pattern); }};
}

}  // namespace bench
