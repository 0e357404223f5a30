#include "steps/minimum_model.h"

namespace secant {
namespace {

// The gradient step decides which unknowns are held at their bounds. One soft pair must not send the stiff
// ones there, so it grows by at most this factor.
constexpr double most_growth = 4;
// One pair scales B down by at most this factor.
constexpr double least_rescaling = 0.5;

}  // namespace

void MinimumModel::replaced(bool guessed) {
  valid = true;
  guessed_ = guessed;
  if (guessed) inverse_curvature_ = 0;
}

void MinimumModel::observe_inverse_curvature(double value) {
  if (value > 0)
    inverse_curvature_ = inverse_curvature_ > 0 ? std::min(value, most_growth * inverse_curvature_) : value;
}

void MinimumModel::learn(Vector s, Vector y, double step_length, double sbs) {
  divide_entries(s, scaling.unknowns);
  multiply_entries(y, scaling.unknowns);
  const double y_norm = norm(y);
  const double sy = dot(s, y);
  if (!std::isfinite(sy) || !std::isfinite(y_norm)) return count(Update::skipped);
  observe_inverse_curvature(sy / y_norm / y_norm);
  if (!has_formula()) return;
  const double mean_curvature = guessed_ ? sy / dot(s, s) : 0;
  if (std::isnormal(mean_curvature) && sy > 0) {
    // The first pair tells the size of the Hessian better than the guess did (Shanno and Phua 1978).
    model.reset(mean_curvature);
    guessed_ = false;
  } else if (self_scales && sy > 0 && sy < sbs) {
    // Updates soon correct a B that is too small, but hardly one that is too large (Al-Baali 1998).
    storage().rescale(std::max(least_rescaling, sy / sbs));
  }
  update({.s = s, .y = y, .step_length = step_length});
}

void MinimumModel::begin_solve() {
  guessed_ = false;
  inverse_curvature_ = 0;
}

void MinimumModel::archive_solve(Archive& archive) {
  archive.flag("minimum.guessed", guessed_);
  archive.real("minimum.inverse_curvature", inverse_curvature_);
}

}  // namespace secant
