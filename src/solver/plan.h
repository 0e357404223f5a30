// The choice of method and parts that a solver is built from. driver/planner.h makes it from the options.
#pragma once

#include "derivatives/sparsity/verified_jacobian.h"
#include "models/model.h"
#include "problem/problem.h"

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
  // For the methods to which a root search may pass, where layout.adaptation allows. The sparse one lacks its
  // pattern, which has yet to be detected.
  std::shared_ptr<const Plan> sparse_successor;
  std::shared_ptr<const Plan> krylov_successor;

  Method method() const { return layout.shape.method; }
  bool undamped() const { return globalization == Globalization::none; }
};

}  // namespace secant
