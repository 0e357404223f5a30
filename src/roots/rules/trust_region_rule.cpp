#include "roots/rules/trust_region_rule.h"

#include "core/length.h"
#include "globalization/trust_radius.h"

namespace secant {
namespace {

// After Powell (1970): the radius grows if the gain ratio is at least growth_ratio, or at the second good
// trial in a row. If the ratio is within accurate_ratio of 1, the radius becomes a multiple of the step even
// if that lowers it.
constexpr double growth_ratio = 0.25;
constexpr double accurate_ratio = 0.1;
constexpr double usual_growth = 2;
// A model that predicted the change in F to three digits is good for a far longer step.
constexpr double linear_miss = 1e-3;
constexpr double linear_growth = 100;
// After a poor trial the radius is half of min(radius, this multiple of the step) if B has an update, since
// the updated model proposes a different step, which may be longer.
constexpr double room_to_learn = 8;

struct TrialNorms {
  double step;
  double residual;
  double predicted;
  double miss;    // of the residual from its prediction
  double change;  // in the residual
};

TrialNorms measure(const RootStep& step, ConstVector before, ConstVector after) {
  return with_length(step.p.size(), [&](Index n) {
    const auto distance = [&](ConstVector from) {
      return norm_of(n, [=](Index i) { return after[i] - from[i]; });
    };
    const double trial = norm(after.first(n));
    // A whole Newton step predicts F = 0.
    return TrialNorms{.step = norm(step.p.first(n)),
                      .residual = trial,
                      .predicted = step.full ? 0 : norm(step.predicted.first(n)),
                      .miss = step.full ? trial : distance(step.predicted),
                      .change = distance(before)};
  });
}

}  // namespace

bool TrustRegionRule::propose(const Linearization& model) {
  if (step_.follow_newton(model, 1, step_.radius)) return true;
  step_.region.find_step(step_.subproblem(model), kind_, step_.p);
  step_.predict(model);
  return true;
}

Judgement TrustRegionRule::judge(const Linearization& model, const RootTrial& trial) {
  Judgement judgement = adapt_radius(model, trial, usual_growth, model.updates ? room_to_learn : 1);
  judgement.teaches = trial.informative();
  return judgement;
}

Judgement TrustRegionRule::adapt_radius(const Linearization& model, const RootTrial& trial, double growth,
                                        double room) {
  RadiusTrial outcome{.ratio = -infinity, .length = 0};
  if (trial.informative()) {
    const TrialNorms norms = measure(step_, model.residual, trial.residual);
    const double actual = relative_decrease(model.residual_norm, norms.residual);
    const double expected = relative_decrease(model.residual_norm, norms.predicted);
    // If the model predicts no decrease, any actual decrease counts as a gain ratio of 1.
    const double ratio = expected > 0 ? actual / expected : actual > 0 ? 1 : -1;
    outcome = {.ratio = ratio,
               .length = norms.step,
               .shrinkage = 0.5,
               .reach = room * norms.step,
               .corroborated = after_good_trial_,
               .nearly_exact = norms.miss < linear_miss * norms.change,
               .follows_step = std::abs(ratio - 1) <= accurate_ratio};
  } else {
    outcome.reach = norm(step_.p);
  }
  step_.radius = next_radius({good_gain_ratio, growth_ratio, growth, linear_growth}, step_.radius, outcome);
  after_good_trial_ = outcome.ratio >= good_gain_ratio;
  return {.accepted = outcome.ratio >= sufficient_decrease, .good = after_good_trial_};
}

void TrustRegionRule::archive(Archive& archive, Columns /*b*/) {
  archive.section("trust_region", 1, [&] { archive.flag("after_good_trial", after_good_trial_); });
}

}  // namespace secant
