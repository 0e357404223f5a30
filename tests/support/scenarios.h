// Small solves that between them pass through every kind of request, model and step rule. The property
// tests run over all of them.
#pragma once

#include "support/matrix.h"

namespace support {

struct Scenario {
  int problem;
  std::string options;
  bool bounded = false;
  bool sparse = false;

  // The root of a tridiagonal system, also as a fit, or the minimum of a convex function with a tridiagonal
  // Hessian.
  Solver make() const;
  // The largest entry of F, or of the projected gradient.
  double error(const Values& x) const;

  static constexpr std::size_t n = 6;
};

void PrintTo(const Scenario& scenario, std::ostream* out);

const std::vector<Scenario>& scenarios();

}  // namespace support
