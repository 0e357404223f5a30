// One fit: serves the solver's requests from FCN, and turns the outcome into MINPACK's outputs.
#pragma once

#include <optional>
#include <secant/secant.hpp>

#include "inferred_bounds.h"
#include "pivoted_factors.h"
#include "reach.h"
#include "saturation.h"
#include "user_routine.h"
#include "weights.h"
#include "zero_columns.h"

namespace secant {

class FitSession {
 public:
  // The arguments must be valid.
  FitSession(Call& call, DefaultFloatingPoint& environment, bool fallback);

  // Returns INFO.
  int run();

 private:
  using Values = std::vector<double>;

  int find_minimum();
  int search();
  int run_solver();
  void take_jacobian();
  void factor_jacobian(int status);
  int examine_plateaus(int status);
  bool holds_saturated_unknown();
  void restart_from(ConstVector x, ConstVector f);
  int tolerances_met() const;
  int info_of(int status) const;

  // These return false to end the search.
  bool serve(int request);
  bool serve_start();
  bool serve_residual();
  bool serve_jacobian();
  bool serve_iterate();
  bool ask_jacobian(ConstVector x, Matrix out);
  bool keeps_zero_columns();
  bool print_due();

  bool collect_differences(int request);
  void observe_jacobian();
  bool meets_gtol();
  Matrix jacobian() { return {jacobian_, fvec_.size(), x_.size()}; }

  Call& call_;
  Vector x_;  // the caller's X and FVEC, which hold the last iterate
  Vector fvec_;
  Band band_;
  Values start_;
  Values point_;     // the point of a request
  Values values_;    // F at the last point that was evaluated
  Values jacobian_;  // the last one that FCN gave or that was differenced, free of secant updates
  UserRoutine fcn_;
  InferredBounds bounds_;
  Saturation saturation_;
  ZeroColumns zero_columns_;
  Weights weights_;
  Reach reach_;
  api::Solver solver_;
  std::optional<PivotedFactors> factors_;
  std::int64_t refreshes_ = 0;  // the solver's count of Jacobians when the last was collected
  bool started_ = false;
  bool restarts_ = false;  // whether X has been moved behind the solver's back
  bool print_due_ = false;
  bool moved_ = false;
  bool jacobian_known_ = false;
  bool jacobian_missed_ = false;  // whether the solver has differenced a later one than was collected
  bool met_gtol_ = false;
};

}  // namespace secant
