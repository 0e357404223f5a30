#include "linalg/pattern.h"

#include <secant/secant.h>

#include <algorithm>
#include <cinttypes>
#include <functional>
#include <numeric>
#include <utility>

#include "core/error.h"

namespace secant {

Pattern::Pattern(Index m, Index n, std::span<const std::int64_t> rows, std::span<const std::int64_t> columns,
                 int base, bool symmetric)
    : height_(m), starts_(n + 1), places_(rows.size()), base_(base), symmetric_(symmetric) {
  for (Index k = 0; k < rows.size(); ++k) {
    const auto outside = [&](std::int64_t index, Index count) {
      return index < base || static_cast<Index>(index - base) >= count;
    };
    if (!outside(rows[k], m) && !outside(columns[k], n)) continue;
    const bool in_row = outside(rows[k], m);
    throw Error(SECANT_ERROR_VALUE,
                "pattern entry %zu is (%" PRId64 ", %" PRId64 "), but %s run from %d to %" PRId64,
                k + static_cast<Index>(base), rows[k], columns[k],
                m == n   ? "indices"
                : in_row ? "rows"
                         : "columns",
                base, static_cast<std::int64_t>(in_row ? m : n) - 1 + base);
  }
  const auto row_of = [&](Index k) { return static_cast<Index>(rows[k] - base); };
  const auto column_of = [&](Index k) { return static_cast<Index>(columns[k] - base); };
  const auto for_each_entry = [&](auto visit) {
    for (Index k = 0; k < rows.size(); ++k) {
      visit(row_of(k), column_of(k));
      if (symmetric) visit(column_of(k), row_of(k));
    }
    for (Index j = 0; symmetric && j < n; ++j) visit(j, j);
  };

  // A counting sort by columns. It keeps the order of the rows, which mostly rise already.
  for_each_entry([&](Index /*i*/, Index j) { ++starts_[j]; });
  std::exclusive_scan(starts_.begin(), starts_.end(), starts_.begin(), Index{0});
  rows_.resize(starts_[n]);
  Index listed = 0;
  for_each_entry([&](Index i, Index j) {
    if (!symmetric) places_[listed++] = starts_[j];
    rows_[starts_[j]++] = i;
  });
  std::shift_right(starts_.begin(), starts_.end(), 1);
  starts_[0] = 0;
  if (sort_columns() || symmetric) {
    for (Index k = 0; k < rows.size(); ++k) places_[k] = find(row_of(k), column_of(k));
  }
  measure_band();
  if (!symmetric) return;
  std::vector<bool> given(entries());
  for (const Index place : places_) given[place] = true;
  for (Index k = 0; k < rows.size(); ++k) {
    const Index image = find(column_of(k), row_of(k));
    if (!given[image]) mirrors_.push_back({places_[k], image});
  }
}

// Sorts each column and drops its duplicates. Returns whether any entry has moved.
bool Pattern::sort_columns() {
  bool moved = false;
  Index kept = 0;
  for (Index j = 0; j < size(); ++j) {
    Index* first = rows_.data() + std::exchange(starts_[j], kept);
    Index* last = rows_.data() + starts_[j + 1];
    if (std::adjacent_find(first, last, std::greater_equal()) != last) {
      std::sort(first, last);
      last = std::unique(first, last);
      moved = true;
    }
    for (; first != last; ++first) rows_[kept++] = *first;
  }
  starts_.back() = kept;
  rows_.resize(kept);
  return moved;
}

void Pattern::measure_band() {
  for (Index j = 0; j < size(); ++j) {
    const auto column = rows_of(j);
    has_diagonal_ = has_diagonal_ && std::ranges::find(column, j) != column.end();
    if (column.empty()) continue;
    upper_bandwidth_ = std::max(upper_bandwidth_, j - std::min(j, column.front()));
    lower_bandwidth_ = std::max(lower_bandwidth_, std::max(j, column.back()) - j);
  }
}

Index Pattern::find(Index i, Index j) const {
  const auto column = rows_of(j);
  const auto found = std::ranges::lower_bound(column, i);
  return found != column.end() && *found == i ? start(j) + static_cast<Index>(found - column.begin())
                                              : entries();
}

// If the pattern is symmetric, a walk through the columns meets the entries of row i in the order of column
// i.
bool Pattern::symmetric_with_diagonal() const {
  if (!has_diagonal_ || height_ != size()) return false;
  std::vector<Index> next(starts_);
  for (Index j = 0; j < size(); ++j) {
    for (const Index i : rows_of(j)) {
      if (next[i] == start(i + 1) || rows_[next[i]++] != j) return false;
    }
  }
  return true;
}

void Pattern::list_triplets(std::span<std::int64_t> rows, std::span<std::int64_t> columns) const {
  for (Index k = 0; k < triplets(); ++k) {
    rows[k] = static_cast<std::int64_t>(row(places_[k])) + base_;
    columns[k] = std::ranges::upper_bound(starts_, places_[k]) - starts_.begin() - 1 + base_;
  }
}

void Pattern::scatter(ConstVector given, Vector entries) const {
  std::ranges::fill(entries, 0);
  for (Index k = 0; k < triplets(); ++k) entries[places_[k]] += given[k];
  for (const Mirror& mirror : mirrors_) entries[mirror.to] = entries[mirror.from];
}

void Pattern::gather(ConstVector entries, Vector given) const {
  std::vector<bool> taken(entries.size());
  for (Index k = 0; k < triplets(); ++k) {
    given[k] = taken[places_[k]] ? 0 : entries[places_[k]];
    taken[places_[k]] = true;
  }
}

}  // namespace secant
