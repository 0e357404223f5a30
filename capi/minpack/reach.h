// How far x may go. An old FCN has seen only the points of a descent from its start, and may overflow, index
// out of a table or stop the program far from them.
#pragma once

#include <vector>

#include "core/types.h"

namespace secant {

class Reach {
 public:
  Reach(ConstVector start, double factor);

  // Makes room around an iterate of the first stage, to which |F| fell from `before` to `after`.
  void observe_descent(ConstVector x, double before, double after);

  bool allows_descent(ConstVector x) const;
  // The stricter limit, for the fallback chain.
  bool allows_fallback(ConstVector x) const;

 private:
  std::vector<double> fallback_limits_;
  double stride_;
  double descent_limit_;
  double last_fall_ = 0;
};

}  // namespace secant
