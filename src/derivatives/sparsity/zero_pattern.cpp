#include "derivatives/sparsity/zero_pattern.h"

#include <numeric>

namespace secant {

ZeroPattern::ZeroPattern(Workspace& workspace, Index n)
    : covered_(workspace.take<Word>((n + bits - 1) / bits)),
      words_(workspace.take<Word>(covered_.size(), n)),
      members_(workspace.take<Index>(n)),
      starts_(workspace.take<Index>(n + 1)) {}

void ZeroPattern::learn(Matrix jacobian) {
  if (state_ == State::dense) return;
  // There are at least as many groups as any row has entries, so one row is enough to recognize most dense
  // matrices.
  const Index n = jacobian.columns;
  Index entries = 0;
  for (Index j = 0; j < n; ++j) entries += jacobian(n / 2, j) != 0 ? 1U : 0U;
  if (2 * entries > n) {
    state_ = State::dense;
    return;
  }
  if (state_ == State::empty) std::ranges::fill(words_, 0);
  for (Index j = 0; j < n; ++j) {
    const std::span<Word> words = column(j);
    for (Index i = 0; i < n; ++i) words[i / bits] |= Word{jacobian(i, j) != 0} << (i % bits);
  }
  colour();
}

// Greedy: each group takes, in turn, every remaining column that shares no row with it.
void ZeroPattern::colour() {
  const Index n = members_.size();
  std::iota(members_.begin(), members_.end(), Index{0});
  Index placed = starts_[0] = 0;
  for (groups_ = 0; placed < n && 2 * (groups_ + 1) <= n; starts_[++groups_] = placed) {
    std::ranges::fill(covered_, 0);
    for (Index k = placed; k < n; ++k) {
      const std::span<const Word> words = column(members_[k]);
      if (!std::ranges::equal(words, covered_, [](Word a, Word b) { return (a & b) == 0; })) continue;
      for (Index w = 0; w < words.size(); ++w) covered_[w] |= words[w];
      // A rotation keeps the remaining columns in order, which gives a band its least number of groups.
      std::rotate(&members_[placed++], &members_[k], &members_[k] + 1);
    }
  }
  state_ = placed == n ? State::sparse : State::dense;
}

void ZeroPattern::restrict(Matrix jacobian) const {
  for (Index j = 0; j < jacobian.columns; ++j) {
    for (Index i = 0; i < jacobian.rows; ++i) jacobian(i, j) = has(i, j) ? jacobian(i, j) : 0;
  }
}

void ZeroPattern::archive(Archive& archive) {
  archive.choice("zeros.state", state_, State::dense);
  if (!pays()) return;
  archive.integers("zeros.words", {reinterpret_cast<std::int32_t*>(words_.data()), words_.size()}, INT32_MIN,
                   INT32_MAX);
  if (archive.restoring()) colour();
}

}  // namespace secant
