#include "models/dense/broyden_class.h"

namespace secant {
namespace {

// The damping of Powell (1978) keeps s'y at least this fraction of s'Bs.
constexpr double least_curvature_fraction = 0.2;

}  // namespace

BroydenClassFormula::BroydenClassFormula(Workspace& workspace, DefiniteStorage& storage, Method method,
                                         Index n, const Settings& settings)
    : storage_(storage),
      method_(method),
      settings_(settings),
      product_(workspace.take(n)),
      damped_(workspace.take(n)) {}

double BroydenClassFormula::shanno_t(double step_length) const {
  return settings_.shanno_rule == ShannoRule::fixed ? settings_.shanno_t
                                                    : (2 * step_length - 1) / step_length;
}

Update BroydenClassFormula::update(const Pair& pair) {
  if (is_zero(pair.s)) return Update::skipped;
  ClassPair terms{pair.s, pair.y, product_, dot(pair.s, pair.y), 0, 1, 0};
  Update result = Update::taken;

  if (settings_.damping == Switch::on) {
    const double sbs = storage_.prepare(pair.s, product_);
    if (terms.sy < least_curvature_fraction * sbs) {
      const double weight = (1 - least_curvature_fraction) * sbs / (sbs - terms.sy);
      for (Index i = 0; i < damped_.size(); ++i) damped_[i] = weight * pair.y[i] + (1 - weight) * product_[i];
      terms.y = damped_;
      terms.sy = dot(pair.s, damped_);
      result = Update::damped;
    }
  }
  // Theorems 7.7 and 7.8: B₊ is positive definite exactly when s'y > 0. The sum must exceed its own rounding.
  double rounding = 0;
  for (Index i = 0; i < pair.s.size(); ++i) rounding += epsilon * std::abs(pair.s[i] * terms.y[i]);
  if (!(terms.sy > rounding) || !(norm(terms.y) / std::sqrt(terms.sy) < 1e150)) return Update::skipped;

  const double t = method_ == Method::shanno ? shanno_t(pair.step_length) : infinity;
  if (method_ == Method::dfp) terms.phi = 0;
  if (method_ == Method::broyden_class) terms.phi = settings_.phi;
  const bool inner_member = t != infinity || (terms.phi != 0 && terms.phi != 1);
  double yhy = 0;
  if (inner_member) {
    if (!storage_.solve(terms.y, product_)) return Update::skipped;
    yhy = dot(terms.y, product_);
    if (t != infinity) terms.phi = (1 - t) * terms.sy / ((1 - t) * terms.sy - yhy);  // Shanno (19)
  }

  terms.sbs = storage_.prepare(pair.s, product_);
  if (!std::isnormal(terms.sbs) || terms.sbs < 0) return Update::skipped;
  terms.dual_phi = 1 - terms.phi;
  if (inner_member) {
    // H₊ is definite exactly when the denominator of Φ is positive. A member that is not gives way to BFGS.
    const double denominator = 1 + terms.phi * (yhy / terms.sy * (terms.sbs / terms.sy) - 1);
    if (denominator > 1e-8 && denominator < infinity) {
      terms.dual_phi /= denominator;
    } else {
      terms.phi = 1;
      terms.dual_phi = 0;
      result = Update::damped;
    }
  }
  storage_.update(terms);
  return result;
}

}  // namespace secant
