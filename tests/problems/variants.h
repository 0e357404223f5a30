// The problem sets in variants that should change neither the answer nor the outcome: other origins, a
// constant in f, noise, and a start at the answer. Each run is compared with the plain run of the same case.
#pragma once

#include <cmath>

#include "judge.h"

namespace problems {

struct VariantRun {
  std::string problem;
  unsigned seed;
  Ending ending;
  Verdict verdict;
};

struct VariantRow {
  // The runs that were solved, over those of the plain variant on the same cases.
  double solved_fraction() const { return static_cast<double>(solved) / plain_solved; }
  // Geometric means over the cases that the plain variant solves.
  double evaluations() const { return std::exp(log_evaluations / plain_solved); }
  double evaluation_ratio() const {
    return std::exp((log_evaluations - log_plain_evaluations) / plain_solved);
  }

  std::string set;
  std::string variant;
  // The kind of problem and of variant, such as "fits, differences / noise, hidden".
  std::string group;
  int runs = 0;
  int solved = 0;
  int plain_solved = 0;
  int false_successes = 0;
  int false_failures = 0;
  // Sums of logarithms.
  double log_evaluations = 0;
  double log_plain_evaluations = 0;
  // The runs that are unsolved or report a failure.
  std::vector<VariantRun> faults{};
};

struct VariantSweep {
  unsigned first_seed = 1;
  unsigned repeats = 1;
  // A slice takes only the seeds that are this far apart.
  unsigned stride = 1;
  // Chooses rows by the label "set / variant". If it is empty, all are run.
  std::function<bool(const std::string& label)> wants_row{};
  // If it is set, only the problem of this name is run, and with log=stdout.
  std::string logged_problem{};
};

// Calls `report` with each row as it is finished. A case depends only on its set and its seed.
void sweep_variants(const VariantSweep& sweep, const std::function<void(const VariantRow&)>& report);

// One row for each group, without a set or a variant.
std::vector<VariantRow> pooled(const std::vector<VariantRow>& rows);

// One line on a run, which starts with FALSE SUCCESS, FALSE FAILURE or unsolved.
std::string describe(const VariantRun& run);

}  // namespace problems
