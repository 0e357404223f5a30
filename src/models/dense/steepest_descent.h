// Steepest descent, Dennis and Moré (6.2), as the model B = σI.
#pragma once

#include "core/options.h"
#include "models/formula.h"
#include "models/storage.h"

namespace secant {

class ScalarStorage final : public Storage {
 public:
  void reset(double diagonal) override { sigma_ = diagonal; }
  void multiply(ConstVector v, Vector out) override { set_multiple(sigma_, v, out); }
  bool solve(ConstVector v, Vector out) override {
    set_multiple(1 / sigma_, v, out);
    return all_finite(out);
  }
  void archive(Archive& archive) override { archive.real("scalar.sigma", sigma_); }

 private:
  double sigma_ = 1;
};

// σ follows the curvature along the last step, which gives the search a first trial of the right size. With
// globalization=none, σ stays fixed.
class ScalarFormula final : public Formula {
 public:
  ScalarFormula(Storage& storage, const Settings& settings) : storage_(storage), settings_(settings) {}

  Update update(const Pair& pair) override {
    const double sigma = dot(pair.s, pair.y) / dot(pair.s, pair.s);
    if (settings_.globalization == Globalization::none || !std::isnormal(sigma) || sigma < 0) {
      return Update::skipped;
    }
    storage_.reset(sigma);
    return Update::damped;
  }

 private:
  Storage& storage_;
  const Settings& settings_;
};

}  // namespace secant
