#include "steps/root_step.h"

namespace secant {
namespace {

// Shares of the predicted fall in |F|²: the least to accept a trial, and the least to call it good.
constexpr double acceptable_share = 1e-4;
constexpr double good_share = 0.1;

// 1 - (after / before)²
double fall(double before, double after) { return (1 - after / before) * (1 + after / before); }

}  // namespace

RootStep::RootStep(Workspace& workspace, Index n, RegionKind kind, const Box& box, const Scaling& scaling)
    : box_(box),
      scaling_(scaling),
      region_(workspace, n, kind),
      step_(workspace.take(n)),
      predicted_(workspace.take(n)),
      work_(workspace.take(n)),
      below_(workspace.take(n)),
      above_(workspace.take(n)) {}

void RootStep::propose(RootRule rule, RegionKind kind, const Linearization& model,
                       const StepControl& control) {
  if (box_.bounded()) scaling_.find_room(box_, model.x, below_, above_);
  const bool region = rule == RootRule::trust_region;
  const double share = region ? 1 : control.damping;
  bool straight = !model.newton.empty() && (!region || norm(model.newton) <= control.radius);
  fill(step_, 0);
  if (straight) set_multiple(share, model.newton, step_);
  for (Index j = 0; box_.bounded() && j < step_.size(); ++j) {
    straight = straight && step_[j] >= below_[j] && step_[j] <= above_[j];
    step_[j] = std::min(above_[j], std::max(below_[j], step_[j]));
  }
  straight_ = straight;
  // Along the Newton step the model's prediction is known without a product.
  if (straight) return set_multiple(1 - share, model.residual, predicted_);
  if (region) restrict_to_region(kind, model, control.radius);
  model.b->multiply(step_, predicted_);
  add_multiple(1, model.residual, predicted_);
}

void RootStep::restrict_to_region(RegionKind kind, const Linearization& model, double radius) {
  model.b->multiply_transpose(model.residual, work_);
  Subproblem problem{model.b, true, work_, model.newton, radius, 1e-8};
  if (box_.bounded()) {
    problem.below = below_;
    problem.above = above_;
  }
  region_.find_step(problem, kind, step_);
}

Judgement RootStep::judge(RootRule rule, const Linearization& model, ConstVector residual,
                          StepControl& control) {
  Judgement judgement{};
  if (rule == RootRule::trust_region) {
    judgement = judge_region(model, residual, control);
  } else if (residual.empty()) {
    control.damping *= 0.25;
  } else if (rule == RootRule::natural) {
    judgement = judge_natural(model, residual, control);
  } else {
    const double damping = control.damping;
    const double actual = fall(model.residual_norm, norm(residual));
    const bool accepted = rule == RootRule::full || actual >= 2 * acceptable_share * damping;
    judgement = {accepted, actual >= good_share * damping};
    // The minimum of the parabola through |F|² at both ends, with the model's slope at the start.
    control.damping = accepted ? 1 : damping * std::clamp(damping / (2 * damping - actual), 0.1, 0.5);
  }
  control.failures = judgement.good ? 0 : control.failures + 1;
  control.successes = judgement.good ? control.successes + 1 : 0;
  return judgement;
}

Judgement RootStep::judge_region(const Linearization& model, ConstVector residual, StepControl& control) {
  const double length = norm(step_);
  if (residual.empty()) {
    control.radius = 0.25 * std::min(control.radius, length);
    return {false, false};
  }
  const double actual = fall(model.residual_norm, norm(residual));
  const double expected = fall(model.residual_norm, norm(predicted_));
  // Where the model is flat, any fall is welcome.
  const double ratio = expected > 0 ? actual / expected : actual > 0 ? 1 : -1;
  if (ratio >= good_share) {
    if (ratio >= 0.25 || control.successes > 0)
      control.radius = widened(model, residual, ratio, control.radius);
    return {true, true};
  }
  // In a curved valley a Newton step may raise |F| and yet approach the root. The next Newton step shows it.
  if (straight_ && model.may_climb && model.b->solve(residual, work_) && norm(work_) < length)
    return {true, true};
  // A model that learns from this trial will propose another step, and may need the room for it.
  control.radius = 0.5 * std::min(control.radius, model.learns ? 8 * length : length);
  return {ratio >= acceptable_share, false};
}

double RootStep::widened(const Linearization& model, ConstVector residual, double ratio,
                         double radius) const {
  // A model that foretold the change in F to three digits is good for a far longer step.
  const double miss = norm_of(residual.size(), [&](Index i) { return residual[i] - predicted_[i]; });
  const double change = norm_of(residual.size(), [&](Index i) { return residual[i] - model.residual[i]; });
  const double wider = std::min(1e300, (miss < 1e-3 * change ? 100 : 2) * norm(step_));
  return std::abs(ratio - 1) <= 0.1 ? wider : std::max(radius, wider);
}

// With p the Newton step and q that from the trial point by the same matrix, |q - (1 - λ)p| / (λ²|p|/2)
// estimates the nonlinearity h, and 1/h is the best damping λ. No weighting of F can change this test.
Judgement RootStep::judge_natural(const Linearization& model, ConstVector residual, StepControl& control) {
  const double damping = control.damping;
  const double length = norm(model.newton);
  double best = 0;
  bool accepted = false;
  if (model.b->solve(residual, work_)) {
    accepted = norm(work_) <= (1 - 0.25 * damping) * length;
    add_multiple(1 - damping, model.newton, work_);
    best = 0.5 * damping * damping * length / norm(work_);
  }
  control.damping = accepted ? std::min({1.0, std::max(best, damping) * 2, 10 * damping})
                             : std::clamp(best, 0.1 * damping, 0.5 * damping);
  return {accepted, accepted};
}

}  // namespace secant
