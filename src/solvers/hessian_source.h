// Puts a new matrix into a minimization's B, and chooses the scaling that goes with it.
#pragma once

#include <optional>

#include "derivatives/matrix_source.h"
#include "scaling/equilibrator.h"
#include "solvers/plan.h"
#include "steps/minimum_step.h"

namespace secant {

class HessianSource : public Routine {
 public:
  // What a trust radius is to become when B is replaced: a scaled length, 0 for the default, or none to keep
  // it.
  using Radius = std::optional<double>;

  // `typical` are the sizes that difference steps are relative to.
  HessianSource(Workspace& workspace, Evaluator& evaluator, const Layout& layout, ConstVector typical);

  // Null if the layout has no room for differences.
  Differences* differences() { return source_ ? &source_->differences() : nullptr; }

  void begin(MinimumModel& b);
  // Whether load() has to precede the next step.
  bool due(const MinimumModel& b) const { return state_.next != Next::nothing || !b.valid; }
  Task<Radius> load(const StepJob& job);
  void observe_step(const MinimumModel& b, const StepReport& report);
  // Has B replaced by a guess, in units taken from the iterate.
  void request_restart() { state_.next = Next::restart; }

  // Writes the Hessian at the iterate, not scaled.
  Task<Source> evaluate(const StepJob& job, Columns out, bool accurate);

  void archive(Archive& archive);

 private:
  // Checkpoints store these numbers.
  enum class Next { nothing = 0, first_matrix = 1, hessian = 2, restart = 3 };
  struct State {
    Next next = Next::first_matrix;
    Index age = 0;  // accepted steps since B was replaced
  };

  Initial next_matrix() const;
  Index longest_age() const;
  Index suspect_age(const MinimumModel& b) const;
  bool scales_itself() const;
  Task<Radius> guess(const StepJob& job);
  void load_given(MinimumModel& b, Initial initial) const;
  Task<Radius> refresh(const StepJob& job);
  void decouple_blocked(const Point& at, Matrix hessian) const;

  Method method_;
  Family family_;
  bool adapts_scale_;  // the layout has scales that are not the caller's alone
  State state_;
  ConstVector typical_;
  std::optional<MatrixSource> source_;
  Equilibrator equilibrator_;
  Vector step_sizes_;  // what the steps for a Hessian from gradients are relative to
  Vector work_;
};

}  // namespace secant
