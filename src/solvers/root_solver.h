// Roots with a dense or sparse matrix: the chain of stages, and the verdict when all of them stall.
#pragma once

#include "solvers/root_review.h"
#include "solvers/root_search.h"

namespace secant {

class RootSolver final : public Solver {
 public:
  explicit RootSolver(Context& context);

  void begin(ConstVector x0) override;
  Task<Outcome> solve() override;
  void archive(Archive& archive) override;
  SolverState& state() override { return state_; }
  const char* stage() const override { return current_stage().name; }

 private:
  Stage current_stage() const;
  Index polish_stage() const;
  Task<Outcome> start();
  Task<> enter(const Stage& stage);
  Task<Outcome> leave_stalled_stage();
  void reset_typical();
  void scatter(Point& point) const;

  RootState state_;
  RootProgress& progress_;
  JacobianKeeper jacobian_;
  RootSearch search_;
  RootReview review_;
};

}  // namespace secant
