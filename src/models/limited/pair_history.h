// The stored pairs of limited-memory BFGS, in double or single precision: the two passes over them that an
// iteration makes. Slot k holds s in column 2k and y in column 2k + 1.
#pragma once

#include <array>
#include <memory>

#include "core/archive.h"
#include "core/workspace.h"

namespace secant {

class PairHistory : Pinned {
 public:
  static std::unique_ptr<PairHistory> make(Workspace& workspace, Index n, Index slots, bool single);
  virtual ~PairHistory() = default;

  virtual void write(Index column, Index first_row, double factor, ConstVector v) = 0;
  // s'y and y'y over a band of a slot.
  virtual std::array<double, 2> own_products(Index slot, Index first_row, Index rows) const = 0;
  virtual void clear(Index column) = 0;
  virtual void read(Index column, double factor, Vector out) const = 0;
  virtual void read_row(Index row, Vector out) const = 0;

  // The products of the first columns with v and, unless `other_out` is empty, with `other`, or with column
  // `other_column` if that is empty. Rows that are active, if any are marked, do not count.
  struct Products {
    ConstVector v;
    Vector out;
    ConstVector other{};
    Index other_column = 0;
    Vector other_out{};
    std::span<const bool> active{};
  };
  virtual void project(const Products& products) = 0;
  // out = factor v + the columns times the weights.
  virtual void combine(double factor, ConstVector v, ConstVector weights, Vector out) const = 0;
  // The same where v and out are one band.
  virtual void combine_band(Index first_row, double factor, ConstVector v, ConstVector weights,
                            Vector out) const = 0;

  virtual void archive(Archive& archive, Index columns) = 0;
};

}  // namespace secant
