#include "steps/probing.h"

#include "linalg/vector.h"

namespace secant {

Task<bool> within_variation(Gate& gate, const Neighbourhood& near, double distance,
                            std::span<unsigned char> marks) {
  // An entry's mark is the best that any probe has shown for it.
  enum Mark : unsigned char { far_too_large, too_large, small_enough, failures };
  const Point& at = *near.at;
  const bool gradient = gate.evaluation_kind() != SECANT_NEED_RESIDUAL;
  std::ranges::fill(marks, far_too_large);
  // Terms can cancel in one direction by chance, but hardly in several.
  for (Index stream = 1; stream <= 5; ++stream) {
    near.place(gate, distance, [&](Index j) { return near.direction(stream, j, distance); });
    const bool usable = co_await gate.probe(*near.probe);
    std::array<double, 4> counts = {0, 0, 0, usable ? 0.0 : 1.0};
    for (Index i = 0; usable && i < marks.size(); ++i) {
      const double size = std::abs(gradient ? near.box->projected(i, at.x[i], at.values[i]) : at.values[i]);
      const double change = std::abs(near.probe->values[i] - at.values[i]);
      const Mark mark = size <= change ? small_enough : size <= 30 * change ? too_large : far_too_large;
      marks[i] = std::max<unsigned char>(marks[i], mark);
      counts[marks[i]] += 1;
    }
    co_await gate.sum(counts);
    if (counts[failures] != 0) continue;
    if (counts[too_large] + counts[far_too_large] == 0) co_return true;
    if (counts[far_too_large] != 0 && stream > 1) break;
  }
  co_return false;
}

NoiseGauge::NoiseGauge(Workspace& workspace, Gate& gate, Index entries)
    : Routine(gate), entries_(workspace.take<Entry>(entries)) {}

Task<bool> NoiseGauge::measure(const Neighbourhood& near) {
  // The spacing is well above the resolution of single precision. The table leaves out x itself, because
  // iterations come to rest on jumps and kinks, which are not noise.
  constexpr double spacing = 1e-6;
  constexpr Index points = 8;
  constexpr Index order = 4;
  // Independent errors of deviation σ give fourth differences of variance 70 σ².
  const double per_difference = 1 / std::sqrt(70.0 * (points - order));
  const bool of_value = gate_.evaluation_kind() != SECANT_NEED_RESIDUAL;

  Index taken = 0;
  for (Index stream = 1, attempt = 0; taken < points && attempt < 4 * points; ++attempt) {
    near.place(gate_, spacing * static_cast<double>(taken + 1),
               [&](Index j) { return near.direction(stream, j, spacing * points); });
    const bool usable = co_await gate_.probe(*near.probe);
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
