// The dense or sparse B of a root search: where its entries come from, how it is scaled, and how old it is.
#pragma once

#include "derivatives/sizes.h"
#include "derivatives/sparsity/verified_jacobian.h"
#include "models/scaling/scaled_model.h"
#include "roots/matrix/root_scaling.h"
#include "solver/plan.h"

namespace secant {

class RootMatrix : public Routine {
 public:
  RootMatrix(Workspace& workspace, Problem& problem, const Layout& layout);

  void begin(const Point& start);
  void use_central_differences();
  void set_noise(double noise) { state_.noise = noise; }

  // The σ for which σI best matches the change in F along F itself, from one probe.
  Task<double> slope_along_residual(const Point& at, Point& probe);
  // Writes the option's matrix, or σI, into the entries. False if it tells nothing of the scales.
  bool write_initial(Initial initial, double sigma, const Point& at);
  // Writes the Jacobian into the entries, and leaves B invalid until load(). `steps` are those of
  // DifferenceJob.
  Task<Source> evaluate(const Point& at, ConstVector steps = {});
  // Whether the rows or the columns of what was written differ much in size.
  bool unbalanced() const { return equilibrator_.unbalanced(); }
  // Scales what was written. `source` is none for the option's matrix.
  void scale(RootMetric metric, bool new_radius, const Point& at, Source source);
  // Fits the next differences to the Jacobian that evaluate() wrote.
  void fit_step_sizes(const Point& start);
  // Factors what was written and scaled.
  Task<> load(Source source);

  void update(const Pair& pair);
  void observe_step();
  // Goes back to the Jacobian at this point, if that is what was loaded and the storage has kept it.
  bool revert();

  const ScaledModel& b() const { return b_; }
  // Whether B is the Jacobian at the iterate, and whether it was so before its updates.
  bool exact() const { return state_.derivative_here && !state_.updated; }
  bool derivative_here() const { return state_.derivative_here; }
  // The accepted steps since it was loaded.
  Index age() const { return state_.age; }
  // The evaluations that a differenced Jacobian takes.
  Index probes() const { return source_.probes(); }
  const VerifiedJacobian& source() const { return source_; }
  double noise() const { return state_.noise; }
  ConstVector step_sizes() const { return step_sizes_; }

  void archive(Archive& archive);

 private:
  struct State {
    bool derivative_here = false;
    bool updated = false;
    Index age = 0;
    double noise = epsilon;  // relative
    bool central = false;
  };

  ScaledModel b_;
  State state_;
  Vector step_sizes_;  // what difference steps are relative to, for unknowns that are smaller
  VerifiedJacobian source_;
  Equilibrator equilibrator_;
};

}  // namespace secant
