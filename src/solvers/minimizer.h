// The iteration for a minimum, with any model: dense, limited-memory or sparse.
#pragma once

#include "solvers/minimum_recovery.h"
#include "solvers/minimum_review.h"
#include "solvers/minimum_step.h"

namespace secant {

class Minimizer final : public Solver {
 public:
  explicit Minimizer(Context& context);

  void begin(ConstVector x0) override;
  Task<Outcome> solve() override;
  void archive(Archive& archive) override;
  SolverState& state() override { return state_; }
  ConstVector final_hessian() const override { return has_final_hessian_ ? final_hessian_ : Vector(); }

 private:
  Task<Outcome> start();
  Task<bool> difference_first_gradient();
  Task<Outcome> iterate();
  Task<Outcome> follow_up();
  Index patience() const;
  bool move_to_best();

  MinimumState state_;
  MinimumProgress& progress_;
  HessianKeeper hessian_;
  MinimumStep step_;
  MinimumEvidence evidence_;
  AccuracyKeeper accuracy_;
  MinimumReview review_;
  MinimumRecovery recovery_;
  Vector final_hessian_;
  bool has_final_hessian_ = false;
};

}  // namespace secant
