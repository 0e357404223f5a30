// The Jacobian of a fit: where its entries come from, how accurate they are, and how they are weighted and
// scaled.
#pragma once

#include "derivatives/matrix_evaluator.h"
#include "derivatives/sizes.h"
#include "fits/fit_outcome.h"
#include "models/fit/linear_fit.h"
#include "models/scaling/scaling.h"
#include "problem/loss.h"
#include "solver/plan.h"

namespace secant {

class FitJacobian : public Routine {
 public:
  FitJacobian(Workspace& workspace, Problem& problem, const Layout& layout);

  void begin(ConstVector start);
  // The same with a measured noise, for which forward differences are too coarse.
  void begin_in_noise(ConstVector start, double noise);
  // Has the next Jacobian start the scales and S afresh.
  void forget() { state_.loaded = state_.has_scales = false; }
  // Writes the raw Jacobian into the model's entries, and leaves the model unusable until load().
  Task<Source> evaluate(const Point& at, bool accurate);
  // Weighs, scales and factors it. False if that overflows.
  bool load(const Point& at, Source source);
  // The weighted residuals at a point, in an array that the next call overwrites.
  Vector weigh(const Point& point) const;

  LinearFit& model() const { return *model_; }
  const Scaling& scaling() const { return scaling_; }
  bool loaded() const { return state_.loaded; }
  ConstVector column_errors() const { return column_errors_; }
  // Counts a column as all error if a change of its unknown by its own size would be lost in the rounding of
  // the residuals. Such a column can lead off a plateau, but determines nothing. Returns whether it found
  // one.
  bool discard_ineffective_columns(const Point& at);
  // The size of the terms that make up the weighted residuals, and the relative error in those.
  double terms(const Point& at) const;
  // The change in them when each unknown moves by one rounding, or 0 if that is no more than their own.
  double resolution(const Point& at) const;
  double noise() const { return state_.noise; }
  // What steps and probes are relative to, for unknowns that are smaller.
  Sizes sizes() const { return Sizes::given(typical_).limited_by(problem_.lengths(), negligible_fit_error); }
  bool refinable() const {
    return state_.differenced && !state_.central && settings().differences == DifferenceKind::automatic;
  }
  void use_central_differences() { state_.central = true; }

  // The results `jacobian` and `gradient`, in the caller's units.
  void write_jacobian(const Point& at, Vector out) const;
  double gradient(Index j) const { return model_->gradient()[j] / scaling_.unknowns[j]; }

  void archive(Archive& archive);

 private:
  struct State {
    bool loaded = false;
    bool has_scales = false;
    bool differenced = false;
    bool central = false;
    double noise = epsilon;
  };

  double noisy_size(Index j, double x) const;
  void choose_units(const Point& at);
  void choose_steps(const Point& at);
  bool shorten_steps(const Point& at);
  void estimate_errors(const Point& at, double terms);

  State state_;
  std::unique_ptr<LinearFit> model_;
  MatrixEvaluator source_;
  Scaling scaling_;
  Vector start_sizes_;
  Vector typical_;
  Vector lengths_;  // over which a column changes by its own size, where that is far less than the unknown
  Vector column_errors_;
  // These last from evaluate() to load().
  Vector new_lengths_;
  Vector steps_;
  Vector norms_;
  Vector unit_ratios_;
  Vector weighted_;
  bool was_central_ = false;
};

}  // namespace secant
