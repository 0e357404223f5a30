// Compares a supplied derivative with the function, and names an entry that is wrong.
//
// It tests blocks of columns along random directions and bisects a block that fails. So it takes a bounded
// number of evaluations at any n, needs no second matrix, and also finds an entry that a pattern lacks.
#pragma once

#include "core/error.h"
#include "derivatives/neighbourhood.h"
#include "linalg/columns.h"

namespace secant {

struct CheckJob {
  // Up to this n each column is tested alone, so that no large entry can mask a wrong one beside it.
  static constexpr Index thorough = 64;

  Neighbourhood near;
  Columns supplied;           // a gradient is one row
  bool of_value;              // the derivative is that of f; otherwise that of the point's values
  double relative_noise;      // in the function, ...
  double absolute_noise = 0;  // ... as a standard deviation
  // The rounding in the supplied derivative, as the change that it makes over the size of x.
  double supplied_rounding = 0;
  bool pattern_only = false;  // the entries come from differences, so the caller is not to blame for them
  Index blocks = thorough;
};

class DerivativeCheck : public Routine {
 public:
  // `rows` is that of the largest derivative to be checked.
  DerivativeCheck(Workspace& workspace, Problem& problem, Index rows);

  Task<Fault> find_fault(const CheckJob& job);

 private:
  struct Block {
    Index first;
    Index last;
    Index outside_row;  // only columns that the pattern lacks in this row; `any_column` for all
  };
  static constexpr Index any_column = SIZE_MAX;

  double direction(const CheckJob& job, Block block, Index j) const;
  Task<bool> estimate(const CheckJob& job, Block block, double step, Vector out);
  Task<bool> contradicts(const CheckJob& job, Block block);
  Task<bool> contradiction_stands(const CheckJob& job, Block block);
  const char* describe(const CheckJob& job, Block block);

  Vector predicted_;
  Vector rounding_;  // a bound on its effect on the estimates
  Vector near_estimate_;
  Vector far_estimate_;
  double step_ = 0;
  // The last contradiction found.
  Index row_ = 0;
  double measured_ = 0;
  double claimed_ = 0;
  Message message_;
};

}  // namespace secant
