#include "roots/rules/imbalance_rule.h"

#include "globalization/trust_radius.h"

namespace secant {
namespace {

// The longest step, which changes an unknown by a factor of 20,000.
constexpr double largest_radius = 10;
// Each imbalance is clamped to this, so that no one equation dominates the step.
constexpr double largest_imbalance = 20;
// An equation is stuck if its imbalance is above this, and a step has changed it by less than this fraction.
constexpr double stuck = 0.1;
// Over-relaxation serves the first descent. Where both sides of an equation vary it can overshoot for ever,
// so it ends after so many Jacobians.
constexpr double most_relaxation = 4;
constexpr Index relaxed_jacobians = 20;
// Far from the root, differences take steps of this fraction. They then see a term that is 1e-14 of the
// others. Nearer by, the fraction falls with the imbalance, which keeps the convergence quadratic.
constexpr double far_difference = 1e-2;
// Equations that hold to this fraction of their terms are near rounding, and a step must improve on them.
constexpr double balanced = 1e-12;
// There is no gain ratio, so an accepted step counts as a perfect one and doubles the radius.
constexpr RadiusRule doubling = {.poor_ratio = 1, .good_ratio = 1, .growth = 2, .fast_growth = 2};

// Roughly the logarithm of the ratio between the sides of an equation, from F over its varying terms.
double imbalance(double residual) {
  return std::copysign(std::min(std::log1p(std::abs(residual)), largest_imbalance), residual);
}

}  // namespace

ImbalanceRule::ImbalanceRule(Workspace& workspace, RootStep& step, DampedNormalEquations& equations)
    : LevenbergMarquardtRule(step, equations, StageProgress::imbalance),
      imbalances_(workspace.take(step.p.size())),
      relaxation_(workspace.take(step.p.size())) {}

void ImbalanceRule::begin_stage() {
  fill(imbalances_, largest_imbalance);
  fill(relaxation_, 1);
}

double ImbalanceRule::first_radius(double /*usual*/) const { return largest_radius; }

double ImbalanceRule::difference_step() const {
  return far_difference * std::min(1.0, max_norm(imbalances_));
}

// A term that dwarfs the rest of its equation hides how far it has to fall, and Newton's step divides it only
// by about e. That leaves the imbalance as it was, so the right side of that equation is then doubled.
double ImbalanceRule::observe_residual(ConstVector residual, Index jacobians) {
  const double before = norm(imbalances_);
  for (Index i = 0; i < residual.size(); ++i) {
    const double now = imbalance(residual[i]);
    const bool is_stuck = std::abs(now) > stuck && std::abs(now - imbalances_[i]) < stuck * std::abs(now);
    relaxation_[i] =
        is_stuck && jacobians <= relaxed_jacobians ? std::min(most_relaxation, 2 * relaxation_[i]) : 1;
    imbalances_[i] = now;
  }
  return norm(imbalances_) / before;
}

void ImbalanceRule::compress(Vector residual) const {
  for (Index i = 0; i < residual.size(); ++i)
    residual[i] = std::clamp(relaxation_[i] * imbalance(residual[i]), -largest_imbalance, largest_imbalance);
}

// The weights change with x by many decades, so no norm of F says whether a long step is progress.
Judgement ImbalanceRule::judge(const Linearization& model, const RootTrial& trial) {
  equations_.observe_trial();
  const bool accepted = !trial.residual.empty() &&
                        (model.residual_norm > balanced || norm(trial.residual) < model.residual_norm);
  const RadiusTrial outcome{.ratio = accepted ? 1.0 : 0.0, .length = step_.radius, .reach = norm(step_.p)};
  step_.radius = std::min(largest_radius, next_radius(doubling, step_.radius, outcome));
  return {.accepted = accepted, .good = accepted};
}

void ImbalanceRule::archive(Archive& archive, Columns b) {
  archive.section("imbalance", 1, [&] {
    archive.reals("imbalances", imbalances_);
    archive.reals("relaxation", relaxation_);
  });
  equations_.archive(archive, b);
}

}  // namespace secant
