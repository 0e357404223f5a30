// Whether x has run off. Far enough out, any F is small beside its terms, so that a system with no root
// passes the tests of backward error and of noise, for instance along the null space of inconsistent
// equations.
#pragma once

#include "core/archive.h"
#include "roots/root_constants.h"

namespace secant {

// Compared with the start, x has grown while |F| has hardly fallen.
inline bool has_run_off(double norm, double start_norm, double size, double start_size) {
  return norm > run_off_fall * start_norm && size > run_off_growth * start_size;
}

// x has grown so far, from its start or from 1 if that was zero, that only a convincing fall shows a root.
inline bool has_run_far(double norm, double start_norm, double size, double start_size) {
  return norm > convincing_fall * start_norm && size > far_growth * (start_size > 0 ? start_size : 1);
}

// The size that x had when |F| last fell tenfold. Near a root |F| falls while x stays, so this catches up.
class DriftMonitor {
 public:
  void observe(double norm, double size) {
    if (norm <= norm_ / run_off_growth) {
      norm_ = norm;
      size_ = size;
    } else if (!drifted(size)) {
      norm_ = std::min(norm_, norm);
    }
  }
  bool drifted(double size) const { return size > run_off_growth * size_; }

  void archive(Archive& archive) {
    archive.section("drift", 1, [&] {
      archive.real("norm", norm_);
      archive.real("size", size_);
    });
  }

 private:
  double norm_ = infinity;  // the least at about that size
  double size_ = infinity;
};

}  // namespace secant
