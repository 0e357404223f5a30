// One stage of a root search: quasi-Newton steps under a step rule. With Broyden's update and the dogleg it
// is Powell's hybrid method.
#pragma once

#include "solvers/jacobian.h"
#include "solvers/root_outcomes.h"

namespace secant {

class RootSearch : public Routine {
 public:
  RootSearch(RootState& state, JacobianKeeper& jacobian);

  // Iterates until the stopping test holds, or (undecided) until this stage makes no more headway.
  Task<Outcome> run(const Stage& stage, RegionKind region);

 private:
  Linearization linearize();
  double relative_error(const Linearization& model) const;
  bool looks_solved(double error) const;
  Task<Outcome> confirm(double error);
  void measure_trial();
  Task<bool> fetch_adjoint();
  void learn(const Judgement& judgement, double ratio, bool has_adjoint);
  bool had_its_chance() const;
  void accept(double ratio);
  void distrust_model();
  void watch_progress(const Judgement& judgement, double ratio);

  Stage stage_{};
  RootState& state_;
  RootProgress& progress_;
  JacobianKeeper& jacobian_;
  RootStep rule_;
  // All scaled.
  Vector residual_;
  Vector newton_;
  Vector trial_residual_;
  Vector change_;  // y
  Vector error_;   // y - Bs
  Vector operand_;
  Vector adjoint_;
  std::span<unsigned char> marks_;
};

}  // namespace secant
