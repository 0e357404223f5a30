// A dense Hessian for Newton's method. Products are with the Hessian itself, so that a trust region sees its
// negative curvature; solves are with a positive definite neighbour, so that they give descent directions
// (Dennis and Moré, after (6.5)).
#pragma once

#include "core/options.h"
#include "linalg/factor.h"
#include "models/storage.h"

namespace secant {

class HessianStorage final : public Storage {
 public:
  HessianStorage(Workspace& workspace, Index n, const Settings& settings)
      : settings_(settings),
        hessian_{workspace.take(n, n), n, n},
        square_{workspace.take(n, n), n, n},
        factor_(square_.entries, n),
        work_(workspace.take(n)) {
    require_room_to_factor(n);
  }

  void reset(double diagonal) override {
    hessian_.set_diagonal_matrix(diagonal);
    load(Entries::exact);
  }

  Columns entries() override { return Columns::of(hessian_); }

  bool load(Entries /*kind*/) override {
    copy(hessian_.entries, square_.entries);
    if (settings_.modification == Modification::shift) {
      factor_shifted_cholesky(square_, work_);
    } else {
      factor_modified_cholesky(square_, work_);
    }
    pack_cholesky(square_, factor_);
    return true;
  }

  void multiply(ConstVector v, Vector out) override { hessian_.multiply(v, out); }

  bool solve(ConstVector v, Vector out) override {
    copy(v, out);
    factor_.solve_transpose(out);
    factor_.solve(out);
    return all_finite(out);
  }

  void archive(Archive& archive) override {
    archive.reals("hessian.matrix", hessian_.entries);
    factor_.archive(archive, "hessian.factor");
  }

 private:
  const Settings& settings_;
  Matrix hessian_;
  Matrix square_;
  Triangle factor_;
  Vector work_;
};

}  // namespace secant
