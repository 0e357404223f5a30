#include "derivatives/residual_noise.h"

#include "derivatives/noise.h"
#include "linalg/vector.h"
#include "problem/loss.h"

namespace secant {
namespace {

// The residuals whose noise is measured, spread evenly over all.
constexpr Index sample = 64;
// The relative step of a forward difference in the most noise that is allowed for.
constexpr double long_step = 0.03;

}  // namespace

ResidualNoise::ResidualNoise(Workspace& workspace, Problem& problem, Index residuals)
    : Routine(problem), table_(workspace, problem, std::min(sample, residuals)) {}

// Estimates the weighted norm of a vector over all residuals from its entries in the sample.
template <class Entry>
double ResidualNoise::whole_norm(const Point& at, Entry entry) const {
  const ResidualWeights weights(options());
  const double sampled = norm_of(table_.entries(), [&](Index k) {
    const Index i = table_.place_of(k);
    return entry(k) * weights.slope(i, at.values[i]);
  });
  return sampled * std::sqrt(static_cast<double>(at.values.size()) / static_cast<double>(table_.entries()));
}

// Differences that are mostly noise make the terms look far too large, and so the noise too small. The slope
// along the table measures the terms without them.
Task<double> ResidualNoise::measure(const Neighbourhood& near, double terms, double spacing) {
  const Point& at = *near.at;
  const bool measured = co_await table_.measure(near, spacing);
  if (!measured) co_return 0;
  const double deviation = whole_norm(at, [&](Index k) { return table_.noise(k); });
  double slope = whole_norm(at, [&](Index k) { return table_.slope(k); });
  // Where the noise hides that slope, one long step shows it.
  if (slope * spacing < deviation) {
    near.place_at_random(long_step, 1, long_step);
    co_await near.evaluate();
    const auto quotient = [&](Index k) {
      const Index i = table_.place_of(k);
      return (near.probe->values[i] - at.values[i]) / long_step;
    };
    slope = std::isnan(near.probe->f) ? infinity : whole_norm(at, quotient);
  }
  co_return deviation > 0 ? std::min(Noise::most, deviation / std::min(terms, at.f + slope)) : 0;
}

}  // namespace secant
