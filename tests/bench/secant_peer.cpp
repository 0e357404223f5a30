#include <cmath>
#include <stdexcept>

#include "peers.h"
#include "table.h"

namespace bench {

int run_secant(int problem, const Task& task, const Settings& settings, Values* answer) {
  const auto n = static_cast<int64_t>(task.start.size());
  Values x = task.start;
  secant_solver* solver = nullptr;
  secant_create(&solver, problem, n);
  int status = 0;
  for (const auto& [name, value] : settings) status |= secant_set_text(solver, name.c_str(), value.c_str());
  if (!task.lower.empty()) secant_set_vector(solver, "lower", task.lower.data(), n);
  if (!task.upper.empty()) secant_set_vector(solver, "upper", task.upper.data(), n);
  if (const SparseJacobian* pattern = task.pattern) {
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

Timing time_to_root(const Peer& solver, Values start, const problems::Function& residual, double tolerance) {
  constexpr int most_evaluations = 20'000;
  const std::size_t n = start.size();
  Timing timing{HUGE_VAL, 0};
  const double began = now();
  solver.run({std::move(start), [&](const double* x, double* out, double& /*f*/) {
                residual(x, out);
                const bool solved =
                    std::all_of(out, out + n, [&](double entry) { return std::abs(entry) <= tolerance; });
                if (solved) timing.seconds = std::min(timing.seconds, now() - began);
                return ++timing.evaluations < most_evaluations && !solved;
              }});
  return timing;
}

}  // namespace bench
