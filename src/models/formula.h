// How the approximation B learns from a step.
#pragma once

#include <secant/secant.h>

#include "core/archive.h"
#include "core/types.h"

namespace secant {

// All entries are finite.
struct Pair {
  ConstVector s;           // the step
  ConstVector y;           // the change in F, or in the gradient
  ConstVector error{};     // y - Bs, where the caller already has it
  ConstVector adjoint{};   // F'(x)' error, for adjoint_broyden
  double step_length = 1;  // the multiple of the quasi-Newton step that s is
};

enum class Update { taken = SECANT_TAKEN, damped = SECANT_DAMPED, skipped = SECANT_SKIPPED };

// Powell's σ (Dennis and Moré, after Lemma 4.4): a rank-one update keeps at least this fraction of |det B|.
inline constexpr double least_determinant_ratio = 0.1;

class Formula : Pinned {
 public:
  virtual ~Formula() = default;

  // A skipped pair leaves B as it was.
  virtual Update update(const Pair& pair) = 0;
  // B has been replaced, so that what the formula remembers of earlier steps no longer applies.
  virtual void forget() {}
  virtual void archive(Archive& /*archive*/) {}
};

}  // namespace secant
