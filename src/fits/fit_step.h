// The Levenberg-Marquardt step of a fit, in a scaled trust region and within bounds (Moré 1978).
#pragma once

#include "models/fit/linear_fit.h"
#include "models/scaling/scaling.h"

namespace secant {

// The model at an iterate.
struct FitJob {
  LinearFit* model;
  const Scaling* scaling;
  const Box* box;
  ConstVector x;
  double residual_norm;
  ConstVector column_errors;  // relative
  bool fresh;                 // the model holds the true Jacobian here
  bool cautious;              // the radius is to grow slowly
  bool converged;             // the step is the last, and must stay short

  double gradient_error(Index j) const { return column_errors[j] * model->column_norms()[j] * residual_norm; }
  // Whether unknown j is fixed, or the gradient presses it against a bound by more than its own error.
  bool pressed(Index j) const {
    const double gradient = model->gradient()[j];
    return box->fixed(j) || (box->blocks(j, x[j], -gradient) && std::abs(gradient) > gradient_error(j));
  }
};

class FitStep {
 public:
  FitStep(Workspace& workspace, Index n, const Box& box);

  struct GaussNewton {
    ConstVector step;
    double decrease;  // that it predicts
    std::span<const bool> active;
    Index rank_deficiency;
    bool exact;
  };
  // The undamped step of the unknowns that no bound holds. It precedes propose().
  GaussNewton gauss_newton(const FitJob& job);

  void propose(const FitJob& job);
  ConstVector step() const { return step_; }
  // In fractions of ‖r‖².
  double predicted_decrease() const { return prediction_.decrease(second_order_); }
  bool full() const { return lambda_ == 0 && !cut_by_bound_; }
  bool cut_by_bound() const { return cut_by_bound_; }
  // The fraction of the step that is due to an S which has not yet improved a prediction.
  double unproven_fraction() const { return unproven_fraction_; }

  // The fraction of ‖r‖² by which the errors in the Jacobian can falsify that prediction.
  double prediction_error(const FitJob& job) const;

  // After a trial that failed, whose weighted residual is overwritten: bends the step by the curvature that
  // the trial has shown. False if that does not promise to help. It can be repeated.
  bool correct(const FitJob& job, Vector residual, double decrease);
  // Adapts the radius to the decrease that the step has brought, which is -infinity if it could not be
  // evaluated.
  void judge(const FitJob& job, double decrease);

  double radius() const { return state_.radius; }
  void restart(double radius) { state_ = {.radius = radius}; }
  void widen(double radius) { state_.radius = std::max(state_.radius, radius); }
  void archive(Archive& archive);

 private:
  struct State {
    double radius = 0;
    double lambda_fraction = 0;  // the last λ over its upper bound, as a first guess for the next
    bool second_order = false;   // the model with S has lately been the better one
  };

  bool solve_undamped(const FitJob& job, Index& deficiency);
  void minimize_model(const FitJob& job);
  bool damp_until_definite(const FitJob& job);
  void fit_to_radius(const FitJob& job);
  bool release_unpressed(const FitJob& job);
  bool activate_leaving();
  void cut_to_box(const FitJob& job);

  const Box& box_;
  State state_;
  std::span<bool> active_;
  Vector step_;
  Vector proposal_;  // the step before any correction
  Vector work_;
  Vector correction_;
  Vector below_;
  Vector above_;
  // Of the step that has been proposed.
  Prediction prediction_;
  double lambda_ = 0;
  double length_ = 0;
  double unproven_fraction_ = 0;
  double last_miss_ = infinity;  // of the predicted decrease, before the last correction
  int corrections_ = 0;
  bool second_order_ = false;
  bool cut_by_bound_ = false;
};

}  // namespace secant
