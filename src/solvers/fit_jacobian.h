// The Jacobian of a fit: where its entries come from, how accurate they are, and how they are weighted and
// scaled.
#pragma once

#include "core/loss.h"
#include "derivatives/matrix_source.h"
#include "models/fit/linear_fit.h"
#include "scaling/scaling.h"
#include "scaling/sizes.h"
#include "solvers/plan.h"

namespace secant {

class FitJacobian : public Routine {
 public:
  FitJacobian(Workspace& workspace, Evaluator& evaluator, const Layout& layout);

  void begin(ConstVector start);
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
  // The size of the terms that make up the weighted residuals, and the relative error in those.
  double terms(const Point& at) const;
  double noise() const { return state_.noise; }
  void set_noise(double noise) { state_.noise = noise; }
  // What steps and probes are relative to, for unknowns that are smaller.
  Sizes sizes() const { return Sizes::given(typical_); }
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

  void choose_units(const Point& at, double terms);
  void estimate_errors(const Point& at, double terms);

  State state_;
  std::unique_ptr<LinearFit> model_;
  MatrixSource source_;
  Scaling scaling_;
  Vector start_sizes_;
  Vector typical_;
  Vector column_errors_;
  Vector norms_;
  Vector unit_ratios_;
  Vector weighted_;
  bool was_central_ = false;
};

}  // namespace secant
