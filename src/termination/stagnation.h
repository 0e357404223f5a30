// Counts the work that has been done since a measure, such as f or |F|, last fell by enough.
#pragma once

#include "core/archive.h"

namespace secant {

class StagnationMonitor {
 public:
  explicit StagnationMonitor(double level = infinity) : level_(level) {}

  // In any unit: trials, steps or evaluations.
  void spend(double work) { work_ += work; }
  // A value under `fraction` of the level, less `margin`, is progress. It becomes the level, and the count
  // starts again.
  bool observe(double value, double fraction, double margin = 0) {
    if (!(value < fraction * level_ - margin)) return false;
    *this = StagnationMonitor(value);
    return true;
  }
  // A remedy has been applied, and gets the whole window to reach the same level.
  void forgive() { work_ = 0; }

  double level() const { return level_; }
  double work() const { return work_; }
  bool stagnant(double window) const { return work_ > window; }

  void archive(Archive& archive, const char* name) {
    archive.scope(name, [&] {
      archive.real("level", level_);
      archive.real("work", work_);
    });
  }

 private:
  double level_;
  double work_ = 0;
};

}  // namespace secant
