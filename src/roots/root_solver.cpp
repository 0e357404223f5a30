#include "roots/root_solver.h"

namespace secant {

RootSolver::RootSolver(Workspace& workspace, Problem& problem, const Plan& plan)
    : Solver(workspace, problem), methods_(workspace, problem, plan), test_(workspace, problem) {}

void RootSolver::begin_parts() {
  methods_.begin(current_);
  test_.reset();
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
      const StepReport report = co_await method.step(current_, trial_);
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

void RootSolver::archive_parts(Archive& archive) {
  archive.flag("iterate.meets_tolerance", meets_tolerance_);
  test_.archive(archive);
  methods_.archive(archive, current_, started_ && !meets_tolerance_);
}

}  // namespace secant
