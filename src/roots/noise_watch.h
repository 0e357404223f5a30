// Tells when to measure the noise in F: at its first sign, which is that short steps do not lower |F|.
#pragma once

#include "roots/root_constants.h"
#include "termination/stagnation.h"

namespace secant {

class NoiseWatch {
 public:
  // After each trial, with the |F| of the iterate. length() is that of the trial, relative to x.
  template <class Length>
  void observe(double norm, Length length) {
    if (!progress_.observe(norm, contracting_fraction) && length() <= short_step) progress_.spend(1);
  }
  bool due(double norm, Index patience) const {
    return progress_.work() >= static_cast<double>(patience) && norm < below_;
  }
  // Noise that is too small to explain this |F| may explain a lower one.
  void measured(double norm, bool repeats) {
    below_ = repeats ? further_fall * norm : 0;
    progress_.forgive();
  }

  void archive(Archive& archive) {
    archive.section("noise_watch", 1, [&] {
      progress_.archive(archive, "progress");
      archive.real("below", below_);
    });
  }

 private:
  // Over a step this short a smooth F is linear, so that only its noise or a singularity can stop the fall.
  static constexpr double short_step = 1e-3;
  static constexpr double further_fall = 0.3;

  StagnationMonitor progress_;
  double below_ = infinity;  // the next measurement waits until |F| is under this
};

}  // namespace secant
