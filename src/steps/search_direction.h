// How a line search solves with B and teaches it, for each way in which B is kept. All vectors are scaled.
#pragma once

#include <memory>

#include "steps/minimum_step.h"

namespace secant {

// The pair (s, y) of a step that a line search has accepted. It is formed band by band, so that for a large
// problem it goes from the cache straight into the history and takes no arrays of its own.
struct LinePair {
  // Writes the rows from `first` on, scaled, and returns their part of error_square.
  double form(Index first, Vector s, Vector y) const;

  const Point* before;
  const Point* after;
  ConstVector direction;
  ConstVector scale;  // of the unknowns; empty for ones
  double step_length;
  double direction_length;
  bool bent;                // s is not a multiple of the direction
  bool flat;                // y is to be a share of Bs
  double correction;        // the factor on y
  double sbs;               // s'Bs, or 0 if that is not known
  double error_square = 0;  // |y - Bs|² over the unknowns that moved, if the direction was B's
};

class SearchDirection : public Routine {
 public:
  using Held = std::span<const bool>;

  static std::unique_ptr<SearchDirection> make(Workspace& workspace, Evaluator& evaluator,
                                               const ModelShape& shape);
  using Routine::Routine;
  virtual ~SearchDirection() = default;

  // Whether each solve must follow prepare(), which makes the requests that it needs. The others are spared
  // the cost of a coroutine.
  virtual bool prepares() const { return false; }
  virtual Task<> prepare(const StepJob& /*job*/, ConstVector /*gradient*/, Held /*held*/) { co_return; }
  // Sets the job's direction to -B⁻¹g on the unknowns that are not held; the others' entries mean nothing.
  // False if there is none.
  virtual bool solve(const StepJob& job, ConstVector gradient, Held held) = 0;
  // Must follow for each band, on any thread. A very long direction is written only now, so that the caller
  // finds the band in cache.
  virtual void complete(const StepJob& /*job*/, ConstVector /*gradient*/, Index /*first*/,
                        Index /*count*/) const {}
  // out = B⁻¹v, or something like it, without a change to B.
  virtual Task<bool> precondition(const StepJob& job, ConstVector v, Held held, Vector out) = 0;
  virtual void learn(const StepJob& job, LinePair& pair) = 0;
};

}  // namespace secant
