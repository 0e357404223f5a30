#include "derivatives/sparsity/colouring.h"

#include <algorithm>
#include <bit>
#include <cstdint>
#include <map>
#include <numeric>

#include "linalg/stencil.h"

namespace secant {
namespace {

// A shorter row costs few colours anyway.
constexpr Index least_dense_row = 16;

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

// With more than the square root of all entries in a row, few rows can be dense.
bool is_dense(Index row_length, const Pattern& pattern) {
  return row_length > least_dense_row && row_length * row_length > pattern.entries();
}

// The colours that the columns of a dense row have taken. To gather them anew for each column would take the
// square of the row's length.
class ColourSet {
 public:
  void insert(Index colour) {
    if (colour / bits >= words_.size()) words_.resize(colour / bits + 1);
    words_[colour / bits] |= std::uint64_t{1} << (colour % bits);
    lowest_free_ = next_free(lowest_free_);
  }

  // The first colour from this one on that is not in the set.
  Index next_free(Index colour) const {
    colour = std::max(colour, lowest_free_);
    while (colour / bits < words_.size()) {
      const auto taken = static_cast<Index>(std::countr_one(words_[colour / bits] >> (colour % bits)));
      if (taken == 0) break;
      colour += taken;
    }
    return colour;
  }

 private:
  static constexpr Index bits = 64;
  std::vector<std::uint64_t> words_;
  Index lowest_free_ = 0;
};

// The least p < `most` for which the columns j mod p form groups, or else `most`. They do if no two diagonals
// of the pattern are a multiple of p apart. For a stencil that is mostly the least number there can be, and
// about half of what the greedy rule takes in three dimensions.
Index least_period(const std::vector<Index>& diagonals, Index most) {
  for (Index period = diagonals.size(); period > 0 && period < most; ++period) {
    std::vector<bool> taken(period);
    for (const Index diagonal : diagonals) taken[diagonal % period] = true;
    if (static_cast<Index>(std::count(taken.begin(), taken.end(), true)) == diagonals.size()) return period;
  }
  return most;
}

// No colouring has fewer groups than this.
Index longest_row(const Pattern& pattern) {
  std::vector<Index> lengths(pattern.height());
  for (const Index i : pattern.rows()) ++lengths[i];
  return std::ranges::max(lengths);
}

}  // namespace

Colouring::Colouring(const Pattern& pattern) {
  const Index n = pattern.size();
  if (pattern.symmetric()) {
    mirrored_.resize(n);
    for (Index j = 0; j < n; ++j) {
      mirrored_[j] = is_dense(pattern.rows_of(j).size(), pattern);
      if (mirrored_[j]) mirrored_rows_.push_back(j);
    }
  }
  const std::vector<Index> diagonals =
      mirrored_rows_.empty() ? stencil_diagonals(pattern) : std::vector<Index>();
  const auto group_by_period = [&](Index period) {
    columns_.reserve(n);
    starts_.assign(1, 0);
    for (Index first = 0; first < period; ++first) {
      for (Index j = first; j < n; j += period) columns_.push_back(j);
      starts_.push_back(columns_.size());
    }
  };
  const Index fewest = diagonals.empty() ? 0 : longest_row(pattern);
  if (least_period(diagonals, fewest + 1) == fewest) {
    group_by_period(fewest);
    return;
  }
  const std::vector<Index> colours = colour_columns(pattern);
  const Index greedy = *std::ranges::max_element(colours) + 1;
  const Index period = least_period(diagonals, greedy);
  const auto visit = [&](auto put) {
    for (Index j = 0; j < n; ++j) put(colours[j], j);
  };
  period < greedy ? group_by_period(period) : fill_buckets(greedy, visit, starts_, columns_);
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
  fill_buckets(pattern.height(), visit, row_starts, row_columns);

  std::vector<Index> colours(n);
  std::vector<Index> forbidden_for(n + 1, n);
  std::map<Index, ColourSet> dense_rows;
  std::vector<ColourSet*> sets;  // of the dense rows in column j
  Index used = 0;
  for (Index j = 0; j < n; ++j) {
    if (mirrored(j)) continue;
    sets.clear();
    for (const Index i : pattern.rows_of(j)) {
      if (is_dense(row_starts[i + 1] - row_starts[i], pattern)) {
        sets.push_back(&dense_rows[i]);
        continue;
      }
      for (Index k = row_starts[i]; k < row_starts[i + 1] && row_columns[k] < j; ++k) {
        if (!mirrored(row_columns[k])) forbidden_for[colours[row_columns[k]]] = j;
      }
    }
    Index& colour = colours[j];
    for (Index tried = n; tried != colour;) {
      while (forbidden_for[colour] == j) ++colour;
      tried = colour;
      for (const ColourSet* set : sets) colour = set->next_free(colour);
    }
    for (ColourSet* set : sets) set->insert(colour);
    used = std::max(used, colour + 1);
  }
  for (const Index j : mirrored_rows_) colours[j] = used++;
  return colours;
}

}  // namespace secant
