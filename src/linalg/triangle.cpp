#include "linalg/triangle.h"

#include <utility>

#include "linalg/vector.h"

namespace secant {

void Triangle::set_diagonal_matrix(double diagonal) const {
  fill(entries_, 0);
  for (Index i = 0; i < n_; ++i) row(i)[0] = diagonal;
}

double Triangle::pivot(Index i) const {
  if (row(i)[0] != 0) return row(i)[0];
  const double size = max_norm(row(0));
  return size > 0 ? epsilon * size : epsilon;
}

void Triangle::multiply(Vector v) const {
  for (Index i = 0; i < n_; ++i) v[i] = dot(row(i), v.subspan(i));
}

void Triangle::multiply_transpose(Vector v) const {
  for (Index i = n_; i-- > 0;) {
    add_multiple(v[i], row(i).subspan(1), v.subspan(i + 1));
    v[i] *= row(i)[0];
  }
}

void Triangle::solve(Vector v) const {
  for (Index i = n_; i-- > 0;) v[i] = (v[i] - dot(row(i).subspan(1), v.subspan(i + 1))) / pivot(i);
}

void Triangle::solve_transpose(Vector v) const {
  for (Index i = 0; i < n_; ++i) {
    v[i] /= pivot(i);
    add_multiple(-v[i], row(i).subspan(1), v.subspan(i + 1));
  }
}

// The kernels sweep the columns to the right of each block of rows. The block's own small triangle is swept
// here.
double Triangle::extract(ConstVector u, Vector carry, std::span<Rotation> record, Vector solution) const {
  fill(carry, 0);
  double length = 0;  // of u from the present row on
  double squares = 0;
  for (Index last = n_; last > 0;) {
    const Index first = (last - 1) / RowBlock::size * RowBlock::size;
    RowBlock block{};
    for (Index i = last; i-- > first;) {
      // A running sum of squares lets the roots and divisions of successive rows overlap.
      squares += u[i] * u[i];
      const double below = std::exchange(
          length, squares > 1e-280 && squares < 1e280 ? std::sqrt(squares) : std::hypot(length, u[i]));
      block.rotations[i - first] = length > 0 ? Rotation{below / length, -u[i] / length} : Rotation{0, -1};
      block.rows[i - first] = row(i).data() + (last - i);
      block.next[i - first] = row(i >= RowBlock::size ? i - RowBlock::size : i).data();
    }
    if (last < n_)
      kernels().sweep_up(n_ - last, block, &carry[last], solution.empty() ? nullptr : &solution[last]);
    for (Index i = last; i-- > first;) {
      const Vector entries = row(i).first(last - i);
      if (!solution.empty()) {
        const double known = block.factors[i - first] + dot(entries.subspan(1), solution.subspan(i + 1));
        solution[i] = (u[i] - known) / pivot(i);
      }
      rotate(block.rotations[i - first], entries, carry.subspan(i));
      if (!record.empty()) record[i] = block.rotations[i - first];
    }
    last = first;
  }
  return length;
}

void Triangle::absorb(Vector carry, std::span<Rotation> record, Vector z) const {
  for (Index first = 0; first < n_; first += RowBlock::size) {
    const Index last = std::min(n_, first + RowBlock::size);
    RowBlock block{};
    for (Index i = first; i < last; ++i) {
      const Vector entries = row(i).first(last - i);
      const double length = hypotenuse(entries[0], carry[i]);
      // With nothing to eliminate the rows are exchanged, which refills the empty last row after extract().
      const Rotation rotation =
          length > 0 ? Rotation{entries[0] / length, carry[i] / length} : Rotation{0, 1};
      entries[0] = length;
      rotate(rotation, entries.subspan(1), carry.subspan(i + 1));
      if (!z.empty()) {
        block.factors[i - first] = z[i] /= pivot(i);
        add_multiple(-z[i], entries.subspan(1), z.subspan(i + 1));
      }
      block.rotations[i - first] = rotation;
      block.rows[i - first] = entries.data() + entries.size();
      block.next[i - first] = row(std::min(n_ - 1, i + RowBlock::size)).data();
      if (!record.empty()) record[i] = rotation;
    }
    if (last < n_) kernels().sweep_down(n_ - last, block, &carry[last], z.empty() ? nullptr : &z[last]);
  }
}

}  // namespace secant
