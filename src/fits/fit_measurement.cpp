#include "fits/fit_measurement.h"

#include "core/random.h"

namespace secant {
namespace {

// The rounding of the sum of squares is taken at this many standard deviations.
constexpr double deviations = 4;
// A residual counts as lost in its noise up to this many times the estimate.
constexpr double lost_roundings = 10;
// Towards a singular zero at the origin, each step leaves more than this fraction of ‖r‖ and never becomes
// small beside x. An unknown then counts as zero once it is lost in the rounding of its start.
constexpr double linear_rate = 0.01;
constexpr double origin_fraction = 1e-5;
// Far from the minimum the bias does not matter yet.
constexpr double bias_matters = 1e-3;

// An unknown near zero is measured against the change in it that would add one residual's fraction to the sum
// of squares, up to its typical size; and against what the noise hides of it, so that a step of that length
// just counts as negligible.
class ScaledSizes {
 public:
  ScaledSizes(const FitJob& job, const FitScales& scales)
      : job_(job), norms_(job.model->column_norms()), sizes_(scales.sizes) {
    const double each = 1 / std::sqrt(static_cast<double>(scales.residuals));
    residual_ = each * job.residual_norm;
    hidden_ = each * scales.noise * scales.terms / std::fmax(negligible_fit_error, scales.step_tolerance);
  }

  double operator()(Index j) const {
    const double per_unit = 1 / job_.scaling->unknowns[j];
    const double per_column = 1 / norms_[j];
    const double size =
        std::abs(job_.x[j]) * per_unit + std::min(residual_ * per_column, sizes_.floor(j) * per_unit);
    const double limited =
        sizes_.lengths == nullptr ? size : sizes_.limit(j, job_.x[j], size / per_unit) * per_unit;
    return limited + hidden_ * per_column;
  }

 private:
  const FitJob& job_;
  ConstVector norms_;
  Sizes sizes_;
  double residual_;
  double hidden_;
};

double find_slope(const FitJob& job, const FitScales& scales) {
  const ConstVector norms = job.model->column_norms();
  const ConstVector gradient = job.model->gradient();
  double slope = 0;
  for (Index j = 0; j < norms.size(); ++j) {
    if (job.pressed(j) || negligible_column(norms[j], job.column_errors[j])) continue;
    // Where a column vanishes at the minimum its cosine need not, but its effect over the size of x does.
    const double cosine = std::abs(gradient[j]) / norms[j] / job.residual_norm;
    const double effect =
        norms[j] * (scales.sizes(j, job.x[j]) / job.scaling->unknowns[j]) / job.residual_norm;
    slope = std::max(slope, (cosine - job.column_errors[j]) * std::min(1.0, effect));
  }
  return slope;
}

// At a singular zero at the origin the terms vanish with the residuals, so those of the start have to serve.
// The residuals are lost in those once x has lost half its digits.
bool tends_to_origin(const FitJob& job, const FitScales& scales) {
  const ConstVector norms = job.model->column_norms();
  const auto term = [&](Index j) { return norms[j] * (scales.start[j] / job.scaling->unknowns[j]); };
  for (Index j = 0; j < norms.size(); ++j) {
    if (scales.start[j] != 0 && std::abs(job.x[j]) > origin_fraction * std::abs(scales.start[j]))
      return false;
  }
  return scales.rate > linear_rate && job.residual_norm <= epsilon * norm_of(norms.size(), term);
}

// Errors E in the Jacobian move the point where the steps come to rest by (A'A)⁻¹E'r. A random sample of that
// can nearly cancel, but shows the signs with which the errors add up. The usual sum is 1 / √n of that worst.
double find_bias(const FitJob& job, const FitScales& scales, Vector work) {
  const double each = job.residual_norm / std::sqrt(static_cast<double>(scales.residuals));
  const ConstVector norms = job.model->column_norms();
  const auto error = [&](Index j) { return job.column_errors[j] * norms[j] * each; };
  for (Index j = 0; j < work.size(); ++j) work[j] = random_weight(1, j) * error(j);
  job.model->solve(work);
  for (Index j = 0; j < work.size(); ++j) work[j] = std::copysign(error(j), work[j]);
  job.model->solve(work);
  const ScaledSizes size(job, scales);
  double bias = 0;
  for (Index j = 0; j < work.size(); ++j) bias = std::max(bias, std::abs(work[j]) / size(j));
  return bias / std::sqrt(static_cast<double>(work.size()));
}

}  // namespace

// The errors of the residuals are taken to be independent, and so are those of adding up their squares.
FitMeasurements measure_fit(const FitJob& job, const FitStep::GaussNewton& newton, const FitScales& scales,
                            Vector work) {
  const ConstVector norms = job.model->column_norms();
  const ConstVector gradient = job.model->gradient();
  const double f = job.residual_norm;
  const double root_of_m = std::sqrt(static_cast<double>(scales.residuals));
  const ScaledSizes size(job, scales);
  // This must stay finite, or it would excuse the infinite rise that stands for a failed evaluation.
  const double rounding = deviations * scales.noise * (1 + scales.terms / f / root_of_m) +
                          epsilon * root_of_m + std::pow(scales.resolution / f, 2);
  FitMeasurements found{
      .error = 0,
      .decrease = newton.decrease,
      .rounding = std::min(huge, rounding),
      .noise = scales.noise,
      .terms = scales.terms,
      .largest_gradient = 0,
      .rank_deficiency = newton.rank_deficiency,
      .residual_at_noise = f <= lost_roundings * scales.noise * scales.terms + scales.resolution,
      .refinable = scales.refinable,
      .stalled = scales.stalled};
  if (scales.stalled) found.slope = find_slope(job, scales);
  for (Index j = 0; j < norms.size(); ++j) {
    const double unit = job.scaling->unknowns[j];
    const double column_error = job.column_errors[j];
    const double largest = std::abs(gradient[j]) + column_error * norms[j] * f / root_of_m;
    if (!job.pressed(j)) found.largest_gradient = std::max(found.largest_gradient, largest / unit);
    if (newton.active[j] || negligible_column(norms[j], column_error)) continue;
    const double change = std::abs(newton.step[j]);
    const bool vanished =
        scales.rate > linear_rate && std::abs(job.x[j]) + change * unit < epsilon * std::abs(scales.start[j]);
    if (!vanished) found.error = std::max(found.error, change / size(j));
  }
  found.at_singular_origin = found.rank_deficiency > 0 && tends_to_origin(job, scales);
  found.residual_at_noise = found.residual_at_noise || found.at_singular_origin;
  if (!newton.exact) found.error = found.decrease = infinity;
  if (job.fresh && scales.refinable && found.rank_deficiency == 0 && found.error < bias_matters)
    found.bias = find_bias(job, scales, work);
  return found;
}

}  // namespace secant
