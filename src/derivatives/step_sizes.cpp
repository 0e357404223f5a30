#include "derivatives/step_sizes.h"

namespace secant {
namespace {

// A size within this factor of the best one costs at most a digit, and is kept.
constexpr double tolerated_factor = 3;
// No step grows past this share of the length over which f keeps its shape.
constexpr double longest_step = 2e-3;
// For an unknown at zero that length is a mere guess.
constexpr double longest_step_from_zero = 5e-2;
// Near the origin f may be a small difference of large terms, whose rounding does not shrink with x.
constexpr double least_share = 1e-2;

}  // namespace

bool fit_step_sizes(const Point& at, ConstVector curvatures, ConstVector typical, const Accuracy& accuracy,
                    Vector sizes) {
  const double relative_step = accuracy.central_step();
  const double error = accuracy.error(at.f);
  const auto used = [&](Index j) { return std::max(std::abs(at.x[j]), sizes[j]); };
  const auto least_visible = [&](Index j) {
    const double step = relative_step * used(j);
    return 10 * error / step / step;
  };

  // The terms of f are taken to be as large as the change that the stiffest unknown makes in it.
  double stiffest = 0;
  double softest = infinity;
  for (Index j = 0; j < sizes.size(); ++j) {
    const double curvature = std::abs(curvatures[j]);
    if (!(curvature > least_visible(j))) continue;
    stiffest = std::max(stiffest, curvature * at.x[j] * at.x[j]);
    const double least = least_share * std::min(1.0, typical[j]);
    softest = std::min(softest, curvature * least * least);
  }
  const double level = error / accuracy.step_noise();
  const double terms = level + std::max(stiffest, softest < infinity ? softest : 0);

  bool changed = false;
  for (Index j = 0; j < sizes.size(); ++j) {
    const double curvature = std::max(std::abs(curvatures[j]), least_visible(j));
    if (!std::isnormal(curvature)) continue;
    const double length = std::max(std::abs(at.x[j]), std::min(typical[j], std::sqrt(terms / curvature)));
    // With a third derivative of curvature / length, this balances error / h against h² f‴.
    const double growth = std::cbrt(level / (curvature * length * length));
    const double longest = std::abs(at.x[j]) < least_share * length ? longest_step_from_zero : longest_step;
    const double size = length * std::max(1.0, std::min(growth, longest / relative_step));
    if (!std::isnormal(size) || (size < tolerated_factor * used(j) && used(j) < tolerated_factor * size))
      continue;
    sizes[j] = size;
    changed = true;
  }
  return changed;
}

}  // namespace secant
