#include "minima/minimum_scaling.h"

#include "derivatives/sizes.h"

namespace secant {
namespace {

// An unknown that changes f by under this fraction of what the others do is taken to be near zero by chance.
constexpr double least_effect_fraction = 0.1;
// The squares of scales must stay in range.
constexpr double extreme_scale = 1e100;

struct LogMoments {
  void add(double value) {
    const double logarithm = std::log(std::abs(value));
    count += 1;
    sum += logarithm;
    squares += logarithm * logarithm;
  }
  double geometric_mean() const { return std::exp(sum / count); }
  double variance() const { return squares - sum * sum / count; }

  double count = 0;
  double sum = 0;
  double squares = 0;
};

// Those of the gradient's entries g_j, or of the effects x_j g_j, wherever neither factor is zero.
LogMoments moments_of(const Point& at, const LengthScales& lengths, bool effects) {
  LogMoments moments;
  for (Index j = 0; j < at.x.size(); ++j) {
    const double effect = lengths(j, at.x[j]) * at.values[j];
    if (std::isnormal(effect)) moments.add(effects ? effect : at.values[j]);
  }
  return moments;
}

}  // namespace

bool in_mixed_units(const Point& at, const LengthScales& lengths) {
  return spread_of(at.x.size(), [&](Index j) { return lengths(j, at.x[j]); }) > mixed_units_spread &&
         2 * moments_of(at, lengths, true).variance() < moments_of(at, lengths, false).variance();
}

void scale_by_values(const Point& at, const LengthScales& lengths, Vector scale) {
  const LogMoments effects = moments_of(at, lengths, true);
  const double effect = effects.count > 0 ? effects.geometric_mean() : std::abs(at.f);
  for (Index j = 0; j < scale.size(); ++j) {
    const double even = effect / std::abs(at.values[j]);
    const double size = at.x[j] != 0 ? lengths(j, at.x[j]) : even;
    const double least = std::isnormal(even) ? least_effect_fraction * even : 0;
    scale[j] = std::isnormal(size) ? std::clamp(std::max(size, least), 1 / extreme_scale, extreme_scale) : 1;
  }
}

void scale_by_diagonal(Columns hessian, bool always, Vector scale, Vector work) {
  const Vector diagonal = work.first(scale.size());
  hessian.for_each([&](Index i, Index j, double entry) {
    if (i == j) diagonal[j] = std::abs(entry);
  });
  if (!always && spread(diagonal) < mixed_units_spread * mixed_units_spread) return fill(scale, 1);
  const double largest = std::sqrt(max_norm(diagonal));
  for (Index j = 0; j < scale.size(); ++j) {
    if (std::isnormal(diagonal[j])) scale[j] = largest / std::sqrt(diagonal[j]);
  }
}

}  // namespace secant
