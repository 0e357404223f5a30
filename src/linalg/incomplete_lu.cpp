#include "linalg/incomplete_lu.h"

#include <numeric>

#include "linalg/vector.h"

namespace secant {
namespace {

// A pivot is at least this fraction of the largest entry in its row, so that the factors always exist.
constexpr double least_pivot_fraction = 1e-4;
constexpr std::uint32_t no_slot = UINT32_MAX;

}  // namespace

IncompleteLu::IncompleteLu(Workspace& workspace, const Pattern& pattern)
    : starts_(workspace.take<std::uint32_t>(pattern.size() + 2)),
      diagonals_(workspace.take<std::uint32_t>(pattern.size())),
      columns_(workspace.take<std::uint32_t>(pattern.entries())),
      places_(workspace.take<std::uint32_t>(pattern.entries())),
      slots_(workspace.take<std::uint32_t>(pattern.size())),
      matrix_(workspace.take(pattern.entries())),
      factors_(workspace.take(pattern.entries())) {
  std::ranges::fill(starts_, 0);
  std::ranges::fill(slots_, no_slot);
  for (const Index i : pattern.rows()) ++starts_[i + 2];
  std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
  for (Index j = 0; j < pattern.size(); ++j) {
    for (Index place = pattern.start(j); place < pattern.start(j + 1); ++place) {
      const std::uint32_t slot = starts_[pattern.row(place) + 1]++;
      columns_[slot] = static_cast<std::uint32_t>(j);
      places_[slot] = static_cast<std::uint32_t>(place);
      if (pattern.row(place) == j) diagonals_[j] = slot;
    }
  }
}

void IncompleteLu::factor(ConstVector entries) {
  for (Index slot = 0; slot < matrix_.size(); ++slot) factors_[slot] = matrix_[slot] = entries[places_[slot]];
  for (Index i = 0; i < diagonals_.size(); ++i) eliminate(i);
}

void IncompleteLu::eliminate(Index i) {
  for (std::uint32_t slot = starts_[i]; slot < starts_[i + 1]; ++slot) slots_[columns_[slot]] = slot;
  for (Index slot = starts_[i]; slot < diagonals_[i]; ++slot) {
    const Index k = columns_[slot];
    const double multiplier = factors_[slot] *= factors_[diagonals_[k]];
    for (Index other = diagonals_[k] + 1; other < starts_[k + 1]; ++other) {
      const std::uint32_t target = slots_[columns_[other]];
      if (target != no_slot) factors_[target] -= multiplier * factors_[other];
    }
  }
  for (Index slot = starts_[i]; slot < starts_[i + 1]; ++slot) slots_[columns_[slot]] = no_slot;

  double pivot = factors_[diagonals_[i]];
  const double least =
      least_pivot_fraction * max_norm(matrix_.subspan(starts_[i], starts_[i + 1] - starts_[i]));
  if (!(std::abs(pivot) > least)) pivot = least > 0 ? std::copysign(least, pivot) : 1;
  factors_[diagonals_[i]] = 1 / pivot;
}

void IncompleteLu::multiply(ConstVector v, Vector out) const {
  for (Index i = 0; i < out.size(); ++i) {
    double sum = 0;
    for (Index slot = starts_[i]; slot < starts_[i + 1]; ++slot) sum += matrix_[slot] * v[columns_[slot]];
    out[i] = sum;
  }
}

// A row with an entry beside the diagonal depends on the row just solved. To shorten that latency, it takes
// that entry last, and the unknown from a register.
void IncompleteLu::solve(ConstVector v, Vector out) const {
  double last = 0;
  for (Index i = 0; i < out.size(); ++i) {
    const Index diagonal = diagonals_[i];
    const bool waits = diagonal > starts_[i] && columns_[diagonal - 1] + 1 == i;
    double sum = v[i];
    for (Index slot = starts_[i]; slot < diagonal - (waits ? 1 : 0); ++slot)
      sum -= factors_[slot] * out[columns_[slot]];
    out[i] = last = waits ? sum - factors_[diagonal - 1] * last : sum;
  }
  for (Index i = out.size(); i-- > 0;) {
    const Index diagonal = diagonals_[i];
    const bool waits = diagonal + 1 < starts_[i + 1] && columns_[diagonal + 1] == i + 1;
    double sum = out[i];
    for (Index slot = diagonal + (waits ? 2 : 1); slot < starts_[i + 1]; ++slot)
      sum -= factors_[slot] * out[columns_[slot]];
    sum *= factors_[diagonal];
    out[i] = last = waits ? sum - factors_[diagonal + 1] * factors_[diagonal] * last : sum;
  }
}

}  // namespace secant
