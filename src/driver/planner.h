// From the options as the caller left them to the plan of a solve: defaults chosen, and combinations that
// cannot work refused.
#pragma once

#include <optional>

#include "solver/plan.h"

namespace secant {

// What the defaults came to in the solve that a checkpoint continues. Its release may have had others.
struct SavedDefaults {
  Method method;
  Index memory;
  bool two_loop;
  Adaptation adaptation{};
};

// Throws Error.
Plan make_plan(const Options& options, const std::shared_ptr<const Pattern>& pattern, Slice slice,
               std::optional<SavedDefaults> saved = std::nullopt);

// The model alone, for a matrix used without a solver. Throws Error.
ModelShape plan_model(const Options& options, const std::shared_ptr<const Pattern>& pattern, Index rows);

}  // namespace secant
