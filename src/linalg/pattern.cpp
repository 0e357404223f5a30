#include "linalg/pattern.h"

#include <secant/secant.h>

#include <algorithm>
#include <cinttypes>
#include <numeric>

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

  // A counting sort by columns, and then each column is sorted and loses its duplicates.
  std::vector<Index> ends(n + 1);
  for_each_entry([&](Index /*i*/, Index j) { ++ends[j + 1]; });
  std::partial_sum(ends.begin(), ends.end(), ends.begin());
  std::vector<Index> unsorted(ends[n]);
  for_each_entry([&](Index i, Index j) { unsorted[ends[j]++] = i; });
  rows_.reserve(unsorted.size());
  for (Index j = 0; j < n; ++j) {
    Index* first = unsorted.data() + (j == 0 ? 0 : ends[j - 1]);
    std::sort(first, unsorted.data() + ends[j]);
    rows_.insert(rows_.end(), first, std::unique(first, unsorted.data() + ends[j]));
    starts_[j + 1] = rows_.size();
  }

  for (Index k = 0; k < rows.size(); ++k) places_[k] = find(row_of(k), column_of(k));
  if (!symmetric) return;
  std::vector<bool> given(entries());
  for (const Index place : places_) given[place] = true;
  for (Index k = 0; k < rows.size(); ++k) {
    const Index image = find(column_of(k), row_of(k));
    if (!given[image]) mirrors_.push_back({places_[k], image});
  }
}

Index Pattern::find(Index i, Index j) const {
  const auto column = rows_of(j);
  const auto found = std::ranges::lower_bound(column, i);
  return found != column.end() && *found == i ? start(j) + static_cast<Index>(found - column.begin())
                                              : entries();
}

bool Pattern::has_diagonal() const {
  for (Index j = 0; j < size(); ++j) {
    if (find(j, j) == entries()) return false;
  }
  return true;
}

bool Pattern::symmetric_with_diagonal() const {
  for (Index j = 0; j < size(); ++j) {
    const auto missing = [&](Index i) { return find(j, i) == entries(); };
    if (missing(j) || std::ranges::any_of(rows_of(j), missing)) return false;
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
