// One solve of a system of equations: serves the solver's requests from FCN, and turns the outcome into
// MINPACK's outputs.
#pragma once

#include <optional>
#include <secant/secant.hpp>

#include "factors.h"
#include "inferred_bounds.h"
#include "reach.h"
#include "user_routine.h"
#include "weights.h"

namespace secant {

class RootSession {
 public:
  // The arguments must be valid.
  RootSession(Call& call, DefaultFloatingPoint& environment, bool fallback);

  // Returns INFO.
  int run();

 private:
  using Values = std::vector<double>;

  void configure();
  int find_root();
  int retry_without_diag();
  int search();
  int run_solver();
  int info_of(int status) const;

  // These return false to end the search.
  bool serve(int request);
  bool serve_start();
  bool serve_residual();
  bool serve_probes();
  bool serve_jacobian();
  bool serve_iterate();
  bool evaluate(ConstVector x, Vector f);

  // The first stage is Powell's method under the caller's arguments. All that follows is fallback.
  bool in_first_stage() const { return !retrying_ && solver_.text("stage") == "first"; }
  bool load_jacobian(ConstVector x, ConstVector f);
  bool difference_jacobian(Matrix out);
  bool read_matrix(Matrix out);
  void return_factors(bool solved);

  Call& call_;
  Index n_;
  Band band_;
  Vector x_;  // the caller's X and FVEC, which hold the last iterate
  Vector fvec_;
  Values start_;
  Values start_values_;
  Values point_;  // the point of a request, and F there
  Values values_;
  Values probes_;
  Values probed_;
  UserRoutine fcn_;
  InferredBounds bounds_;
  Weights weights_;
  Reach reach_;
  api::Solver solver_;
  bool fallback_;
  std::optional<PackedFjac> fjac_;
  std::string probed_stage_;  // the stage that took the last differences
  bool at_iterate_ = false;   // whether the solver still stands at x_
  bool restarts_ = false;     // whether X has been moved behind the solver's back
  bool met_xtol_ = false;
  bool diag_failed_ = false;
  bool retrying_ = false;
};

}  // namespace secant
