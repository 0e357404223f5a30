// Broyden's updates: v = H's for the good one and v = y for the bad, with u = (s - Hy) / v'y. When memory is
// full they restart, or drop the least singular value of UV' (van de Rotten).
#pragma once

#include "models/limited/low_rank_storage.h"

namespace secant {

class LimitedBroydenStorage final : public LowRankStorage {
 public:
  LimitedBroydenStorage(Workspace& workspace, const ModelShape& shape, const Settings& settings);

  Vector begin(const Iteration& iteration) override;
  Vector resume() override;
  void read_pair(Index k, bool step, Vector out) const override;

 private:
  enum class Phase { reducing, updating, directing };

  Vector gather_grams();
  bool drop_weakest();
  Vector gather_pair();
  void add_pair();

  bool good_;
  Phase phase_ = Phase::directing;
  Vector work_;
};

}  // namespace secant
