// The QR factorization of a tall matrix A with a residual r beside it, kept up under Broyden's update.
//
// Q is never formed. It is H G, where H is a product of Householder reflections and G is small and
// orthogonal. The first n + 1 reflections come from factoring [A r]. Each later residual adds one more, after
// which the whole update lies in the span of H's first columns, and Gill and Murray's rotations need touch
// only G and R. So an update costs one pass over the reflections, where a new factorization would cost n.
#pragma once

#include "core/archive.h"
#include "core/workspace.h"
#include "linalg/vector.h"

namespace secant {

class UpdatedQr {
 public:
  // There may be fewer rows than columns.
  UpdatedQr(Workspace& workspace, Index rows, Index columns, Index updates);

  // Where to write A, which factor() then destroys.
  Matrix matrix() const { return reflections_.first_columns(n_); }
  void factor(ConstVector residual);

  // Row i < n of R with all its n entries, and then entry i of Q'r.
  ConstVector row(Index i) const { return core_.column(i).first(n_ + 1); }

  double residual_norm() const {
    return norm_of(count_, [this](Index i) { return core_(n_, i); });
  }

  // Expresses another residual in the basis. It is overwritten, and must last until advance().
  void project(Vector residual);
  // Entry i of Q' times that residual, and of the Q that factor() made.
  double projected(Index i) const { return coordinates_[i]; }
  double projected_at_first(Index i) const { return i < other_.size() ? other_[i] : 0; }
  // Makes that residual r. Unless `spread` is empty, A gains e spread', where e is the change in r less
  // A step (Griewank 2012, section 3). There must be room.
  void advance(ConstVector step, ConstVector spread);
  bool has_advanced() const { return count_ > n_ + 1; }
  bool full() const { return count_ == reflections_.columns; }

  // Writes A.
  void multiply_out(Matrix out) const;
  void archive(Archive& archive);

 private:
  Index reflection_count() const { return std::min(count_, reflections_.rows); }
  Vector basis_row(Index i) const { return core_.column(i).subspan(n_ + 1, count_); }
  void reflect_by(Index k, Vector v) const;
  double rotate_rows(Index i, double upper, double lower) const;

  Index n_;
  Index count_ = 0;  // the basis vectors in use. Those beyond the number of rows stand for rows of zeros.
  Matrix reflections_;
  Vector taus_;
  Matrix core_;  // its columns are the rows of [R, Q'r, G']
  Vector coordinates_;
  Vector other_;
  Vector work_;
};

}  // namespace secant
