// Many problems of one shape: their options and starts, and what has become of each.
#pragma once

#include <cstdint>

#include "core/error.h"
#include "core/option_table.h"
#include "core/workspace.h"
#include "linalg/vector.h"
#include "problem/box.h"

namespace secant {

// One request for several members.
struct Batch {
  Need kind = Need::nothing;  // a batch of evaluations, or Jacobians or Hessians
  std::span<const std::int64_t> members{};
  ConstVector points{};
  Vector reply{};
};

class Members : Pinned {
 public:
  static constexpr int unfinished = SECANT_NEED_BATCH;

  // The length of a vector option for one member, if each may have its own; otherwise 0.
  static Index own_length(const Options& options, const OptionRow& row);

  Members(Workspace& workspace, const Options& chosen, Index count);

  Index count() const { return outcomes.size(); }
  // Member k's part of a vector option, or all of one that is shared.
  static ConstVector part(ConstVector option, Index k, Index length) {
    return option.size() > length ? option.subspan(k * length, length) : option;
  }
  bool share_options() const;
  Options options_of(Index k) const;
  Box box_of(Index k) const;
  Index evaluation_budget() const;
  Index iteration_budget() const;

  void begin(ConstVector x0);
  // Makes its start the result of a member that has no evaluated point.
  void record_start(Index k);
  // Keeps the message if this is the first member to have failed for good.
  void conclude(Index k, int status, const char* message);
  // That of the first member which has not converged.
  int outcome(Message& message) const;

  Options options;
  // A column for each member. Those after the first hold nothing until it has had an outcome.
  Matrix starts;
  Matrix x;
  Matrix values;  // F, or the gradient
  Matrix standard_errors;
  Matrix covariances;
  Vector f;
  std::span<std::int8_t> outcomes;
  std::span<Index> evaluations;
  std::span<Index> iterations;

 private:
  Index first_failure_ = 0;
  Message failure_;
};

}  // namespace secant
