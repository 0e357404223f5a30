#include "minima/minimizer.h"

namespace secant {
namespace {

// A special iteration moves its unknown as far as the last step did, but at least by this fraction of its
// size.
constexpr double least_special_step = 1e-6;

LineGoal goal_of(const Plan& plan) {
  if (plan.undamped()) return LineGoal::any_point;
  switch (plan.search) {
    case SearchKind::backtracking: return LineGoal::decrease;
    case SearchKind::accurate: return LineGoal::accurate;
    case SearchKind::automatic:
    case SearchKind::wolfe: break;
  }
  return LineGoal::wolfe;
}

}  // namespace

Minimizer::Minimizer(Workspace& workspace, Problem& problem, const Plan& plan)
    : Solver(workspace, problem),
      b_(workspace, plan.layout.shape, problem.settings(),
         workspace.take(plan.layout.scaled ? problem.size() : 0)),
      typical_(workspace, problem.size(), plan.layout.differences || plan.layout.shape.two_loop),
      lengths_(workspace, problem, !typical_.each().empty() && !problem.distributed()),
      hessian_(workspace, problem, plan.layout, b_, typical_.each()),
      gradient_(workspace, problem, plan.layout.family == Family::sparse ? nullptr : hessian_.differences(),
                typical_.each()),
      noise_(workspace, problem),
      line_(workspace, problem, b_, gradient_, plan.layout.shape, plan.layout.scaled),
      monitor_(problem.settings(), problem.total_size()),
      examiner_(workspace, problem, {b_, hessian_, gradient_, noise_, typical_, monitor_}),
      direction_(workspace.take(problem.size())),
      final_hessian_(workspace.take(problem.size(), plan.layout.final_hessian ? problem.size() : 0)) {
  if (plan.layout.final_hessian && plan.layout.shape.pattern)
    final_entries_ = workspace.take(plan.layout.shape.pattern->entries());
  if (plan.layout.family != Family::limited) region_.emplace(workspace, problem, b_, gradient_, plan.region);
}

void Minimizer::configure(const Plan& plan) {
  const bool sparse = plan.layout.family == Family::sparse;
  const bool own_matrix = settings().preconditioner == Switch::off;
  limits_steps_ = options().given("max_step");
  b_.definite = plan.definite;
  b_.self_scales = plan.definite && own_matrix && settings().may_scale() &&
                   plan.search != SearchKind::accurate && plan.method() != Method::steepest_descent;
  line_.configure(goal_of(plan), own_matrix && !plan.undamped());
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
  hessian_.begin();
  gradient_.reset();
  noise_.reset();
  line_.restart(0);
  if (region_) region_->reset();
  monitor_.reset();
  examiner_.begin();
  bounded_ = false;
}

Iterate Minimizer::here() const {
  const Noise noise = noise_.noise();
  return {.at = current_,
          .sizes = typical_.sizes(options().vectors().unknown_scale)
                       .limited_by(problem_.lengths(), std::sqrt(epsilon)),
          .noise = noise,
          .levels = monitor_.levels(noise),
          .bounded = bounded_ || box().bounded(),
          .confined = bounded_ || box().confines() || limits_steps_};
}

// Each pass takes one action, chosen from the saved state alone, so that a checkpoint can resume at any pass.
Task<Outcome> Minimizer::solve() {
  Outcome outcome;
  while (!outcome.decided()) {
    problem_.mark();
    const Iterate from = here();
    if (!started_) {
      const Outcome started = co_await start();
      outcome = started;
    } else if (suspects_lengths()) {
      co_await measure_lengths(from);
    } else if (state_.phase >= Phase::diagnosing) {
      const Outcome examined = co_await examine(from);
      outcome = examined;
    } else if (hessian_.due()) {
      const HessianSource::Radius radius = co_await hessian_.load(from, trial_);
      if (radius) proposer_->restart(*radius);
      state_.phase = Phase::proposing;
    } else if (state_.phase == Phase::special_iteration) {
      co_await special_iteration(from);
      state_.phase = Phase::proposing;
    } else if (state_.phase == Phase::proposing) {
      const Proposal proposal = co_await proposer_->propose(from, direction_);
      outcome = consider(proposal);
    } else {
      co_await problem_.permission();
      const StepReport report = co_await stepper_->take(from, direction_, proposal_, trial_);
      follow(proposal_, report);
      if (!report.accepted()) continue;
      co_await problem_.announce(current_);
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
  monitor_.observe_proposal(proposal, current_.f, noise);
  const bool beyond_differences = proposal.relative < gradient_.useful_step(noise);
  state_.phase = beyond_differences || monitor_.proposes(proposal, current_.f, noise) ? Phase::improving
                                                                                      : Phase::stepping;
  if (suspects_noise()) state_.phase = Phase::diagnosing;
  // At a vertex of the box a rough gradient may do.
  if (proposal.gradient == 0 && box().bounded() && gradient_.differenced() &&
      !noise_.measured_near(current_.f))
    state_.phase = Phase::confirming;
  if (monitor_.idle(problem_.counts().iterations)) stall();
  if (monitor_.unbounded(proposal, current_.f)) return classify({.unbounded = true}, settings());
  if (!monitor_.out_of_range(proposal)) return {};
  return classify({.f = current_.f, .progress = Progress::exhausted, .run_off = true}, settings());
}

// Differences are examined for noise in any case, when they cease to be useful.
bool Minimizer::suspects_noise() const {
  return monitor_.overshoots() && !gradient_.differenced() && !noise_.measured() && !problem_.distributed();
}

// Moves to the trial if it has been accepted, tells the parts what became of the step, and decides what comes
// next.
void Minimizer::follow(const Proposal& proposal, const StepReport& report) {
  if (report.result == StepReport::Result::failed) return stall();
  state_.phase = Phase::proposing;
  hessian_.observe_step(report);
  if (report.accepted()) {
    std::swap(current_, trial_);
    noise_.observe(current_.f);
  }
  const Noise noise = noise_.noise();
  monitor_.observe_step(proposal, report, trial_.f, current_.f, noise);
  if (!report.accepted()) return;
  diagnostics_ = {report.diagnostics.step_norm, report.diagnostics.dennis_more_ratio, diagnostics_.rate};
  gradient_.fit_steps(current_, noise);
  if (current_.f <= std::min(problem_.best().f + noise.tolerance(current_.f), monitor_.start_f()))
    problem_.prefer(current_);
  state_.stalled = false;
  state_.meets_tolerance = report.meets_tolerance;
  if (settings().special_iterations == Switch::on && problem_.counts().iterations % 2 == 1)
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

// Powell's special iterations (Dennis and Moré, section 8) update B along directions that the steps need not
// visit, so that it converges to the Hessian. Ours cycle through the coordinates.
Task<> Minimizer::special_iteration(const Iterate& from) {
  const Index j = problem_.counts().iterations / 2 % current_.x.size();
  const double x = current_.x[j];
  const double wanted = std::max(least_special_step * from.sizes(j, x), std::abs(direction_[j]));
  const PointArrays probe = problem_.rewrite(trial_);
  copy(current_.x, probe.x);
  probe.x[j] = box().clamp(j, x + box().fit(j, x, wanted));
  const bool usable = co_await gradient_.probe(trial_, from.noise);
  if (!usable) co_return;
  subtract(probe.x, current_.x, probe.x);
  subtract(probe.values, current_.values, probe.values);
  b_.learn(probe.x, probe.values, 1, 0);
}

// The scales matter to the first B and to an examination. A constant in f hides how far x has yet to move,
// but by the time of an examination that is not far.
bool Minimizer::suspects_lengths() {
  if (state_.meets_tolerance && !gradient_.differenced()) return false;
  if ((state_.phase == Phase::diagnosing && gradient_.differenced()) || state_.phase == Phase::improving)
    return lengths_.suspects(current_,
                             [&](Index j) { return problem_.lengths().measured(j) ? infinity : 0; });
  if (state_.phase != Phase::proposing || b_.valid || problem_.counts().iterations > 0) return false;
  return lengths_.suspects(current_, [&](Index j) {
    return problem_.lengths().measured(j)
               ? infinity
               : std::abs(current_.f / box().projected(j, current_.x[j], current_.values[j]));
  });
}

Task<> Minimizer::measure_lengths(const Iterate& from) {
  const bool changed = co_await lengths_.measure(current_, trial_, from.noise.relative);
  if (!changed) co_return;
  gradient_.forget_steps();
  if (state_.phase == Phase::proposing) co_return;
  noise_.forget_measurement();
  apply(MinimumRemedy::resume_improved);
  state_.phase = Phase::improving;
}

// Has the examiner take the action of this phase.
Task<Outcome> Minimizer::examine(const Iterate& from) {
  if (state_.phase == Phase::checking) {
    const Fault fault = co_await examiner_.check_derivatives(from, trial_);
    co_return fault != nullptr ? classify({.wrong_derivative = fault}, settings())
                               : outcome_of(state_.failure);
  }
  if (state_.phase == Phase::improving) {
    const MinimumRemedy remedy = co_await examiner_.improve(current_, trial_, from.noise);
    apply(remedy);
    if (remedy != MinimumRemedy::resume_improved) co_return Outcome{};
    state_.meets_tolerance = !problem_.distributed() && tolerance_violations(problem_, current_) == 0;
    if (state_.meets_tolerance) state_.phase = Phase::improving;
    co_return Outcome{};
  }
  MinimumFinding finding;
  if (state_.phase == Phase::diagnosing) {
    const bool early = suspects_noise() && !state_.stalled;
    const MinimumFinding cause = co_await examiner_.diagnose(from, trial_, state_.stalled);
    finding = cause;
    if (early && !noise_.noise().hides_gradient(proposal_.gradient, false))
      finding.remedy = MinimumRemedy::resume;
  } else {
    const Suspicion suspicion{proposal_, state_.stalled, state_.meets_tolerance};
    const double known = state_.phase == Phase::measuring ? state_.curvature : not_a_number;
    const MinimumFinding end =
        co_await examiner_.confirm(from, trial_, suspicion, *proposer_, direction_, known);
    finding = end;
  }
  if (!finding.outcome.decided() && finding.remedy == MinimumRemedy::newton_step) {
    const bool goes_on = co_await take_newton_step(from);
    if (goes_on) co_return Outcome{};
    finding = examiner_.judge_newton_failure(finding.found);
    state_.stalled =
        state_.stalled || (!finding.outcome.decided() && finding.remedy == MinimumRemedy::diagnose);
  }
  if (finding.outcome.decided()) co_return finding.outcome;
  state_.curvature = finding.found.newton.curvature;
  state_.failure = finding.failure;
  apply(finding.remedy);
  co_return Outcome{};
}

// Searches along the measured Newton step, and returns whether the iteration can go on.
Task<bool> Minimizer::take_newton_step(const Iterate& from) {
  // With globalization=none, only the method's own full steps are taken.
  if (settings().undamped()) {
    if (state_.stalled) co_return false;
    apply(MinimumRemedy::resume);
    co_return true;
  }
  co_await problem_.permission();
  ProposalSums sums;
  sums.add(box(), current_, from.sizes, direction_, 0, direction_.size());
  co_await problem_.sum(sums.sums);
  const Proposal proposal = sums.finish(problem_, current_);
  // After stagnation, take a Newton step only if its predicted decrease exceeds the noise, and only for twice
  // the stagnation window.
  const bool promising = proposal.decrease() > from.noise.tolerance(current_.f);
  if (monitor_.idle(problem_.counts().iterations, promising ? 2 : 1)) co_return false;
  const StepReport report = co_await line_.take_other(from, direction_, proposal, trial_);
  if (!report.accepted()) co_return false;
  monitor_.refute(proposal_);
  follow(proposal, report);
  monitor_.resume(current_.f);
  co_await problem_.announce(current_);
  co_return true;
}

void Minimizer::apply(MinimumRemedy remedy) {
  switch (remedy) {
    case MinimumRemedy::diagnose: state_.phase = Phase::diagnosing; return;
    case MinimumRemedy::improve: state_.phase = Phase::improving; return;
    case MinimumRemedy::confirm: state_.phase = Phase::confirming; return;
    case MinimumRemedy::measure: state_.phase = Phase::measuring; return;
    case MinimumRemedy::check_derivatives: state_.phase = Phase::checking; return;
    case MinimumRemedy::restart_matrix:
    case MinimumRemedy::restart_in_noise:
      if (!settings().undamped()) hessian_.request_restart();
      [[fallthrough]];
    case MinimumRemedy::resume_improved: monitor_.observe_remedy(); break;
    case MinimumRemedy::resume:
    case MinimumRemedy::newton_step: break;
  }
  state_ = {.phase = remedy == MinimumRemedy::restart_in_noise ? Phase::improving : Phase::proposing};
  monitor_.resume(current_.f);
}

Task<Outcome> Minimizer::start() {
  const bool usable = co_await problem_.evaluate(current_);
  if (usable && !current_.has_values) {
    const bool differenced = co_await difference_first_gradient();
    if (!differenced) co_return bad_start;
  }
  enum { value, violations, gradient, position, bounded };
  std::array<double, 5> sums = {not_a_number};
  if (usable) {
    const double slope = norm_of(
        current_.x.size(), [&](Index j) { return box().projected(j, current_.x[j], current_.values[j]); });
    sums = {current_.f, tolerance_violations(problem_, current_), slope, dot(current_.x, current_.x)};
  }
  sums[bounded] = box().bounded() ? 1 : 0;
  co_await problem_.sum(sums);
  if (!std::isfinite(sums[value])) co_return bad_start;
  current_.f = sums[value];
  bounded_ = sums[bounded] != 0;
  problem_.prefer(current_);
  noise_.observe(current_.f);
  typical_.set_common(std::sqrt(sums[position] / static_cast<double>(problem_.total_size())));
  monitor_.observe_start(current_.f, std::sqrt(sums[position]), sums[gradient]);
  if (settings().check_derivatives == Choice::on) {
    const Iterate from = here();
    const Fault fault = co_await examiner_.check_derivatives(from, trial_);
    if (fault != nullptr) co_return classify({.wrong_derivative = fault}, settings());
  }
  // An exactly zero gradient at the start is convergence, unless it comes from differences or there are
  // bounds.
  if (sums[gradient] == 0 && !gradient_.differenced() && !bounded_)
    co_return Outcome{SECANT_CONVERGED, "converged: the gradient is zero at the start"};
  started_ = true;
  state_.meets_tolerance = sums[violations] == 0;
  if (state_.meets_tolerance) state_.phase = Phase::improving;
  co_return Outcome{};
}

// If f(x + h·e_j) == f(x), h is below the resolution of f: retry with the h of an unknown of size 1. One
// entry may truly be zero, but if the whole gradient is, then either f has few digits or the unknowns are far
// larger.
Task<bool> Minimizer::difference_first_gradient() {
  noise_.observe(current_.f);
  Noise noise = noise_.noise();
  enum { usual, few_digits, far_larger };
  for (const auto guess : {usual, few_digits, far_larger}) {
    if (guess == few_digits) {
      const Neighbourhood near{&problem_, &current_, &trial_, here().sizes};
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
  const Iterate from = here();
  const Matrix dense{final_hessian_, current_.x.size(), current_.x.size()};
  const Pattern* pattern = b_.storage().entries().pattern;
  const Columns out = pattern != nullptr ? Columns::of(*pattern, final_entries_) : Columns::of(dense);
  const Source source = co_await hessian_.evaluate(from, trial_, out, true);
  has_final_hessian_ = source != Source::none;
  if (has_final_hessian_ && pattern != nullptr) {
    fill(final_hessian_, 0);
    out.for_each([&](Index i, Index j, double entry) { dense(i, j) = entry; });
  }
  co_return outcome;
}

void Minimizer::archive_parts(Archive& archive) {
  archive.flag("start.bounded", bounded_);
  archive.section("minimizer", 1, [&] {
    archive.choice("phase", state_.phase, Phase::checking);
    archive.flag("meets_tolerance", state_.meets_tolerance);
    archive.flag("stalled", state_.stalled);
    archive.scope("proposal", [&] { proposal_.archive(archive); });
    if (state_.phase == Phase::stepping || state_.phase == Phase::special_iteration)
      archive.reals("direction", direction_);
    if (state_.phase == Phase::measuring) archive.real("curvature", state_.curvature);
    if (state_.phase == Phase::checking) archive.choice("failure", state_.failure, MinimumFailure::unbounded);
  });
  b_.archive(archive);
  b_.archive_solve(archive);
  typical_.archive(archive);
  hessian_.archive(archive);
  gradient_.archive(archive);
  noise_.archive(archive);
  line_.archive(archive);
  if (region_) region_->archive(archive);
  monitor_.archive(archive, current_.f);
  examiner_.archive(archive);
}

}  // namespace secant
