// The runs of the small fits, and how their ends are judged from outside.
#pragma once

#include "trials.h"

namespace bench {

// The terms of these problems are at most 1e6, so a smaller sum may be all rounding.
constexpr double rounding_sum = 1e-20;

struct FitCase {
  problems::Fit fit;
  problems::Units units;
};

std::vector<FitCase> fit_cases(const std::vector<problems::Fit>& fits, Variation variation,
                               std::size_t repeats, unsigned first_seed);

struct FitRun {
  Values x;  // in the problem's own units
  bool reached = false;
  int evaluations = 0;
  int until_reached = 0;
  int jacobians = 0;
};

// Poses the case in its units, and counts. The residuals share one unit, or the minimum would move.
FitRun watch(const FitCase& task, const std::function<Values(const problems::Fit&)>& solve);

// Whether the exact Jacobian predicts no decrease from x in the sum of squares.
bool is_stationary(const problems::Fit& fit, const Values& x);

}  // namespace bench
