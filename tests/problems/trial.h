// One solver's attempt at one problem, seen from outside: in which units it is posed, and after how many
// evaluations it was first solved.
#pragma once

#include <cmath>

#include "problems.h"

namespace problems {

enum class Variation { none, start, units };

// Solved means max|F| <= 1e-8, or max|g| <= 1e-6 max(1, |f|), in the problem's own units.
class Trial {
 public:
  explicit Trial(const System& system, Variation variation = Variation::none, unsigned seed = 0)
      : Trial(system.start, variation, seed) {
    system_ = &system;
  }
  explicit Trial(const Minimization& minimization, Variation variation = Variation::none, unsigned seed = 0)
      : Trial(minimization.start, variation, seed) {
    minimization_ = &minimization;
  }

  int size() const { return static_cast<int>(start_.size()); }
  const Values& start() const { return start_; }
  int budget() const { return 500 * (size() + 1); }
  bool is_root() const { return system_ != nullptr; }

  // Writes F or the gradient in the solver's units, unless `out` is null, and returns f. It counts as an
  // evaluation.
  double evaluate(const double* x, double* out);
  // How far x is from solved: at most 1 if it is. It does not count.
  double distance(const double* x);

  int evaluations() const { return evaluations_; }
  // 0 if it was not solved within the budget.
  int solved_after() const { return solved_after_; }
  bool over() const { return solved_after_ != 0 || evaluations_ >= budget(); }

 private:
  Trial(const Values& start, Variation variation, unsigned seed);

  const System* system_ = nullptr;
  const Minimization* minimization_ = nullptr;
  Units units_;
  Values start_;
  Values point_;
  Values values_;
  double f_ = 0;
  int evaluations_ = 0;
  int solved_after_ = 0;
};

}  // namespace problems
