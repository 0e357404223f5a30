// A block of a few very long columns, as limited-memory methods keep. Products work through it in bands of
// rows, so that the vector beside it stays in cache and memory is read once.
#pragma once

#include "core/workspace.h"
#include "linalg/vector.h"

namespace secant {

// Long enough for the processor to get each column streaming, yet inside its second-level cache, and so small
// a part of n that buffers for a band do not count beside the vectors.
inline Index band_rows(Index n) { return std::min(n, std::clamp<Index>(n / 128 * 16, 256, 16384)); }

// Calls visit(first, count) for each band of n rows.
template <class Visit>
void for_bands(Index n, Visit visit) {
  for (Index first = 0; first < n; first += band_rows(n)) visit(first, std::min(band_rows(n), n - first));
}

// Threads get more memory bandwidth than one core, so a large block goes to BLAS, unless its size does not
// fit in 32 bits.
inline bool suits_blas(Index stride, Index columns) {
  return stride * columns >= Index{1} << 21U && stride * columns < Index{1} << 31U;
}

bool wants_threads(Index stride, Index columns);
// out += Av, or A'v.
void add_product_with_threads(const double* a, Index stride, bool transposed, ConstVector v, Vector out);

template <class Entry>
class Tall {
 public:
  // An odd number of cache lines between columns keeps them from competing for the same cache sets.
  Tall(Workspace& workspace, Index rows, Index columns)
      : rows_(rows),
        stride_(rows < 1024 ? rows : (rows / 32 * 2 + 3) * 16),
        entries_(workspace.take<Entry>(stride_, columns)) {}

  Index stride() const { return stride_; }
  Index rows() const { return rows_; }
  std::span<Entry> column(Index j) const { return entries_.subspan(j * stride_, rows_); }

  // For the band of rows that starts at `first`, and the first out.size() or weights.size() columns.
  void project_band(Index first, ConstVector x, Vector out) const {
    column_kernels<Entry>().project(x.size(), out.size(), entries_.data() + first, stride_, x.data(),
                                    out.data());
  }
  void project_band(Index first, ConstVector x, ConstVector other, Vector out, Vector other_out) const {
    column_kernels<Entry>().project_two(x.size(), out.size(), entries_.data() + first, stride_, x.data(),
                                        other.data(), out.data(), other_out.data());
  }
  void combine_band(Index first, ConstVector weights, Vector y) const {
    column_kernels<Entry>().combine(y.size(), weights.size(), entries_.data() + first, stride_,
                                    weights.data(), y.data());
  }

  // out = A'x
  void project(ConstVector x, Vector out) const {
    fill(out, 0);
    if constexpr (std::is_same_v<Entry, double>) {
      if (wants_threads(stride_, out.size()))
        return add_product_with_threads(entries_.data(), stride_, true, x, out);
    }
    for_bands(rows_, [&](Index first, Index count) { project_band(first, x.subspan(first, count), out); });
  }

  void project(ConstVector x, ConstVector other, Vector out, Vector other_out) const {
    fill(out, 0);
    fill(other_out, 0);
    for_bands(rows_, [&](Index first, Index count) {
      project_band(first, x.subspan(first, count), other.subspan(first, count), out, other_out);
    });
  }

  // y = factor x + A weights. x may be y.
  void combine(double factor, ConstVector x, ConstVector weights, Vector y) const {
    if constexpr (std::is_same_v<Entry, double>) {
      if (wants_threads(stride_, weights.size())) {
        set_multiple(factor, x, y);
        return add_product_with_threads(entries_.data(), stride_, false, weights, y);
      }
    }
    for_bands(rows_, [&](Index first, Index count) {
      set_multiple(factor, x.subspan(first, count), y.subspan(first, count));
      combine_band(first, weights, y.subspan(first, count));
    });
  }

 private:
  Index rows_;
  Index stride_;
  std::span<Entry> entries_;
};

}  // namespace secant
