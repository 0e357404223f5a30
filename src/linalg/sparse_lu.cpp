#include "linalg/sparse_lu.h"

#include "core/error.h"
#include "linalg/matching.h"
#include "linalg/stencil.h"
#include "linalg/vector.h"

namespace secant {
namespace {

// GMRES is tried first where the factors would take more multiplications than this for each entry of the
// matrix. Grids in three dimensions pass it at some thousand unknowns, and those in two at some 3·10⁵.
constexpr double most_work_per_entry = 2000;
// The work that a grid's shape suggests may be too large by this factor.
constexpr double grid_work_error = 3;

// Runs `action`, and returns false if that does, or lacks memory.
template <class Action>
bool within_memory(Action action) {
  try {
    return action();
  } catch (...) {
    rethrow_unless_out_of_memory();
  }
  return false;
}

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

SparseLu::SparseLu(const Pattern& pattern, bool prefers_iteration)
    : pattern_(pattern),
      prefers_iteration_(prefers_iteration),
      in_good_order_(is_narrow_band(pattern) || pattern.symmetric_with_diagonal()) {
  if (!in_good_order_) return;
  const double estimate = is_narrow_band(pattern) ? 0 : grid_factor_work(pattern);
  if (estimate > grid_work_error * most_work_per_entry * static_cast<double>(pattern.entries())) {
    grid_work_ = estimate;
  } else {
    factors_ = SparseFactors::make(pattern);
  }
}

SparseFactors& SparseLu::factors() {
  if (!factors_) factors_ = SparseFactors::make(pattern_);
  return *factors_;
}

// The matching puts each equation beside its own unknown, which brings back any band or symmetry that the
// order of the rows has hidden. But where the diagonal is weak it pairs neighbours instead, and the order as
// written may then be the better one.
void SparseLu::choose_order(ConstVector entries) {
  std::vector<Index> matching = match_largest_product(pattern_, entries);
  if (factors_ && matching == matching_) return;
  factors_.reset();
  iterative_.reset();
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

bool SparseLu::should_iterate() const {
  const bool much_fill = work() > most_work_per_entry * static_cast<double>(pattern_.entries());
  return forcing_ > 0 && (much_fill || prefers_iteration_) && (iterative_ || IncompleteLu::serves(ordered()));
}

bool SparseLu::factor(ConstVector entries, bool same_pivots, double asymmetry, double forcing) {
  return within_memory([&] {
    if (!in_good_order_ && !(same_pivots && factors_)) choose_order(entries);
    if (moved_) moved_->scatter(entries, entries_);
    ordered_entries_ = moved_ ? entries_ : entries;
    asymmetry_ = asymmetry;
    forcing_ = forcing;
    may_factor_ = true;
    iterating_ = should_iterate();
    if (!iterating_) return factors().factor(ordered_entries_, same_pivots, asymmetry);
    solution_.resize(pattern_.size());
    if (!iterative_) iterative_ = std::make_unique<IterativeSolver>(ordered());
    iterative_->factor(ordered_entries_);
    return true;
  });
}

// The matrix is factored after all if GMRES stagnates, or has cost as much as that would. So the total is at
// most twice the work of the better choice.
void SparseLu::solve_ordered(Vector v) {
  if (!iterating_) return factors_->solve(v);
  const double most_work = may_factor_ && !prefers_iteration_ ? work() : infinity;
  if (!iterative_->solve(v, solution_, forcing_, most_work) && may_factor_ && all_finite(v)) {
    may_factor_ = within_memory([&] { return factors().factor(ordered_entries_, false, asymmetry_); });
    iterating_ = !may_factor_;
  }
  iterating_ ? copy(solution_, v) : factors_->solve(v);
}

void SparseLu::solve(Vector v) {
  if (!moved_) return solve_ordered(v);
  for (Index i = 0; i < v.size(); ++i) right_side_[matching_[i]] = v[i];
  solve_ordered(right_side_);
  copy(right_side_, v);
}

}  // namespace secant
