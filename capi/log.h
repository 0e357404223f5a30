// The log of a solve: a header, a table with a row for each iterate, and the outcome. It only reads the
// solver, and makes no request, so the iterates are the same without it.
#pragma once

#include "driver/run.h"
#include "log_output.h"

namespace secant {

class Ensemble;

// Call the functions that take a run or an ensemble only while the option log is not off.
class SolveLog {
 public:
  // A solve has been started or restored.
  void begin() { state_ = State::unwritten; }

  // The solve goes on with the request that the channel holds, which may announce an iterate.
  void observe(Run& run);
  // An outcome that is only repeated is not written again.
  void finish(Run& run, Outcome outcome);

  // The same for many problems in lockstep.
  void observe(const Options& options, const Ensemble& ensemble);
  void finish(const Options& options, const Ensemble& ensemble, Outcome outcome);

  const char* take() { return output_.take(); }

 private:
  enum class State { unwritten, open, closed };

  // The columns that not every table has.
  struct Columns {
    bool largest = false;  // the largest entry of F or of the gradient
    bool radius = false;

    bool operator==(const Columns&) const = default;
  };
  // The notes on a row tell how these have changed since the row before.
  struct Tally {
    Counts counts;
    ModelCounts model;
    Method method = Method::automatic;
    Index pattern = 0;  // its entries
    std::string_view stage;
    Index stage_number = 0;
  };

  static Tally tally_of(Run& run);

  // One solve: log.cpp
  void catch_up(Run& run);
  void write_header(Run& run);
  void write_heads(ProblemKind problem, Columns columns);
  void write_row(Run& run);
  void write_notes(const Tally& now);

  // Many: log_many.cpp
  void catch_up(const Options& options, const Ensemble& ensemble);
  void write_row(const Ensemble& ensemble);

  // Both: log.cpp
  bool needs_header(Log destination);
  void reopen();
  bool needs_heads();
  bool close(int status);
  void write_sizes(const Options& options, Index unknowns);
  void write_options(const Options& options);
  void write_outcome(Outcome outcome);
  void write_count(const char* name, Index count);

  LogOutput output_;
  State state_ = State::unwritten;
  int last_outcome_ = 0;
  Index rows_under_heads_ = 0;
  bool awaits_start_ = false;  // row 0 is still to come
  Columns columns_;
  Tally last_;
};

}  // namespace secant
