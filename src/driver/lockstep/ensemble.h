// Solves many problems of one shape in lockstep: tiny roots in the lanes first, and all that is left with
// ordinary solvers.
#pragma once

#include <optional>

#include "driver/lockstep/lanes.h"
#include "driver/lockstep/pool.h"

namespace secant {

class Ensemble : Pinned {
 public:
  // Throws Error or std::bad_alloc.
  Ensemble(const Options& options, Index count, const std::shared_ptr<const Pattern>& pattern,
           const LaneKernel& kernel = lane_kernel());

  void begin(ConstVector x0);
  // Takes what has been written to the reply of the last batch. False once every member has an outcome. If it
  // is called again then, those that a budget has stopped go on as far as the budgets now allow.
  bool next();
  const Batch& batch() const { return batch_; }
  // Ends every unfinished member at its best point. `answered` tells whether the last batch has its reply.
  void stop(bool answered);
  // Takes an option that acts on a solve in progress.
  void adopt(const OptionRow& row, const Options& options);

  const Members& members() const { return members_; }
  // The points at which F or f has been asked for, and at which a matrix has.
  Index evaluations() const { return evaluations_; }
  Index matrix_evaluations() const { return matrix_evaluations_; }

 private:
  enum class Stage { lanes, pool, ended, stopped };

  Workspace workspace_;
  Members members_;
  Pool pool_;
  std::optional<Lanes> lanes_;
  Stage stage_ = Stage::stopped;
  Batch batch_;
  Index evaluations_ = 0;
  Index matrix_evaluations_ = 0;
};

}  // namespace secant
