// The floating-point environment in which the library computes.
#pragma once

#include <cfenv>

#include "core/types.h"

namespace secant {

// The solvers compute with NaN, infinity and subnormal numbers on purpose, and their error bounds assume
// rounding to nearest. While this lives the thread has IEEE 754's default environment. Afterwards it has the
// caller's flags, traps, rounding mode and flush-to-zero setting again, exactly as they were.
class DefaultFloatingPoint : Pinned {
 public:
  DefaultFloatingPoint() { enter(); }
  ~DefaultFloatingPoint() { leave(); }

  // Runs the caller's own code in the caller's environment. What that code changes there stays changed.
  template <class Action>
  void run_outside(Action action) {
    struct Return {
      ~Return() { guard->enter(); }
      DefaultFloatingPoint* guard;
    };
    leave();
    const Return on_exit{this};
    action();
  }

 private:
  void enter();
  void leave();

  std::fenv_t environment_;
  bool saved_environment_;
  [[maybe_unused]] unsigned mxcsr_;
  [[maybe_unused]] unsigned x87_flags_;
};

}  // namespace secant
