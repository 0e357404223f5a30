// The B of a minimization, and how it scales itself as it learns.
#pragma once

#include "models/scaling/scaled_model.h"

namespace secant {

class MinimumModel : public ScaledModel {
 public:
  // Where f shows no positive curvature along a step, B is given this fraction of its own Bs for y, as in
  // Powell's damping. If the pair were skipped, the steps would never grow.
  static constexpr double flat_fraction = 0.2;

  MinimumModel(Workspace& workspace, const ModelShape& shape, const Settings& settings, Vector scale)
      : ScaledModel(workspace, shape, settings, {scale, scale}) {}

  bool would_skip(double sy) const { return definite ? sy <= 0 : sy == 0; }
  // B has just been replaced: by a guessed multiple of I, or by something better.
  void replaced(bool guessed);
  // Updates B with a pair in the caller's units, which it overwrites. `sbs` is s'Bs, or 0 if that is not
  // known.
  void learn(Vector s, Vector y, double step_length, double sbs);
  void learn_scaled(Vector s, Vector y, double step_length, double sbs);

  void begin_solve() { guessed_ = false; }
  void archive_solve(Archive& archive) {
    archive.section("model", 1, [&] { archive.flag("guessed", guessed_); });
  }

  bool definite = false;     // B takes only pairs with s'y > 0
  bool self_scales = false;  // B and y may be corrected from the values of f

 private:
  bool guessed_ = false;
};

}  // namespace secant
