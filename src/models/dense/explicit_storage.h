// B and its inverse H as plain matrices: the form of the early papers. It needs no factorization, but H
// loses accuracy for good if B ever comes near to singular.
#pragma once

#include "linalg/factor.h"
#include "models/storage.h"

namespace secant {

// What the general and the definite form share. A matrix that is not square has no H.
template <class Interface>
class ExplicitPair : public Interface {
 public:
  ExplicitPair(Workspace& workspace, Index rows, Index columns)
      : b_{workspace.take(rows, columns), rows, columns},
        h_{workspace.take(rows, rows == columns ? columns : 0), rows, rows == columns ? columns : 0},
        copy_{workspace.take(h_.entries.size()), h_.rows, h_.columns},
        pivots_(workspace.take<std::int32_t>(h_.columns)),
        first_(workspace.take(rows)),
        second_(workspace.take(rows)) {}

  void reset(double diagonal) override {
    b_.set_diagonal_matrix(diagonal);
    h_.set_diagonal_matrix(1 / diagonal);
  }

  Columns entries() override { return Columns::of(b_); }

  bool load(Entries /*kind*/) override {
    if (h_.columns == 0) return true;
    // A singular B is shifted until it has an inverse, as the triangular solves treat a zero pivot.
    const double size = max_norm(b_.entries);
    double shift = std::max(epsilon * size, size > 0 ? 1e-300 : epsilon);
    while (shift < infinity) {
      copy(b_.entries, copy_.entries);
      if (invert(copy_, h_, pivots_)) break;
      for (Index j = 0; j < b_.rows; ++j) b_(j, j) += shift;
      shift *= 10;
    }
    return true;
  }

  void multiply(ConstVector v, Vector out) override { b_.multiply(v, out); }
  void multiply_transpose(ConstVector v, Vector out) override { b_.multiply_transpose(v, out); }

  bool solve(ConstVector v, Vector out) override {
    if (h_.columns == 0) return false;
    h_.multiply(v, out);
    return all_finite(out);
  }

  void rescale(double factor) override {
    scale(b_.entries, factor);
    scale(h_.entries, 1 / factor);
  }

  void archive(Archive& archive) override {
    archive.reals("explicit.b", b_.entries);
    archive.reals("explicit.h", h_.entries);
  }

 protected:
  Matrix b_;
  Matrix h_;
  Matrix copy_;
  Pivots pivots_;
  Vector first_;
  Vector second_;
};

class ExplicitStorage final : public ExplicitPair<GeneralStorage> {
 public:
  using ExplicitPair::ExplicitPair;
  bool add_outer(double factor, ConstVector u, ConstVector v) override;
};

class ExplicitDefiniteStorage final : public ExplicitPair<DefiniteStorage> {
 public:
  ExplicitDefiniteStorage(Workspace& workspace, Index n) : ExplicitPair(workspace, n, n) {}
  bool load(Entries kind) override;
  double prepare(ConstVector s, Vector bs) override;
  void update(const ClassPair& pair) override;
};

}  // namespace secant
