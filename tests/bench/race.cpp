// Stops every solver at the same accuracy.
#include <cmath>

#include "peers.h"
#include "table.h"

namespace bench {
namespace {

// `evaluate` returns whether the point is a solution.
Timing race(const Peer& solver, Task task, int most_evaluations) {
  Timing timing{HUGE_VAL, 0};
  int count = 0;
  double began = 0;
  task.evaluate = [&, evaluate = task.evaluate](const double* x, double* out, double& f) {
    ++count;
    if (evaluate(x, out, f) && timing.evaluations == 0) timing = {now() - began, count};
    return timing.evaluations == 0 && count < most_evaluations;
  };
  began = now();
  solver.run(task);
  return timing;
}

}  // namespace

Timing time_to_root(const Peer& solver, const Values& start, const problems::Function& residual,
                    double tolerance, int most_evaluations) {
  const auto evaluate = [&](const double* x, double* out, double& /*f*/) {
    residual(x, out);
    return std::all_of(out, out + start.size(), [&](double entry) { return std::abs(entry) <= tolerance; });
  };
  return race(solver, {start, evaluate}, most_evaluations);
}

Timing time_to_minimum(const Peer& solver, const problems::Minimization& problem, int most_evaluations) {
  double tolerance = 0;
  const auto evaluate = [&](const double* x, double* g, double& f) {
    f = problem.objective(x, g);
    const double largest = projected_gradient(problem, x, g);
    if (tolerance == 0) tolerance = 1e-4 * std::min(largest, 1.0);
    return largest <= tolerance && std::isfinite(f);
  };
  return race(solver, {problem.start, evaluate, problem.lower, problem.upper}, most_evaluations);
}

}  // namespace bench
