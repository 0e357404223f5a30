#include "roots/root_stall.h"

namespace secant {
namespace {

// A residual is rounding if it is under this fraction of its terms.
constexpr double rounding_fraction = 1e-12;
// Two estimates of the same noise never differ by this factor.
constexpr double one_sided_fraction = 1e-3;
// An equation that no free unknown changes has no size of its own, and is measured against a fraction of the
// steepest: enough for unknowns that are fixed at the answer of another solve, with its error.
constexpr double steepest_fraction = 0.1;
// |F| is stationary along a column whose cosine with F is under this, or that changes it by under this
// fraction over the size of the unknown.
constexpr double stationary_fraction = 1e-3;
// A maximum or a saddle of |F| is stationary too. Probes at this relative distance, in opposite pairs, expose
// one if they lower |F| by more than the fraction that the test above leaves open.
constexpr double probe_distance = 1e-2;
constexpr Index probe_pairs = 3;
// Along a null vector of the Jacobian that test leaves nothing open, and a far smaller fall shows a saddle.
constexpr double saddle_fraction = 1e-7;
// Where probes change |F| by no more than this, a constant term hides the rest, and nothing shows a minimum.
constexpr double plateau_fraction = 1e-12;
// The fractions of the Newton step that are tried. At a minimum of |F| only a far smaller one would pass.
constexpr std::array newton_fractions = {1.0, 0.1, 0.01, 0.001};

bool root_just_beyond_bound(const Point& at, const Box& box, const DifferenceTable& table) {
  bool on_bound = false;
  double steepest = 0;
  for (Index i = 0; i < at.x.size(); ++i) {
    on_bound = on_bound || at.x[i] == box.lower(i) || at.x[i] == box.upper(i);
    steepest = std::max(steepest, table.slope(i));
  }
  for (Index i = 0; on_bound && i < at.x.size(); ++i) {
    const double slope = table.slope(i) > 0 ? table.slope(i) : steepest_fraction * steepest;
    if (std::abs(at.values[i]) > bound_distance * slope) return false;
  }
  return on_bound;
}

bool stationary(const Neighbourhood& near, Columns jacobian) {
  const Point& at = *near.at;
  const ConstVector scale = near.problem->options().vectors().equation_scale;
  for (Index j = 0; j < at.x.size(); ++j) {
    double slope = 0;  // both relative to |F|
    double length = 0;
    jacobian.for_column(j, [&](Index i, double entry) {
      const double unit = scale.empty() ? at.f : at.f * scale[i];
      slope += entry / unit * (at.values[i] / unit);
      length = hypotenuse(length, entry / unit);
    });
    slope = std::abs(near.problem->box().projected(j, at.x[j], slope));
    if (slope > stationary_fraction * length && slope * near.sizes(j, at.x[j]) > stationary_fraction)
      return false;
  }
  return true;
}

Task<StallNoise> tabulate_noise(const Neighbourhood& near, DifferenceTable& table, double spacing,
                                double assumed) {
  const Neighbourhood close = near.with_fraction(table_floor_fraction);
  const bool measured = co_await table.measure(close, spacing);
  if (!measured) co_return StallNoise{};
  const Point& at = *near.at;
  StallNoise found{.within_noise = true, .norm = table.noise_norm()};
  bool within_rounding = true;
  for (Index i = 0; i < table.entries(); ++i) {
    const double residual = std::abs(at.values[table.place_of(i)]);
    const double terms = residual + table.slope(i);
    const double assumed_error = std::max(rounding_fraction, noise_deviations * assumed) * table.slope(i);
    within_rounding = within_rounding && residual <= rounding_fraction * terms;
    found.within_noise = found.within_noise && residual <= noise_deviations * table.noise(i) + assumed_error;
    if (terms > 0) found.relative = std::max(found.relative, table.noise(i) / terms);
  }
  found.on_bound = table.entries() == at.x.size() && root_just_beyond_bound(at, near.problem->box(), table);
  found.backward_error = within_rounding ? rounding_fraction : found.on_bound ? bound_distance : infinity;
  co_return found;
}

}  // namespace

// A search comes to rest beside a jump, which a table that crosses it takes for noise. Noise is on both
// sides. The close table tells a jump too, so only a search that has stalled pays for a third.
Task<StallNoise> measure_residual_noise(const Neighbourhood& near, DifferenceTable& table, double assumed,
                                        bool stalled) {
  constexpr double spacing = DifferenceTable::usual_spacing;
  const StallNoise ahead = co_await tabulate_noise(near, table, spacing, assumed);
  if (ahead.relative <= std::max(rounding_fraction, noise_deviations * assumed)) co_return ahead;
  StallNoise found = ahead;
  if (ahead.notable()) {
    const Neighbourhood close = near.with_fraction(table_floor_fraction);
    co_await table.measure(close, -DifferenceTable::close_spacing);
    found.ripple =
        table.slope_norm() > 0 && table.noise_norm() < DifferenceTable::ripple_fraction * ahead.norm;
  }
  if (!stalled) co_return found;
  const StallNoise behind = co_await tabulate_noise(near, table, -spacing, assumed);
  const bool jump = behind.relative < one_sided_fraction * ahead.relative;
  co_return jump ? behind : found;
}

Task<bool> at_local_minimum(const Neighbourhood& near, Columns jacobian) {
  if (!stationary(near, jacobian)) co_return false;
  bool changes = false;
  for (Index probe = 0; probe < 2 * probe_pairs; ++probe) {
    near.place_at_random(probe % 2 == 0 ? probe_distance : -probe_distance, probe / 2, probe_distance);
    co_await near.evaluate();
    if (near.probe->f < (1 - stationary_fraction * probe_distance) * near.at->f) co_return false;
    changes = changes || std::abs(near.probe->f - near.at->f) > plateau_fraction * near.at->f;
  }
  co_return changes;
}

Task<bool> falls_along(const Neighbourhood& near, ConstVector direction) {
  const Point& at = *near.at;
  const double length =
      largest_of(at.x.size(), [&](Index j) { return std::abs(direction[j]) / near.sizes(j, at.x[j]); });
  if (!std::isnormal(length) || !all_finite(direction)) co_return false;
  for (const double distance : {probe_distance, -probe_distance}) {
    near.place(distance / length, [&](Index j) { return direction[j]; });
    co_await near.evaluate();
    if (near.probe->f < (1 - saddle_fraction) * at.f) co_return true;
  }
  co_return false;
}

// The test is that of natural monotonicity (Deuflhard 2004, section 3.3), which no weighting of F can change.
Task<bool> newton_makes_progress(const Neighbourhood& near, const ScaledModel& b, Vector newton,
                                 Vector next) {
  const Point& at = *near.at;
  for (Index i = 0; i < next.size(); ++i) next[i] = -at.values[i] * b.scaling.weights[i];
  if (!b.storage().solve(next, newton)) co_return false;
  const auto move = [&](Index j) { return newton[j] * b.scaling.unknowns[j]; };
  const auto length = [&](ConstVector step) {
    return norm_of(step.size(),
                   [&](Index j) { return step[j] * b.scaling.unknowns[j] / near.sizes(j, at.x[j]); });
  };
  for (const double fraction : newton_fractions) {
    bool inside = true;
    for (Index j = 0; j < next.size(); ++j)
      inside = inside && near.problem->box().contains(j, at.x[j] + fraction * move(j));
    // A step beyond the size of x says nothing about this point.
    if (!inside || fraction * length(newton) > std::sqrt(static_cast<double>(next.size()))) continue;
    near.place(fraction, move);
    const bool usable = co_await near.evaluate();
    if (!usable) continue;
    const Vector residual = near.problem->rewrite(*near.probe).values;
    multiply_entries(residual, b.scaling.weights);
    if (b.storage().solve(residual, next) && length(next) <= (1 - fraction / 2) * length(newton))
      co_return true;
  }
  co_return false;
}

}  // namespace secant
