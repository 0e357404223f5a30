#include "derivatives/probing.h"

#include "linalg/vector.h"

namespace secant {

namespace {

// An entry's mark is the best that any probe has shown for it.
enum Mark : unsigned char { far_too_large, too_large, small_enough };
// Terms can cancel in one direction by chance, but hardly in several.
constexpr Index most_directions = 5;

unsigned char improved(unsigned char mark, double value, double change) {
  const double size = std::abs(value);
  const double reach = std::abs(change);
  return std::max<unsigned char>(mark, size <= reach        ? small_enough
                                       : size <= 30 * reach ? too_large
                                                            : far_too_large);
}

}  // namespace

Task<bool> within_variation(Evaluator& evaluator, const Neighbourhood& near, double distance,
                            std::span<unsigned char> marks) {
  constexpr Index failures = 3;
  const Point& at = *near.at;
  std::ranges::fill(marks, far_too_large);
  for (Index stream = 1; stream <= most_directions; ++stream) {
    near.place(evaluator, distance, [&](Index j) { return near.direction(stream, j, distance); });
    const bool usable = co_await evaluator.probe(*near.probe);
    std::array<double, 4> counts = {0, 0, 0, usable ? 0.0 : 1.0};
    for (Index i = 0; usable && i < marks.size(); ++i) {
      marks[i] = improved(marks[i], at.values[i], near.probe->values[i] - at.values[i]);
      counts[marks[i]] += 1;
    }
    co_await evaluator.sum(counts);
    if (counts[failures] != 0) continue;
    if (counts[too_large] + counts[far_too_large] == 0) co_return true;
    if (counts[far_too_large] != 0 && stream > 1) break;
  }
  co_return false;
}

Task<Variation> gradient_variation(Evaluator& evaluator, const Neighbourhood& near, double distance,
                                   std::span<unsigned char> marks) {
  enum { failures = 3, open_near_zero, bend, sum_count };
  const Point& at = *near.at;
  const Point& probe = *near.probe;
  const auto near_zero = [&](Index j) { return std::abs(at.x[j]) < near.magnitudes.floor(j); };
  Neighbourhood pure = near;
  pure.magnitudes.share = 0;
  std::ranges::fill(marks, far_too_large);
  Variation variation;
  bool by_floors = false;
  for (Index stream = 1; stream <= most_directions; stream += by_floors ? 0 : 1) {
    near.place(evaluator, distance, [&](Index j) {
      return !by_floors     ? pure.direction(stream, j, distance)
             : near_zero(j) ? near.direction(stream, j, distance)
                            : 0;
    });
    const bool usable = co_await evaluator.probe(*near.probe);
    std::array<double, sum_count> sums = {0, 0, 0, usable ? 0.0 : 1.0, 0, 0};
    for (Index j = 0; usable && j < marks.size(); ++j) {
      const double change = probe.values[j] - at.values[j];
      if (!by_floors || near_zero(j))
        marks[j] = improved(marks[j], near.box->projected(j, at.x[j], at.values[j]), change);
      sums[marks[j]] += 1;
      sums[open_near_zero] += marks[j] != small_enough && near_zero(j) ? 1 : 0;
      sums[bend] += change / distance * ((probe.x[j] - at.x[j]) / distance);
    }
    co_await evaluator.sum(sums);
    const bool failed = sums[failures] != 0;
    if (!failed && !by_floors) variation.stiffness = std::max(variation.stiffness, 0.5 * sums[bend]);
    variation.within = !failed && sums[too_large] + sums[far_too_large] == 0;
    by_floors = !failed && !by_floors && sums[open_near_zero] != 0;
    if (variation.within || (!failed && !by_floors && sums[far_too_large] != 0 && stream > 1)) break;
  }
  co_return variation;
}

NoiseGauge::NoiseGauge(Workspace& workspace, Evaluator& evaluator, Index entries)
    : Routine(evaluator), entries_(workspace.take<Entry>(entries)) {}

Task<bool> NoiseGauge::measure(const Neighbourhood& near, double spacing) {
  // The table leaves out x itself, because iterations come to rest on jumps and kinks, which are not noise.
  constexpr Index points = 8;
  constexpr Index order = 4;
  // Independent errors of deviation σ give fourth differences of variance 70 σ².
  const double per_difference = 1 / std::sqrt(70.0 * (points - order));
  const bool of_value = evaluator_.evaluation_kind() != SECANT_NEED_RESIDUAL;

  Index taken = 0;
  for (Index stream = 1, attempt = 0; taken < points && attempt < 4 * points; ++attempt) {
    near.place(evaluator_, spacing * static_cast<double>(taken + 1),
               [&](Index j) { return near.direction(stream, j, spacing * points); });
    const bool usable = co_await evaluator_.probe(*near.probe);
    if (!usable) {
      taken = 0;
      ++stream;
      continue;
    }
    for (Index i = 0; i < entries_.size(); ++i) {
      double difference = of_value ? near.probe->f : near.probe->values[i];
      if (taken == 0) entries_[i] = {{}, 0, difference, 0};
      for (double& older : entries_[i].table) difference -= std::exchange(older, difference);
      if (taken < order) continue;
      entries_[i].noise = hypotenuse(entries_[i].noise, per_difference * difference);
      entries_[i].signs += std::copysign(difference == 0 ? 0 : 1, difference);
    }
    ++taken;
  }
  if (taken < points) co_return false;
  for (Entry& entry : entries_) {
    // Differences of noise alternate. Those of one sign come from a function that varies fast but smoothly.
    if (std::abs(entry.signs) == points - order) entry.noise = 0;
    const double change = std::abs(entry.table[0] - entry.slope);
    entry.slope = std::max(0.0, change - 10 * entry.noise) / (spacing * (points - 1));
  }
  co_return true;
}

}  // namespace secant
