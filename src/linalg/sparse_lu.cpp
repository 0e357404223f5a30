#include "linalg/sparse_lu.h"

#include <secant/secant.h>

#include "core/error.h"
#include "linalg/matching.h"
#include "linalg/vector.h"

namespace secant {
namespace {

// Its triplets are in the order of the original's entries, so that scatter() moves those along.
Pattern move_rows(const Pattern& pattern, const std::vector<Index>& destinations) {
  std::vector<std::int64_t> rows(pattern.entries());
  std::vector<std::int64_t> columns(pattern.entries());
  for (Index j = 0; j < pattern.size(); ++j) {
    for (Index place = pattern.start(j); place < pattern.start(j + 1); ++place) {
      rows[place] = static_cast<std::int64_t>(destinations[pattern.row(place)]);
      columns[place] = static_cast<std::int64_t>(j);
    }
  }
  return {pattern.size(), rows, columns, 0, false};
}

}  // namespace

SparseLu::SparseLu(const Pattern& pattern)
    : pattern_(pattern), in_good_order_(is_narrow_band(pattern) || pattern.symmetric_with_diagonal()) {
  if (in_good_order_) factors_ = SparseFactors::make(pattern);
}

// The matching puts each equation beside its own unknown, which brings back any band or symmetry that the
// order of the rows has hidden. But where the diagonal is weak it pairs neighbours instead, and the order as
// written may then be the better one.
void SparseLu::choose_order(ConstVector entries) {
  std::vector<Index> matching = match_largest_product(pattern_, entries);
  if (factors_ && matching == matching_) return;
  factors_.reset();
  moved_.reset();
  matching_ = std::move(matching);
  std::unique_ptr<SparseFactors> as_written;
  if (pattern_.has_diagonal()) as_written = SparseFactors::make(pattern_);
  if (!std::ranges::is_sorted(matching_)) {
    entries_.resize(pattern_.entries());
    right_side_.resize(pattern_.size());
    factors_ = SparseFactors::make(moved_.emplace(move_rows(pattern_, matching_)));
    if (!as_written || factors_->work() < as_written->work()) return;
  }
  moved_.reset();
  factors_ = as_written ? std::move(as_written) : SparseFactors::make_for_any_pivots(pattern_);
}

bool SparseLu::factor(ConstVector entries, bool same_pivots, double asymmetry) {
  try {
    if (!in_good_order_ && !(same_pivots && factors_)) choose_order(entries);
    if (moved_) moved_->scatter(entries, entries_);
    return factors_->factor(moved_ ? entries_ : entries, same_pivots, asymmetry);
  } catch (const std::bad_alloc&) {
    return false;
  } catch (const Error& error) {
    if (error.status() != SECANT_ERROR_MEMORY) throw;
    return false;
  }
}

void SparseLu::solve(Vector v) {
  if (!moved_) return factors_->solve(v);
  for (Index i = 0; i < v.size(); ++i) right_side_[matching_[i]] = v[i];
  factors_->solve(right_side_);
  copy(right_side_, v);
}

}  // namespace secant
