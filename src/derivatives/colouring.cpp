#include "derivatives/colouring.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace secant {
namespace {

// A shorter row costs few colours anyway.
constexpr double least_dense_row = 16;
// Up to this n, a search that takes O(n²) is cheap.
constexpr Index cheap_search = 1000;

// Sorts the items 0 ... count - 1 into buckets. `visit(put)` calls put(bucket, item) for each.
template <class Visit>
void fill_buckets(Index buckets, Visit visit, std::vector<Index>& starts, std::vector<Index>& items) {
  starts.assign(buckets + 2, 0);
  visit([&](Index bucket, Index /*item*/) { ++starts[bucket + 2]; });
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  items.resize(starts.back());
  visit([&](Index bucket, Index item) { items[starts[bucket + 1]++] = item; });
  starts.pop_back();
}

}  // namespace

Colouring::Colouring(const Pattern& pattern) {
  const Index n = pattern.size();
  if (pattern.symmetric()) {
    // With more than the square root of all entries in a row, few rows can be dense.
    const double dense = std::max(least_dense_row, std::sqrt(static_cast<double>(pattern.entries())));
    mirrored_.resize(n);
    for (Index j = 0; j < n; ++j) {
      mirrored_[j] = static_cast<double>(pattern.rows_of(j).size()) > dense;
      if (mirrored_[j]) mirrored_rows_.push_back(j);
    }
  }
  const std::vector<Index> colours = colour_columns(pattern);
  const auto visit = [&](auto put) {
    for (Index j = 0; j < n; ++j) put(colours[j], j);
  };
  fill_buckets(*std::ranges::max_element(colours) + 1, visit, starts_, columns_);
}

// Greedy: each column takes the first colour that no column sharing a row with it has.
std::vector<Index> Colouring::colour_columns(const Pattern& pattern) const {
  const Index n = pattern.size();
  std::vector<Index> row_starts;
  std::vector<Index> row_columns;
  const auto visit = [&](auto put) {
    for (Index j = 0; j < n; ++j) {
      for (const Index i : pattern.rows_of(j)) {
        if (!mirrored(i)) put(i, j);
      }
    }
  };
  fill_buckets(n, visit, row_starts, row_columns);

  std::vector<Index> colours(n);
  for (Index i = 0; i < n; ++i) {
    // A row that needs over n/2 colours leaves little to save, and searching it would take O(n²).
    if (2 * (row_starts[i + 1] - row_starts[i]) > std::max<Index>(n, cheap_search)) {
      std::iota(colours.begin(), colours.end(), Index{0});
      return colours;
    }
  }
  std::vector<Index> forbidden_for(n, n);
  Index used = 0;
  for (Index j = 0; j < n; ++j) {
    if (mirrored(j)) continue;
    for (const Index i : pattern.rows_of(j)) {
      for (Index k = row_starts[i]; k < row_starts[i + 1] && row_columns[k] < j; ++k) {
        if (!mirrored(row_columns[k])) forbidden_for[colours[row_columns[k]]] = j;
      }
    }
    while (forbidden_for[colours[j]] == j) ++colours[j];
    used = std::max(used, colours[j] + 1);
  }
  for (const Index j : mirrored_rows_) colours[j] = used++;
  return colours;
}

}  // namespace secant
