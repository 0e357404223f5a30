#include "derivatives/difference_table.h"

#include "core/single.h"
#include "linalg/vector.h"

namespace secant {
namespace {

constexpr Index points = 8;
// A failed probe starts the table again in another direction.
constexpr Index most_probes = 4 * points;
// Independent errors of variance σ² give fourth differences of variance 70 σ².
constexpr double variance_factor = 70;
// A change in the values counts as a slope only beyond this many deviations.
constexpr double significant_deviations = 10;
// A table is straight if it bends by less than this many roundings of its values.
constexpr double straight_roundings = 100;
// The golden section, whose multiples keep farthest from the whole numbers.
constexpr double between_points = 0.381966;

}  // namespace

DifferenceTable::DifferenceTable(Workspace& workspace, Problem& problem, Index entries)
    : Routine(problem), entries_(workspace.take<Entry>(entries)) {}

// The table leaves out x itself, because iterations come to rest on jumps and kinks, which are not noise.
Task<bool> DifferenceTable::measure(const Neighbourhood& near, double spacing) {
  const double per_difference = 1 / std::sqrt(variance_factor * (points - order));
  const bool of_residual = problem_.evaluation_kind() == Need::residual;
  Index taken = 0;
  Index stream = 1;
  for (Index probes = 0; taken < points && probes < most_probes; ++probes) {
    near.place_at_random(spacing * static_cast<double>(taken + 1), stream, spacing * points);
    co_await near.evaluate();
    co_await problem_.sum(single(near.probe->f));
    if (std::isnan(near.probe->f)) {
      taken = 0;
      ++stream;
      continue;
    }
    for (Index i = 0; i < entries_.size(); ++i) {
      double difference = i < first_value()        ? near.probe->f
                          : near.probe->has_values ? near.probe->values[place_of(i)]
                                                   : 0;
      if (taken == 0) entries_[i] = {{}, difference, 0, 0, 0};
      for (double& older : entries_[i].table) difference -= std::exchange(older, difference);
      if (taken < order) continue;
      entries_[i].noise = hypotenuse(entries_[i].noise, per_difference * difference);
      entries_[i].signs += std::copysign(difference == 0 ? 0 : 1, difference);
    }
    ++taken;
  }
  if (taken < points) {
    std::ranges::fill(entries_, Entry{});
    co_return false;
  }
  for (Entry& entry : entries_) {
    // Differences of noise alternate. Those of one sign come from a function that varies fast but smoothly.
    if (std::abs(entry.signs) == points - order) entry.noise = 0;
    const double change = std::abs(entry.table[0] - entry.first);
    entry.slope =
        std::max(0.0, change - significant_deviations * entry.noise) / std::abs(spacing * (points - 1));
  }
  if (of_residual) co_return true;
  const bool checked = co_await find_stairs(near, spacing, stream);
  co_return checked;
}

double DifferenceTable::extended_norm(double Entry::*measure) const {
  const Index count = entries() - first_value();
  const double each =
      static_cast<double>(options().values()) / static_cast<double>(std::max<Index>(count, 1));
  return std::sqrt(each) * norm_of(count, [&](Index i) { return entries_[first_value() + i].*measure; });
}

// An f that is rounded to a few digits can rise by the same number of units from each point to the next, and
// then shows no noise. But a point between the last two lies off their line.
Task<bool> DifferenceTable::find_stairs(const Neighbourhood& near, double spacing, Index stream) {
  Entry& entry = entries_[0];
  const double last = entry.table[0];
  const double rise = entry.table[1];
  const double second_difference = entry.table[2];
  const double rounding = straight_roundings * epsilon * std::abs(last);
  if (std::abs(rise) <= rounding || std::max(std::abs(second_difference), entry.noise) > rounding)
    co_return true;
  near.place_at_random(spacing * (points - between_points), stream, spacing * points);
  co_await near.evaluate();
  co_await problem_.sum(single(near.probe->f));
  const double miss = std::abs(near.probe->f - (last - between_points * rise));
  if (miss > rounding) entry.noise = miss;
  co_return !std::isnan(miss);
}

}  // namespace secant
