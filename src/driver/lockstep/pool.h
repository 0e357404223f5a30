// Ordinary solvers that work side by side through the unfinished members, so that their requests make
// batches.
#pragma once

#include <vector>

#include "driver/lockstep/members.h"
#include "driver/run.h"

namespace secant {

class Pool {
 public:
  // Throws Error if the options cannot work.
  Pool(Workspace& workspace, Members& members, std::shared_ptr<const Pattern> pattern, Index most_solvers);

  void begin();
  // Takes in the reply to the last batch. False if no member is left. After an error it may be called again.
  bool next(Batch& batch);
  // Takes in the reply, and records the best point of each member in play.
  void record_all();
  // Has the members that were stopped by a budget go on, if it allows them to now.
  void resume();
  // The budgets or the tolerances have changed.
  void adopt_options();

 private:
  struct Slot {
    std::unique_ptr<Run> run;
    Index member = 0;
    bool busy = false;
    bool from_start = true;           // and not from the best point of the lanes
    double earlier_f = not_a_number;  // the lowest |F| that the lanes have reached, and ...
    Counts earlier{};                 // ... what it has spent there
  };

  void take_reply();
  void adopt_options(const Slot& slot) const;
  void start(Slot& slot, Index member, bool from_start);
  bool refill(Slot& slot);
  void settle(Slot& slot);
  void record(const Slot& slot, bool even_if_worse);
  void finish(Slot& slot);
  void park(Slot& slot);
  bool gather(bool matrices, Batch& batch);

  Members& members_;
  std::shared_ptr<const Pattern> pattern_;
  bool shared_options_;
  const OptionRow& max_evaluations_ = require_option("max_evaluations");
  const OptionRow& max_iterations_ = require_option("max_iterations");
  std::vector<Slot> slots_;
  std::vector<Slot> parked_;
  Index resumed_ = 0;  // so many at the front of those have yet to be tried again
  Index next_member_ = 0;
  // The last batch.
  std::span<Index> asking_;
  Index pending_ = 0;
  Index width_ = 0;  // of one member's reply
  std::span<std::int64_t> owners_;
  Vector points_;
  Vector replies_;
};

}  // namespace secant
