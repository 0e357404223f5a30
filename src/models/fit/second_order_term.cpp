#include "models/fit/second_order_term.h"

namespace secant {
namespace {

// S is linear in r. Once the sum of squares has halved, r is another vector, and S starts again from zero.
constexpr double least_norm_ratio = 0.7;
// Each update divides by the cosine between the step and some vector. SR1 is used only if its cosine is at
// least this fraction of that of the DFP form.
constexpr double least_cosine_fraction = 0.3;

}  // namespace

SecondOrderTerm::SecondOrderTerm(Workspace& workspace, Index n)
    : s_{workspace.take(n, n), n, n},
      step_(workspace.take(n)),
      gradient_(workspace.take(n)),
      stale_gradient_(workspace.take(n)),
      work_(workspace.take(n)) {}

void SecondOrderTerm::observe_jacobian(ConstVector gradient, double residual_norm, Succession succession) {
  const bool keeps = !succession.unit_ratios.empty() && residual_norm > least_norm_ratio * residual_norm_;
  if (keeps) {
    rescale(succession.unit_ratios);
    update(gradient, succession.gradient_error);
  }
  if (!keeps || !all_finite(s_.entries)) fill(s_.entries, 0);
  zero_ = is_zero(s_.entries);
  residual_norm_ = residual_norm;
  fill(step_, 0);
  copy(gradient, gradient_);
  copy(gradient, stale_gradient_);
}

void SecondOrderTerm::rescale(ConstVector unit_ratios) const {
  Columns::of(s_).scale_both_sides(unit_ratios, unit_ratios);
  divide_entries(step_, unit_ratios);
  multiply_entries(gradient_, unit_ratios);
  multiply_entries(stale_gradient_, unit_ratios);
}

// With y the change in the gradient and z = (A₊ - A)'r₊, the new S has Ss = z. The symmetric rank-one update
// is preferred, since it keeps what earlier steps have taught. Where it is unsafe, S is sized down to match z
// along s, and then takes the least change in the metric of the DFP update (Nocedal and Wright (10.43)).
void SecondOrderTerm::update(ConstVector gradient, double gradient_error) const {
  const double length = norm(step_);
  if (length == 0) return;
  const Vector s = step_;
  const Vector y = gradient_;
  const Vector z = stale_gradient_;
  for (Index j = 0; j < s.size(); ++j) {
    s[j] /= length;
    y[j] = (gradient[j] - y[j]) / length;
    z[j] = (gradient[j] - z[j]) / length;
  }
  s_.multiply(s, work_);
  const double miss = norm_of(s.size(), [&](Index j) { return z[j] - work_[j]; });
  // Over a very short step, z is mostly the error of the differences.
  if (miss * length <= gradient_error) return;
  const double sy = dot(s, y);
  const double observed = dot(s, z);
  const double modelled = dot(s, work_);
  if (std::abs(observed - modelled) / miss > least_cosine_fraction * std::abs(sy) / norm(y)) {
    add_multiple(-1, work_, z);
    return s_.add_outer(1 / (observed - modelled), z, z);
  }
  const double sizing = modelled != 0 ? std::min(1.0, std::abs(observed / modelled)) : 1;
  scale(s_.entries, sizing);
  if (!(sy > 0)) return;
  add_multiple(-sizing, work_, z);
  scale(y, 1 / sy);
  add_multiple(-dot(z, s) / 2, y, z);
  s_.add_outer(1, z, y);
  s_.add_outer(1, y, z);
}

double SecondOrderTerm::curvature(ConstVector step, double scale) const {
  double sum = 0;
  for (Index j = 0; !zero_ && j < step.size(); ++j)
    sum += step[j] / scale * (dot(s_.column(j), step) / scale);
  return sum;
}

void SecondOrderTerm::archive(Archive& archive) {
  archive.reals("fit.second_order", s_.entries);
  zero_ = is_zero(s_.entries);
  archive.real("fit.last_norm", residual_norm_);
  archive.reals("fit.travel", step_);
  archive.reals("fit.last_gradient", gradient_);
  archive.reals("fit.stale_gradient", stale_gradient_);
}

}  // namespace secant
