#include "roots/rules/damped_newton_rules.h"

#include <utility>

#include "globalization/interpolation.h"

namespace secant {
namespace {

// Deuflhard's damping factor grows by at most this from one step to the next.
constexpr double most_damping_growth = 10;

}  // namespace

bool DampedNewtonRule::propose(const Linearization& model) {
  if (!step_.follow_newton(model, damping_, infinity)) step_.predict(model);
  return true;
}

Judgement DampedNewtonRule::retreat() {
  damping_ *= fraction_after_failure;
  return {};
}

void DampedNewtonRule::archive(Archive& archive, Columns /*b*/) {
  archive.section("damped_newton", 1, [&] { archive.real("damping", damping_); });
}

Judgement FullStepRule::judge(const Linearization& model, const RootTrial& trial) {
  if (trial.residual.empty()) return retreat();
  const double actual = relative_decrease(model.residual_norm, norm(trial.residual));
  return {.accepted = true, .good = actual >= good_gain_ratio * std::exchange(damping_, 1)};
}

// Relative to |F|², the slope of |F|² along a Newton step is -2.
Judgement BacktrackingRule::judge(const Linearization& model, const RootTrial& trial) {
  if (!trial.informative()) return retreat();
  const double damping = damping_;
  const double actual = relative_decrease(model.residual_norm, norm(trial.residual));
  const bool accepted = actual >= 2 * sufficient_decrease * damping;
  damping_ = accepted ? 1 : damping * safeguarded(parabola_minimum(-actual, -2 * damping));
  return {.accepted = accepted, .good = actual >= good_gain_ratio * damping};
}

// The restricted natural monotonicity test (Deuflhard 2004, section 3.3). With p the Newton step and q that
// from the trial point by the same matrix, it asks for |q| <= (1 - λ/4) |p|. Then |q - (1 - λ)p| / (λ²|p|/2)
// estimates the nonlinearity h, and 1/h is the best damping λ. No weighting of F can change this test.
Judgement NaturalMonotonicityRule::judge(const Linearization& model, const RootTrial& trial) {
  if (!trial.informative()) return retreat();
  const double damping = damping_;
  const double length = norm(model.newton);
  double best = 0;
  bool accepted = false;
  if (model.b->solve(trial.residual, step_.work)) {
    accepted = norm(step_.work) <= (1 - damping / 4) * length;
    add_multiple(1 - damping, model.newton, step_.work);
    best = 0.5 * damping * damping * length / norm(step_.work);
  }
  damping_ = accepted ? std::min({1.0, std::max(best, damping) * 2, most_damping_growth * damping})
                      : std::clamp(best, 0.1 * damping, 0.5 * damping);
  return {.accepted = accepted, .good = accepted};
}

}  // namespace secant
