// Where the Jacobian may be nonzero, from ML and MU.
#pragma once

#include <algorithm>

#include "core/types.h"

namespace secant {

class Band {
 public:
  // A band that saves no evaluation counts as the full matrix, as it does in MINPACK.
  Band(Index n, Index below, Index above)
      : m_(n),
        n_(n),
        below_(below + above + 1 < n ? below : n - 1),
        above_(below + above + 1 < n ? above : n - 1) {}

  static Band dense(Index m, Index n) {
    Band band(n, n, n);
    band.m_ = m;
    band.below_ = m - 1;
    return band;
  }

  Index height() const { return m_; }
  Index size() const { return n_; }
  // Columns this far apart share no row.
  Index width() const { return std::min(n_, below_ + above_ + 1); }
  bool full() const { return width() == n_; }

  Index first_row(Index j) const { return j - std::min(j, above_); }
  Index rows(Index j) const { return std::min(m_, j + below_ + 1) - first_row(j); }

  // The part of column j that lies in the band.
  template <class Span>
  Span part(Index j, Span column) const {
    return column.subspan(first_row(j), rows(j));
  }

 private:
  Index m_;
  Index n_;
  Index below_;
  Index above_;
};

}  // namespace secant
