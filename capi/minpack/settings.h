// The options that MINPACK's arguments set alike for equations and for fits.
#pragma once

#include <algorithm>
#include <secant/secant.hpp>

#include "call.h"
#include "core/types.h"

namespace secant {

// The relative error in F that EPSFCN states.
inline double stated_noise(const Call& call) {
  // The largest value of the option noise.
  constexpr double most_noise = 0.1;
  return call.epsfcn > epsilon ? std::min(call.epsfcn, most_noise) : epsilon;
}

inline void apply_settings(const Call& call, bool fallback, api::Solver& solver) {
  // MAXFEV counts calls of FCN, and the solver's budget also counts refused points. That budget is only a
  // backstop, at MAXFEV plus this many for each unknown and one more: the size of the solver's own default.
  constexpr std::int64_t refusals_per_unknown = 1000;
  solver.set("fallback", fallback ? "on" : "off")
      .set("events", "on")
      .set("max_evaluations", call.maxfev + refusals_per_unknown * (call.n + std::int64_t{1}))
      .set("initial_radius", std::min(call.factor, huge));
  // MINPACK presses on with a wrong Jacobian or band, and programs rely on that.
  solver.set("check_derivatives", "off");
  if (call.has_jacobian()) solver.set("derivatives", "first");
  if (stated_noise(call) > epsilon) solver.set("noise", stated_noise(call));
}

}  // namespace secant
