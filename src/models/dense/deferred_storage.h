// The default for a dense Jacobian. Most solves need only a few updates, and QR factors cost over three
// times as much as LU factors. So B starts as an LU factorization with its updates deferred, and becomes QR
// factors, updated by rotations from then on, when the updates grow many or B is ill conditioned.
#pragma once

#include "linalg/factor.h"
#include "models/corrections.h"
#include "models/dense/qr_storage.h"

namespace secant {

class DeferredStorage final : public CorrectedStorage {
 public:
  DeferredStorage(Workspace& workspace, Index n);

  void reset(double diagonal) override;
  Columns entries() override { return qr_.entries(); }
  bool load(Entries kind) override;
  void multiply(ConstVector v, Vector out) override;
  void multiply_transpose(ConstVector v, Vector out) override;
  bool solve(ConstVector v, Vector out) override;
  bool add_outer(double factor, ConstVector u, ConstVector v) override;
  bool revert() override;
  void archive(Archive& archive) override;

 private:
  enum class Form { single_lu, double_lu, qr };

  Columns base() override { return qr_.entries(); }
  void solve_base(Vector v) override;
  template <class Entry>
  bool try_lu(double tolerance);
  template <class Entry>
  Entry* factors() const {
    return reinterpret_cast<Entry*>(factors_.data());
  }

  // One block for A and its factors. glibc keeps a freed block for the next handle, but gives two of half the
  // size back to the system, and faulting them in again costs as much as the factorization.
  Vector memory_;
  Vector factors_;  // L and U, or later R
  QrStorage qr_;    // its Q is A until then
  Pivots pivots_;
  Vector test_;
  Form form_ = Form::qr;
  double unit_ = 1;  // single-precision factors are those of A / unit_
};

}  // namespace secant
