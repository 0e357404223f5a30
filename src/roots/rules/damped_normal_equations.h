// The Levenberg-Marquardt step -(B'B + λI)⁻¹B'F of a root search, for a dense or a sparse B (Moré 1978).
#pragma once

#include <optional>

#include "globalization/trust_region.h"
#include "linalg/dense_normal_equations.h"
#include "linalg/normal_equations.h"

namespace secant {

// Few solves reach a stage that needs B'B, so it is allocated at its first use, except for a small dense
// system.
class DampedNormalEquations {
 public:
  DampedNormalEquations(Workspace& workspace, Index n, bool dense);

  void reset() {
    state_ = {};
    proposed_lambda_.reset();
  }
  // Takes in the entries of B, unless B'B and its factors would be too large.
  void load(Columns b);
  // The step to the boundary of the region, for the unknowns that no bound blocks. It may leave the box.
  // False if nothing is loaded, or the factorization fails.
  bool find_step(const Subproblem& problem, Vector step);
  // That step has been tried, so its λ becomes the first guess for the next.
  void observe_trial() { state_.lambda = proposed_lambda_.value_or(state_.lambda); }
  // `b` has the entries that were loaded, if it is sparse.
  void archive(Archive& archive, Columns b);

 private:
  struct State {
    bool loaded = false;
    double lambda = 0;  // of the last step, as a first guess for the next
  };

  void take_vectors(Workspace& workspace, Index n);
  bool make_room(Columns b);
  bool factor(double lambda);
  void solve(Vector v);

  State state_;
  std::optional<double> proposed_lambda_;
  Workspace late_memory_;
  std::optional<DenseNormalEquations> dense_;
  std::unique_ptr<NormalEquations> sparse_;
  bool too_much_fill_ = false;
  std::span<bool> active_;
  Vector least_shifts_;
  Vector work_;
};

}  // namespace secant
