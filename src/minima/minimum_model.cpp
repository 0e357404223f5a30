#include "minima/minimum_model.h"

#include "linalg/minimum_kernels.h"

namespace secant {
namespace {

// One pair scales B down by at most this factor.
constexpr double least_rescaling = 0.5;

}  // namespace

void MinimumModel::replaced(bool guessed) {
  valid = true;
  guessed_ = guessed;
}

void MinimumModel::learn(Vector s, Vector y, double step_length, double sbs) {
  divide_entries(s, scaling.unknowns);
  multiply_entries(y, scaling.unknowns);
  learn_scaled(s, y, step_length, sbs);
}

void MinimumModel::learn_scaled(Vector s, Vector y, double step_length, double sbs) {
  const auto [ss, sy, yy, terms] = minimum_kernels().pair_products(s.size(), s.data(), y.data());
  if (!std::isfinite(sy) || !(std::isfinite(yy) || std::isfinite(norm(y)))) return count(Update::skipped);
  if (!has_formula()) return;
  const double mean_curvature = guessed_ ? sy / ss : 0;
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

}  // namespace secant
