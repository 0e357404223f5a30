// A block of lanes that works through the members, and takes in new ones as others end.
#pragma once

#include <vector>

#include "driver/lockstep/lane_kernel.h"
#include "driver/lockstep/members.h"

namespace secant {

class Lanes {
 public:
  // Whether the options leave the method to the library.
  static bool serve(const Options& options);
  Lanes(Workspace& workspace, Members& members, Index most_lanes, const LaneKernel& kernel);

  void begin();
  // Takes in the reply to the last batch. False if no member is left for the lanes. Those that they have
  // given up are still unfinished, with the best point so far.
  bool next(Batch& batch);
  // Takes in the reply, and records the best point of each member in play.
  void record_all();
  // Has the members that were stopped by a budget go on, if it allows them to now.
  void resume() { resumed_.swap(parked_); }

 private:
  double& field(Index lane, Index which) const {
    return state_[(lane & ~(kernel_.width - 1)) * fields_ + which * kernel_.width +
                  (lane & (kernel_.width - 1))];
  }
  Vector point(Index lane) const { return points_.column(lane); }
  bool spent(Index lane) const;
  void advance(bool jacobians);
  void record(Index lane);
  void retire(Index lane);
  void park(Index lane);
  bool refill(Index lane);
  void move(Index from, Index to);
  bool ask_for_jacobians(Batch& batch);

  Members& members_;
  const LaneKernel& kernel_;
  Index n_;
  Index fields_;
  Index capacity_;
  Vector state_;
  Matrix points_;
  Vector replies_;
  Vector weights_;
  std::span<std::int64_t> owners_;
  std::span<Index> flagged_;
  // A request for Jacobians.
  std::span<std::int64_t> jacobian_owners_;
  Vector jacobian_points_;
  Vector jacobians_;

  Index in_use_ = 0;
  Index flagged_count_ = 0;
  Index next_member_ = 0;
  Need pending_ = Need::nothing;
  // The member, the point and the fields of each lane that a budget has stopped, and of each that may go on.
  std::vector<double> parked_;
  std::vector<double> resumed_;
};

}  // namespace secant
