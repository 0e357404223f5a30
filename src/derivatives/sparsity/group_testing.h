// Narrows down the columns that each row of a Jacobian may have, in any numbering of the unknowns, by group
// testing (Dorfman 1943).
//
// Each row keeps the blocks of adjacent columns that it may depend on. A round splits the blocks, deals them
// at random to a few probes, and strikes from each row those whose probe has not changed it. With k entries
// in the longest row that takes O(k log n) probes.
#pragma once

#include <cstdint>
#include <vector>

#include "core/types.h"

namespace secant {

class GroupTesting {
 public:
  // `row_length` is a guess of k.
  GroupTesting(Index n, Index row_length);
  // About the probes that it will take.
  static Index cost(Index n, Index row_length);

  // Whether the blocks are single columns, and few enough beside the true entries to be coloured.
  bool done() const { return done_; }
  // Begins a round, and returns its number of probes.
  Index deal();
  Index probe_of(Index column) const { return probe_of_block_[column / width_]; }
  void record(Index probe, Index row) { changed_[row * probes_ + probe] = true; }
  void end_round();

  // Calls visit(row, column) for each place that is left.
  template <class Visit>
  void for_candidates(Visit visit) const {
    for (Index i = 0; i < n_; ++i) {
      for (Index k = starts_[i]; k < starts_[i + 1]; ++k) visit(i, blocks_[k]);
    }
  }

 private:
  Index n_;
  Index width_;  // of the blocks that this round tests
  Index parts_;  // into which it splits each block of the rows' lists
  Index probes_;
  Index round_ = 0;
  bool done_ = false;
  std::vector<Index> starts_;  // of each row's list
  std::vector<std::uint32_t> blocks_;
  std::vector<std::uint32_t> probe_of_block_;
  std::vector<bool> changed_;
};

}  // namespace secant
