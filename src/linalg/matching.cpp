#include "linalg/matching.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <tuple>
#include <utility>

namespace secant {
namespace {

constexpr Index none = SIZE_MAX;
// Costs are whole numbers, in these steps for each factor of two. Entries that differ by rounding then tie,
// and do not send a search through the whole matrix for a negligible gain.
constexpr double steps_per_octave = 16;
// The cost of a zero entry exceeds the difference between any two other costs.
constexpr double cost_of_zero = 4096 * steps_per_octave;
// The searches can take O(n) each. After this many passes over the entries they have cost about as much as a
// factorization.
constexpr Index most_passes = 20;

// The assignment problem with the costs c_ij = -log |a_ij|, by shortest augmenting paths. The dual variables
// keep each reduced cost c_ij - u_i - v_j from being negative, and at zero for the pairs made so far, so that
// Dijkstra's search applies.
class Assignment {
 public:
  Assignment(const Pattern& pattern, ConstVector entries)
      : pattern_(pattern),
        costs_(entries.size()),
        u_(pattern.size(), infinity),
        v_(pattern.size(), infinity),
        last_column_(pattern.size()),
        column_of_(pattern.size(), none),
        row_of_(pattern.size(), none),
        distances_(pattern.size(), infinity),
        reached_from_(pattern.size()) {
    for (Index j = 0; j < pattern.size(); ++j) {
      for (Index place = pattern.start(j); place < pattern.start(j + 1); ++place) {
        const Index i = pattern.row(place);
        const double size = std::abs(entries[place]);
        costs_[place] =
            size > 0 && size < infinity ? -std::round(steps_per_octave * std::log2(size)) : cost_of_zero;
        u_[i] = std::min(u_[i], costs_[place]);
        last_column_[i] = j;
      }
    }
  }

  std::vector<Index> solve() {
    for (Index j = 0; j < v_.size(); ++j) pair_cheaply(j);
    for (Index j = 0; j < v_.size(); ++j) {
      if (row_of_[j] == none) augment(j);
      if (scanned_ > most_passes * costs_.size()) return {};
    }
    return std::move(column_of_);
  }

 private:
  // Of rows at one distance the earliest comes first, so that a search spreads evenly among equal entries.
  struct Reached {
    double distance;
    Index time;
    Index row;

    bool operator>(const Reached& other) const {
      return std::tie(distance, time, row) > std::tie(other.distance, other.time, other.row);
    }
  };

  // In most matrices this alone pairs nearly every column. Of equally good rows it takes the one whose last
  // entry lies in the earliest column, which also makes the choice independent of their order.
  void pair_cheaply(Index j) {
    const auto excess = [&](Index place) { return costs_[place] - u_[pattern_.row(place)]; };
    for (Index place = pattern_.start(j); place < pattern_.start(j + 1); ++place)
      v_[j] = std::min(v_[j], excess(place));
    Index best = none;
    for (Index place = pattern_.start(j); place < pattern_.start(j + 1); ++place) {
      const Index i = pattern_.row(place);
      if (excess(place) > v_[j] || column_of_[i] != none) continue;
      if (best == none || last_column_[i] < last_column_[best]) best = i;
    }
    row_of_[j] = best;
    if (best != none) column_of_[best] = j;
  }

  // Extends the paths through column j, which lies at this distance. A path ends at a row that is free.
  void scan(Index j, double distance) {
    scanned_ += pattern_.rows_of(j).size();
    for (Index place = pattern_.start(j); place < pattern_.start(j + 1); ++place) {
      const Index i = pattern_.row(place);
      const double further = distance + costs_[place] - u_[i] - v_[j];
      if (further >= std::min(distances_[i], shortest_.distance)) continue;
      if (distances_[i] == infinity) touched_.push_back(i);
      distances_[i] = further;
      reached_from_[i] = j;
      if (column_of_[i] == none) {
        shortest_ = {further, scanned_, i};
      } else {
        heap_.push_back({further, scanned_, i});
        std::push_heap(heap_.begin(), heap_.end(), std::greater());
      }
    }
  }

  void augment(Index first) {
    shortest_ = {infinity, 0, none};
    scan(first, 0);
    while (!heap_.empty() && heap_.front().distance < shortest_.distance) {
      std::pop_heap(heap_.begin(), heap_.end(), std::greater());
      const Reached nearest = heap_.back();
      heap_.pop_back();
      if (nearest.distance == distances_[nearest.row]) scan(column_of_[nearest.row], nearest.distance);
    }
    v_[first] += shortest_.distance;
    for (const Index i : touched_) {
      const double slack = shortest_.distance - std::exchange(distances_[i], infinity);
      if (slack <= 0) continue;
      u_[i] -= slack;
      v_[column_of_[i]] += slack;
    }
    for (Index i = shortest_.row; i != none;) {
      column_of_[i] = reached_from_[i];
      i = std::exchange(row_of_[column_of_[i]], i);
    }
    heap_.clear();
    touched_.clear();
  }

  const Pattern& pattern_;
  std::vector<double> costs_;
  std::vector<double> u_;  // of the rows
  std::vector<double> v_;  // of the columns
  std::vector<Index> last_column_;
  std::vector<Index> column_of_;
  std::vector<Index> row_of_;
  Index scanned_ = 0;
  // One search.
  std::vector<double> distances_;
  std::vector<Index> reached_from_;
  std::vector<Index> touched_;
  std::vector<Reached> heap_;
  Reached shortest_{};
};

}  // namespace

std::vector<Index> match_largest_product(const Pattern& pattern, ConstVector entries) {
  return Assignment(pattern, entries).solve();
}

}  // namespace secant
