#include "roots/root_solver.h"

namespace secant {

RootSolver::RootSolver(Workspace& workspace, Problem& problem, const Plan& plan)
    : Solver(workspace, problem), methods_(workspace, problem, plan), test_(workspace, problem) {}

void RootSolver::begin_parts() {
  methods_.begin(current_);
  test_.reset();
  watch_ = {};
  meets_tolerance_ = false;
}

// Each pass takes one action, chosen from the saved state alone, so that a checkpoint can resume at any pass.
Task<Outcome> RootSolver::solve() {
  while (true) {
    problem_.mark();
    RootMethod& method = methods_.method();
    RootMeasurements found;
    if (!started_) {
      const RootMethod::Start start = co_await method.evaluate_start(current_, trial_);
      if (start.failure.decided()) co_return start.failure;
      found.wrong_derivative = start.wrong_derivative;
      meets_tolerance_ = start.meets_tolerance;
      started_ = start.wrong_derivative == nullptr;
      methods_.observe_start(current_);
    } else if (meets_tolerance_) {
      found = {.zero = current_.f == 0, .within_tolerance = true};
    } else if (methods_.change_due()) {
      co_await methods_.change(current_, trial_);
      test_.reset();
      continue;
    } else if (watch_.due(current_.f, method.patience()) && !settings().undamped() &&
               !problem_.distributed() && method.readiness() != RootMethod::Readiness::stalled) {
      const RootMeasurements examined = co_await method.examine_noise(current_, trial_, test_);
      // Short of a tolerance, the search goes on until it stalls.
      found.within_noise = examined.within_noise && !settings().has_tolerance();
      watch_.measured(current_.f, examined.noisy && !settings().has_tolerance());
    } else if (method.readiness() == RootMethod::Readiness::needs_matrix) {
      const bool solved = co_await method.prepare(current_, trial_, test_);
      meets_tolerance_ = solved;
      continue;
    } else if (method.readiness() == RootMethod::Readiness::stalled) {
      const RootMeasurements explained = co_await method.explain_stall(current_, trial_, test_);
      found = explained;
    } else if (const RootEstimate estimate = method.estimate_error(current_); test_.proposes(estimate)) {
      const RootMeasurements confirmed = co_await method.confirm(current_, trial_, test_, estimate);
      found = confirmed;
    } else {
      co_await problem_.permission();
      const Index evaluations = problem_.counts().evaluations;
      const StepReport report = co_await method.step(current_, trial_);
      const auto length = [&] {
        return std::min(estimate.error, report.accepted() ? infinity : rejected_length());
      };
      if (problem_.counts().evaluations > evaluations) watch_.observe(current_.f, length);
      if (!report.accepted()) continue;
      method.observe_iterate(current_);
      diagnostics_ = report.diagnostics;
      meets_tolerance_ = report.meets_tolerance;
      test_.observe_step(report.cut_short, report.diagnostics.rate);
      methods_.observe_step();
      co_await problem_.announce(current_);
      continue;
    }
    const Outcome outcome = classify(found, settings());
    if (outcome.success()) problem_.prefer(current_);
    // A failure that rests on a contradicted pattern does not stand.
    if (outcome.decided() && (outcome.success() || !methods_.change_due())) co_return outcome;
  }
}

double RootSolver::rejected_length() const {
  const ConstVector x = current_.x;
  return largest_of(x.size(), [&](Index j) {
    return trial_.x[j] == x[j] ? 0 : std::abs(trial_.x[j] - x[j]) / problem_.lengths()(j, x[j]);
  });
}

void RootSolver::archive_parts(Archive& archive) {
  archive.flag("iterate.meets_tolerance", meets_tolerance_);
  test_.archive(archive);
  watch_.archive(archive);
  methods_.archive(archive, current_, started_ && !meets_tolerance_);
}

}  // namespace secant
