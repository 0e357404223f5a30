// From the options as the caller left them to the method that will run: defaults chosen, and combinations
// that cannot work refused.
#pragma once

#include <optional>

#include "core/evaluator.h"
#include "derivatives/jacobian_source.h"
#include "models/model.h"

namespace secant {

// What a root search may do by itself, beyond the method that it begins with.
struct Adaptation {
  bool zeros = false;   // difference a dense Jacobian by the zeros of earlier ones
  bool probes = false;  // probe for the pattern, and go on with a sparse matrix
  bool krylov = false;  // go on with Newton-Krylov if a limited-memory method is slow

  bool operator==(const Adaptation&) const = default;
};

// Everything that decides a solver's arrays. Solves with the same layout share them.
struct Layout {
  ModelShape shape;
  Family family = Family::dense;
  Slice slice;
  Index batch = 1;
  Adaptation adaptation;
  PatternOrigin pattern_origin = PatternOrigin::caller;
  bool exact_region = false;
  bool final_hessian = false;
  bool final_covariance = false;
  bool checks_jacobian = false;  // a fit has one of the caller's to check, or a pattern
  // Limited-memory solvers take these arrays only if they need them.
  bool differences = true;
  bool scaled = true;

  bool operator==(const Layout&) const = default;
};

struct Plan {
  Layout layout;
  Globalization globalization = Globalization::line_search;
  SearchKind search = SearchKind::wolfe;
  RegionKind region = RegionKind::dogleg;
  bool definite = false;
  bool fallback = false;

  Method method() const { return layout.shape.method; }
  bool plain() const { return globalization == Globalization::none; }
};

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

// For the method that a root search goes on with: a sparse one if it has detected a pattern, and otherwise
// Newton-Krylov.
Plan plan_successor(const Options& options, const Plan& first,
                    const std::shared_ptr<const Pattern>& detected);

// The model alone, for a matrix used without a solver. Throws Error.
ModelShape plan_model(const Options& options, const std::shared_ptr<const Pattern>& pattern, Index rows);

}  // namespace secant
