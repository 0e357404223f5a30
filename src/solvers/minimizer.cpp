#include "solvers/minimizer.h"

namespace secant {
namespace {

LineGoal goal_of(const Plan& plan) {
  if (plan.plain()) return LineGoal::any_point;
  switch (plan.search) {
    case SearchKind::backtracking: return LineGoal::decrease;
    case SearchKind::accurate: return LineGoal::accurate;
    case SearchKind::automatic:
    case SearchKind::wolfe: break;
  }
  return LineGoal::wolfe;
}

}  // namespace

Minimizer::Minimizer(Workspace& workspace, Evaluator& evaluator, const Plan& plan)
    : Solver(workspace, evaluator),
      b_(workspace, plan.layout.shape, evaluator.settings(),
         workspace.take(plan.layout.scaled ? evaluator.size() : 0)),
      typical_(workspace, evaluator.size(), plan.layout.differences || plan.layout.shape.two_loop),
      hessian_(workspace, evaluator, plan.layout, typical_.each()),
      gradient_(workspace, evaluator, plan.layout.family == Family::sparse ? nullptr : hessian_.differences(),
                typical_.each()),
      noise_(workspace, evaluator),
      line_(workspace, evaluator, plan.layout.shape, plan.layout.scaled),
      test_(evaluator.settings(), evaluator.total_size()),
      check_(workspace, evaluator, b_.has_entries() ? evaluator.size() : 1),
      direction_(workspace.take(evaluator.size())),
      final_hessian_(workspace.take(evaluator.size(), plan.layout.final_hessian ? evaluator.size() : 0)) {
  if (plan.layout.final_hessian && plan.layout.shape.pattern)
    final_entries_ = workspace.take(plan.layout.shape.pattern->entries());
  if (plan.layout.family != Family::limited) region_.emplace(workspace, evaluator, plan.region);
}

void Minimizer::configure(const Plan& plan) {
  const bool sparse = plan.layout.family == Family::sparse;
  const bool own_matrix = settings().preconditioner == Switch::off;
  b_.definite = plan.definite;
  b_.self_scales = plan.definite && own_matrix && settings().may_scale() &&
                   plan.search != SearchKind::accurate && plan.method() != Method::steepest_descent;
  line_.configure(goal_of(plan), own_matrix && !plan.plain());
  if (region_) region_->configure({plan.region, sparse, plan.method() == Method::sparse_psb});
  proposer_ = stepper_ = &line_;
  if (plan.globalization == Globalization::trust_region) proposer_ = stepper_ = &*region_;
  // A sparse Hessian is solved by conjugate gradients even for full steps.
  if (sparse) proposer_ = &*region_;
}

void Minimizer::begin_parts() {
  state_ = {};
  proposal_ = {};
  has_final_hessian_ = false;
  typical_.begin(current_.x, options().vectors().unknown_scale);
  hessian_.begin(b_);
  gradient_.reset();
  noise_.reset();
  line_.restart(0);
  if (region_) region_->reset();
  test_.reset();
}

StepJob Minimizer::job() {
  const Noise noise = noise_.noise();
  return {.b = &b_,
          .gradient = &gradient_,
          .current = &current_,
          .trial = &trial_,
          .direction = direction_,
          .sizes = typical_.sizes(options().vectors().unknown_scale),
          .noise = noise,
          .levels = test_.levels(noise),
          .bounded = state_.bounded || box().bounded()};
}

// Each pass takes one action, chosen from the saved state alone, so that a checkpoint can resume at any pass.
Task<Outcome> Minimizer::solve() {
  Outcome outcome;
  while (!outcome.decided()) {
    evaluator_.mark();
    const StepJob here = job();
    if (!started_) {
      const Outcome started = co_await start();
      outcome = started;
    } else if (state_.phase == Phase::diagnosing) {
      const Outcome diagnosed = co_await diagnose();
      outcome = diagnosed;
    } else if (state_.phase == Phase::improving) {
      co_await improve_iterate();
    } else if (state_.phase == Phase::confirming) {
      const Outcome confirmed = co_await confirm();
      outcome = confirmed;
    } else if (hessian_.due(b_)) {
      const HessianSource::Radius radius = co_await hessian_.load(here);
      if (radius) proposer_->restart(*radius);
      state_.phase = Phase::proposing;
    } else if (state_.phase == Phase::special_iteration) {
      co_await special_iteration(evaluator_, here);
      state_.phase = Phase::proposing;
    } else if (state_.phase == Phase::proposing) {
      const Proposal proposal = co_await proposer_->propose(here);
      outcome = consider(proposal);
    } else {
      co_await evaluator_.permission();
      const StepReport report = co_await stepper_->take(here, proposal_);
      follow(proposal_, report);
      if (!report.accepted()) continue;
      co_await evaluator_.announce(current_);
    }
  }
  const Outcome finished = co_await finish(outcome);
  co_return finished;
}

// Decides between taking a proposed step and examining the iterate.
Outcome Minimizer::consider(const Proposal& proposal) {
  const Noise noise = noise_.noise();
  if (proposal_.gradient > 0 && proposal.gradient != proposal_.gradient)
    diagnostics_.rate = proposal.gradient / proposal_.gradient;
  proposal_ = proposal;
  test_.observe_proposal(proposal, current_.f, noise);
  const bool beyond_differences = proposal.relative < gradient_.useful_step(noise);
  state_.phase =
      beyond_differences || test_.proposes(proposal, current_.f) ? Phase::improving : Phase::stepping;
  if (test_.idle(evaluator_.counts().iterations)) stall();
  if (test_.unbounded(proposal, current_.f)) return classify({.unbounded = true}, settings());
  if (!test_.out_of_range(proposal)) return {};
  return classify({.f = current_.f, .progress = Progress::exhausted, .run_off = true}, settings());
}

// Tells the parts what became of a step, and decides what comes next.
void Minimizer::follow(const Proposal& proposal, const StepReport& report) {
  if (report.result == StepReport::Result::failed) return stall();
  state_.phase = Phase::proposing;
  hessian_.observe_step(b_, report);
  if (report.accepted()) noise_.observe(current_.f);
  const Noise noise = noise_.noise();
  // An accepted step leaves the old iterate in the trial.
  test_.observe_step(proposal, report, trial_.f, current_.f, noise);
  if (!report.accepted()) return;
  diagnostics_ = {report.diagnostics.step_norm, report.diagnostics.dennis_more_ratio, diagnostics_.rate};
  gradient_.fit_steps(current_, noise);
  if (current_.f <= std::min(evaluator_.best().f + noise.tolerance(current_.f), test_.start_f()))
    evaluator_.prefer(current_);
  state_.stalled = false;
  state_.meets_tolerance = report.meets_tolerance;
  if (settings().special_iterations == Switch::on && evaluator_.counts().iterations % 2 == 1)
    state_.phase = Phase::special_iteration;
  if (report.meets_tolerance) state_.phase = Phase::improving;
}

// A step that fails although it is not negligible points to noise or to a wrong gradient.
void Minimizer::stall() {
  state_.stalled = true;
  const bool explained =
      proposal_.relative <= std::sqrt(epsilon) || gradient_.refinable() || noise_.measured_near(current_.f);
  state_.phase = explained ? Phase::improving : Phase::diagnosing;
}

// Goes on with the iteration after something other than a step has changed.
void Minimizer::resume() {
  state_.phase = Phase::proposing;
  state_.stalled = state_.meets_tolerance = false;
  test_.resume(current_.f);
}

void Minimizer::resume_after_remedy() {
  resume();
  test_.observe_remedy();
}

Task<Outcome> Minimizer::start() {
  const bool usable = co_await evaluator_.evaluate(current_);
  if (usable && !current_.has_values) {
    const bool differenced = co_await difference_first_gradient();
    if (!differenced) co_return bad_start;
  }
  enum { value, violations, gradient, position, bounded };
  std::array<double, 5> sums = {not_a_number};
  if (usable) {
    const double slope = norm_of(
        current_.x.size(), [&](Index j) { return box().projected(j, current_.x[j], current_.values[j]); });
    sums = {current_.f, tolerance_violations(evaluator_, current_), slope, dot(current_.x, current_.x)};
  }
  sums[bounded] = box().bounded() ? 1 : 0;
  co_await evaluator_.sum(sums);
  if (!std::isfinite(sums[value])) co_return bad_start;
  current_.f = sums[value];
  state_.bounded = sums[bounded] != 0;
  evaluator_.prefer(current_);
  noise_.observe(current_.f);
  typical_.set_common(std::sqrt(sums[position] / static_cast<double>(evaluator_.total_size())));
  test_.observe_start(current_.f, std::sqrt(sums[position]), sums[gradient]);
  if (settings().check_derivatives == Choice::on) {
    const Fault fault = co_await check_derivatives();
    if (fault != nullptr) co_return classify({.wrong_derivative = fault}, settings());
  }
  // A start whose gradient vanishes exactly is taken at its word, unless a bound or a difference made it so.
  if (sums[gradient] == 0 && !gradient_.differenced() && !state_.bounded)
    co_return Outcome{SECANT_CONVERGED, "converged: the gradient is zero at the start"};
  started_ = true;
  state_.meets_tolerance = sums[violations] == 0;
  if (state_.meets_tolerance) state_.phase = Phase::improving;
  co_return Outcome{};
}

// A step that no difference can see is lengthened to that of an unknown of size 1. One entry may truly be
// zero, but if the whole gradient is, then either f has few digits or the unknowns are far larger.
Task<bool> Minimizer::difference_first_gradient() {
  noise_.observe(current_.f);
  Noise noise = noise_.noise();
  enum { usual, few_digits, far_larger };
  for (const auto guess : {usual, few_digits, far_larger}) {
    if (guess == few_digits) {
      const Neighbourhood near{&evaluator_, &current_, &trial_, job().sizes};
      const double deviation = co_await noise_.measure(near);
      if (deviation <= Noise::notable * std::abs(current_.f)) continue;
      noise.absolute = deviation;
    }
    const double largest_size = guess == far_larger ? infinity : 1;
    const bool differenced = co_await gradient_.fill(current_, noise, largest_size);
    if (!differenced) co_return false;
    if (!is_zero(current_.values)) break;
  }
  if (noise.absolute > 0) noise_.adopt(noise.absolute, current_.f);
  for (Index j = 0; j < current_.x.size(); ++j) {
    // An unknown that needed a longer step is larger than its value, unless even a long one showed nothing.
    const double size = hessian_.differences()->size_used(j);
    if (size > 2 * std::abs(current_.x[j]) && (current_.values[j] != 0 || size <= 2)) typical_.raise(j, size);
  }
  co_return true;
}

Task<Outcome> Minimizer::finish(Outcome outcome) {
  if (!outcome.success() || final_hessian_.empty()) co_return outcome;
  const StepJob here = job();
  const Matrix dense{final_hessian_, current_.x.size(), current_.x.size()};
  const Pattern* pattern = b_.storage().entries().pattern;
  const Columns out = pattern != nullptr ? Columns::of(*pattern, final_entries_) : Columns::of(dense);
  const Source source = co_await hessian_.evaluate(here, out, true);
  has_final_hessian_ = source != Source::none;
  if (has_final_hessian_ && pattern != nullptr) {
    fill(final_hessian_, 0);
    out.for_each([&](Index i, Index j, double entry) { dense(i, j) = entry; });
  }
  co_return outcome;
}

void Minimizer::archive_parts(Archive& archive) {
  archive.choice("minimum.phase", state_.phase, Phase::confirming);
  archive.flag("minimum.meets_tolerance", state_.meets_tolerance);
  archive.flag("minimum.stalled", state_.stalled);
  archive.flag("minimum.bounded", state_.bounded);
  archive.real("minimum.restart_f", state_.restart_f);
  proposal_.archive(archive);
  if (state_.phase == Phase::stepping || state_.phase == Phase::special_iteration)
    archive.reals("minimum.direction", direction_);
  b_.archive(archive);
  b_.archive_solve(archive);
  typical_.archive(archive);
  hessian_.archive(archive);
  gradient_.archive(archive);
  noise_.archive(archive);
  line_.archive(archive);
  if (region_) region_->archive(archive);
  test_.archive(archive);
}

}  // namespace secant
