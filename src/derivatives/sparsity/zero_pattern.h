// The places where dense Jacobians have been nonzero, and the groups of columns that share no row there. It
// is kept as bits in the workspace, so that a dense solve allocates nothing for it.
#pragma once

#include "core/archive.h"
#include "core/workspace.h"
#include "linalg/vector.h"

namespace secant {

class ZeroPattern {
 public:
  ZeroPattern(Workspace& workspace, Index n);

  void reset() { state_ = State::empty; }
  // Adds the nonzeros of a Jacobian whose columns were differenced one by one.
  void learn(Matrix jacobian);
  // Whether the groups save at least half the probes.
  bool pays() const { return state_ == State::sparse; }

  bool has(Index i, Index j) const { return (column(j)[i / bits] >> (i % bits) & 1U) != 0; }
  Index groups() const { return groups_; }
  std::span<const Index> group(Index k) const {
    return members_.subspan(starts_[k], starts_[k + 1] - starts_[k]);
  }
  // Zeroes the entries outside the pattern.
  void restrict(Matrix jacobian) const;

  void archive(Archive& archive);

 private:
  enum class State { empty, sparse, dense };
  using Word = std::uint32_t;
  static constexpr Index bits = 32;

  std::span<Word> column(Index j) const { return words_.subspan(j * covered_.size(), covered_.size()); }
  void colour();

  State state_ = State::empty;
  std::span<Word> covered_;  // the rows that the group being formed has taken
  std::span<Word> words_;
  std::span<Index> members_;
  std::span<Index> starts_;
  Index groups_ = 0;
};

}  // namespace secant
