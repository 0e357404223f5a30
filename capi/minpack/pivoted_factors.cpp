#include "pivoted_factors.h"

#include <numeric>

#include "linalg/factor.h"

namespace secant {
namespace {

// The Jacobian is reduced this many rows at a time, which keeps the work in cache and reads it only once.
constexpr Index panel_rows = 256;
// A wide panel has this many rows for each column, so that the triangle on top of it adds little work.
constexpr Index panel_aspect = 4;

// Clears column k below its diagonal by Householder's reflection, which it applies to the later columns too.
void clear_column(Matrix a, Index k) {
  const double tau = make_reflection(a.column(k).subspan(k));
  const Vector tail = a.column(k).subspan(k + 1);
  for (Index j = k + 1; j < a.columns; ++j) reflect(tau, tail, a.column(j).subspan(k));
  fill(tail, 0);
}

// Sets `out` to the first n rows of Q'[J f], for a Q that makes J triangular without pivoting.
void reduce_to_triangle(Matrix jacobian, ConstVector f, Matrix out) {
  const Index n = jacobian.columns;
  const Index most = std::min(jacobian.rows, std::max(panel_rows, panel_aspect * n));
  std::vector<double> room((n + most) * (n + 1));
  for (Index first = 0; first < jacobian.rows; first += most) {
    const Index count = std::min(most, jacobian.rows - first);
    const Index carried = first == 0 ? 0 : n;
    const Matrix panel{room, carried + count, n + 1};
    for (Index j = 0; j <= n; ++j) {
      const ConstVector source = j < n ? jacobian.column(j) : f;
      copy(out.column(j).first(carried), panel.column(j));
      copy(source.subspan(first, count), panel.column(j).subspan(carried));
    }
    for (Index k = 0; k < n; ++k) clear_column(panel, k);
    for (Index j = 0; j <= n; ++j) copy(panel.column(j).first(n), out.column(j));
  }
}

// Of the columns from k up to `end`, the one that is longest from row k down.
Index longest_column(Matrix a, Index k, Index end) {
  Index best = k;
  double longest = 0;
  for (Index j = k; j < end; ++j) {
    const double length = long_norm(a.column(j).subspan(k));
    if (length > longest) best = j;
    longest = std::max(longest, length);
  }
  return best;
}

}  // namespace

// An orthogonal reduction keeps every length and angle, so the triangle has the same pivots as J.
PivotedFactors::PivotedFactors(Matrix jacobian, ConstVector f)
    : n_(jacobian.columns), residual_(norm(f)), entries_(n_ * (n_ + 1)), order_(n_) {
  const Matrix a{entries_, n_, n_ + 1};
  reduce_to_triangle(jacobian, f, a);
  std::iota(order_.begin(), order_.end(), Index{0});
  for (Index k = 0; k < n_; ++k) {
    const Index pivot = longest_column(a, k, n_);
    if (pivot != k) std::ranges::swap_ranges(a.column(k), a.column(pivot));
    std::swap(order_[k], order_[pivot]);
    clear_column(a, k);
    // Where columns tie, rounding could leave a pivot just above the one before.
    if (k > 0 && std::abs(a(k, k)) > std::abs(a(k - 1, k - 1)))
      a(k, k) = std::copysign(a(k - 1, k - 1), a(k, k));
    if (a(k, k) != 0) ++rank_;
  }
}

double PivotedFactors::predicted_reduction() const {
  const double share = residual_ > 0 ? norm(qtf().first(rank_)) / residual_ : 0;
  return share * share;
}

void PivotedFactors::add_step(Vector x) const {
  std::vector<double> rest(qtf().begin(), qtf().end());
  for (Index j = rank_; j-- > 0;) {
    const double entry = rest[j] / r(j, j);
    for (Index i = 0; i < j; ++i) rest[i] -= entry * r(i, j);
    x[order_[j]] -= entry;
  }
}

void PivotedFactors::write(const Call& call) const {
  for (Index j = 0; j < n_; ++j) {
    copy(ConstVector(entries_).subspan(j * n_, n_), {call.fjac + j * static_cast<Index>(call.ldfjac), n_});
    call.ipvt[j] = static_cast<int>(order_[j]) + 1;
  }
  copy(qtf(), {call.qtf, n_});
}

}  // namespace secant
