// What the limited-memory root methods share: an approximation H of the inverse Jacobian that learns from a
// step and finds the next direction in one go, pausing wherever products must be summed over processes.
#pragma once

#include "models/formula.h"
#include "models/storage.h"

namespace secant {

struct Iteration {
  bool has_pair = false;
  ConstVector s{};
  ConstVector y{};
  double step_length = 0;  // the multiple of the last direction that s is
  ConstVector residual{};
  bool wants_direction = false;
  Vector direction{};  // receives -H residual
};

class LimitedRootStorage : public Storage {
 public:
  // Each returns local products. Sum them in place over the processes and call resume(), until none is left.
  virtual Vector begin(const Iteration& iteration) = 0;
  virtual Vector resume() = 0;
  // What became of the last iteration's pair.
  Update result() const { return result_; }

 protected:
  Update result_ = Update::taken;
};

// The update outside a solver, where there is nothing to sum.
class LimitedRootFormula final : public Formula {
 public:
  explicit LimitedRootFormula(LimitedRootStorage& storage) : storage_(storage) {}

  Update update(const Pair& pair) override {
    if (!std::isnormal(dot(pair.y, pair.y) / dot(pair.s, pair.s))) return Update::skipped;
    for (Vector sums = storage_.begin({true, pair.s, pair.y}); !sums.empty();) sums = storage_.resume();
    return storage_.result();
  }

 private:
  LimitedRootStorage& storage_;
};

// Powell's safeguard for Broyden's update, in terms of q = s'Hy / s's, which is det B₊ / det B: the θ for
// which the pair (s, θy + (1 - θ)Bs) keeps that ratio from being too small.
inline double broyden_damping(double q, bool safeguarded) {
  if (!safeguarded || !(std::abs(q) < least_determinant_ratio)) return 1;
  return (1 - std::copysign(least_determinant_ratio, q)) / (1 - q);
}

}  // namespace secant
