// A uniform grid on the unit interval, square or cube, and its stencil of three, five or seven points.
#pragma once

#include <array>
#include <cstddef>

#include "problems.h"

namespace problems {

enum class Boundary { zero, periodic };

// The nodes are numbered with the first axis fastest. Nodes on a zero boundary are not among them.
struct Grid {
  int dimensions;
  int side;
  Boundary boundary = Boundary::zero;

  bool periodic() const { return boundary == Boundary::periodic; }
  int stride(int axis) const { return axis == 0 ? 1 : side * stride(axis - 1); }
  int nodes() const { return stride(dimensions); }
  double spacing() const { return 1.0 / (periodic() ? side : side + 1); }
  double coordinate(int node, int axis) const { return (node / stride(axis) % side + 1) * spacing(); }
};

// Calls visit(i, u_j, direction) for each node i and each of its neighbours j, which lies in the direction -1
// or 1 along some axis. A node has `fields` adjacent unknowns, of which `u` points to the one wanted. The
// inner loops are free of branches, so that they can be vectorized.
template <int fields = 1, class Visit>
void for_each_neighbour(const Grid& grid, const double* u, Visit visit) {
  const int nodes = grid.nodes();
  for (int axis = 0; axis < grid.dimensions; ++axis) {
    const int stride = grid.stride(axis);
    const int across = (grid.side - 1) * stride;
    for (int first = 0; first < nodes; first += across + stride) {
      for (int i = first; i < first + across; ++i) visit(i, u[fields * (i + stride)], 1);
      for (int i = first; i < first + across; ++i) visit(i + stride, u[fields * i], -1);
      for (int i = first; i < first + stride; ++i) {
        visit(i, grid.periodic() ? u[fields * (i + across)] : 0, -1);
        visit(i + across, grid.periodic() ? u[fields * i] : 0, 1);
      }
    }
  }
}

// Calls visit(i, j) for each entry of the Laplacian, by columns. With a zero boundary the rows ascend.
template <class Visit>
void for_stencil(const Grid& grid, Visit visit) {
  const std::array<int, 3> strides = {1, grid.side, grid.dimensions > 2 ? grid.stride(2) : 0};
  const auto axes = static_cast<std::size_t>(grid.dimensions);
  const int last = grid.side - 1;
  std::array<int, 3> place{};
  for (int j = 0, nodes = grid.nodes(); j < nodes; ++j) {
    for (std::size_t axis = axes; axis-- > 0;) {
      if (place[axis] > 0 || grid.periodic()) visit(j + (place[axis] > 0 ? -1 : last) * strides[axis], j);
    }
    visit(j, j);
    for (std::size_t axis = 0; axis < axes; ++axis) {
      if (place[axis] < last || grid.periodic())
        visit(j + (place[axis] < last ? 1 : -last) * strides[axis], j);
    }
    for (std::size_t axis = 0; axis < axes && ++place[axis] > last; ++axis) place[axis] = 0;
  }
}

inline void add_entry(Sparsity& pattern, std::int64_t row, std::int64_t column) {
  pattern.rows.push_back(row);
  pattern.columns.push_back(column);
}

inline Sparsity stencil(const Grid& grid) {
  Sparsity pattern;
  for_stencil(grid, [&](int i, int j) { add_entry(pattern, i, j); });
  return pattern;
}

}  // namespace problems
