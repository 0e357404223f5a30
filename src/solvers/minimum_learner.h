// What the model of a minimization learns from a step.
#pragma once

#include "solvers/minimum_state.h"
#include "steps/line_search.h"

namespace secant {

class MinimumLearner : public Routine {
 public:
  // The share of its own Bs that the model is given for y where f shows no curvature.
  static constexpr double flat_share = 0.2;

  explicit MinimumLearner(MinimumState& state);

  // After a search has been accepted. `compact` is null unless the method is lbfgs.
  void learn_from_line(const LineResult& result, CompactStorage* compact);
  // From the pair in step() and change(). `sbs` is s'Bs if B may be scaled, and otherwise 0.
  void learn(double step_length, double sbs);
  Task<> special_iteration();

  Vector step() const { return step_; }
  Vector change() const { return change_; }
  bool shows_no_curvature(double sy) const;
  bool self_scales() const;

 private:
  void note_inverse_curvature(double value);
  double curvature_correction(double start_slope, double end_slope) const;

  MinimumState& state_;
  MinimumProgress& progress_;
  Vector step_;
  Vector change_;
};

}  // namespace secant
