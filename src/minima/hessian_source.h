// Puts a new matrix into a minimization's B, and chooses the scaling that goes with it.
#pragma once

#include <optional>

#include "derivatives/matrix_evaluator.h"
#include "minima/minimum_step.h"
#include "models/scaling/equilibrator.h"
#include "solver/plan.h"

namespace secant {

class HessianSource : public Routine {
 public:
  // What a trust radius is to become when B is replaced: a scaled length, 0 for the default, or none to keep
  // it.
  using Radius = std::optional<double>;

  // `typical` are the sizes that difference steps are relative to.
  HessianSource(Workspace& workspace, Problem& problem, const Layout& layout, MinimumModel& b,
                ConstVector typical);

  // Null if the layout has no room for differences.
  Differences* differences() { return source_ ? &source_->differences() : nullptr; }

  void begin();
  // Whether load() has to precede the next step.
  bool due() const { return state_.next != Next::nothing || !b_.valid; }
  Task<Radius> load(const Iterate& from, Point& probe);
  void observe_step(const StepReport& report);
  // Has B replaced by a guess, in units taken from the iterate.
  void request_restart() { state_.next = Next::restart; }

  // Writes the Hessian at the iterate, not scaled.
  Task<Source> evaluate(const Iterate& from, Point& probe, Columns out, bool accurate);

  void archive(Archive& archive);

 private:
  enum class Next { nothing, initial_matrix, hessian, restart };
  struct State {
    Next next = Next::initial_matrix;
    Index age = 0;  // accepted steps since B was replaced
  };

  Initial next_matrix() const;
  Index longest_age() const;
  Index suspect_age() const;
  bool scales_itself() const;
  Task<Radius> guess(const Point& at);
  void load_given(Initial initial) const;
  Task<Radius> refresh(const Iterate& from, Point& probe);
  void decouple_blocked(const Point& at, Matrix hessian) const;

  MinimumModel& b_;
  Method method_;
  Family family_;
  bool adapts_scale_;  // the layout has scales that are not the caller's alone
  State state_;
  ConstVector typical_;
  std::optional<MatrixEvaluator> source_;
  Equilibrator equilibrator_;
  Vector step_sizes_;  // what the steps for a Hessian from gradients are relative to
  Vector work_;
};

}  // namespace secant
