// Puts a new matrix into a minimization's model, and chooses the scaling that goes with it.
#pragma once

#include "solvers/minimum_state.h"

namespace secant {

class HessianKeeper : public Routine {
 public:
  explicit HessianKeeper(MinimumState& state);

  // Whether the model can hold a Hessian.
  bool has_room() const { return !state_.model.storage->entries().entries.empty(); }

  // The matrix that the option `initial` asks for.
  Task<> load_first();
  // A multiple of I that gives a first step of sensible length.
  Task<> guess();
  // The Hessian at the current point; a guess if that cannot be had.
  Task<> refresh();
  // Writes the Hessian at the current point, not scaled.
  Task<Source> evaluate(Columns out, bool accurate);

 private:
  Task<> load_initial();
  void choose_first_scale();
  void scale_by_diagonal(Columns hessian);
  void decouple_blocked(Matrix hessian) const;
  void loaded();

  MinimumState& state_;
  Vector work_;
  Equilibrator equilibrator_;
};

}  // namespace secant
