// How a line search solves with B and teaches it, for each way in which B is kept. All vectors are scaled.
#pragma once

#include <memory>

#include "minima/minimum_step.h"

namespace secant {

// The pair (s, y) of a step that a line search has accepted. It is formed band by band, so that for a large
// problem it goes from the cache straight into the history and takes no arrays of its own.
struct LinePair {
  // Writes the rows from `first` on, scaled, and returns their part of |y - Bs|².
  double form(Index first, Vector s, Vector y) const;

  const Point* before;
  const Point* after;
  ConstVector direction;
  ConstVector scale;  // of the unknowns; empty for ones
  double step_length;
  double direction_length;
  bool projected;     // s is not a multiple of the direction
  bool flat;          // y is to be a fraction of Bs
  double correction;  // the factor on y
  double sbs;         // s'Bs, or 0 if that is not known
  bool bounded;
};

class SearchDirection : public Routine {
 public:
  using ActiveSet = std::span<const bool>;

  static std::unique_ptr<SearchDirection> make(Workspace& workspace, Problem& problem, MinimumModel& b,
                                               const ModelShape& shape);
  SearchDirection(Problem& problem, MinimumModel& b) : Routine(problem), b_(b) {}
  virtual ~SearchDirection() = default;

  // Whether each solve must follow prepare(), which makes the requests that it needs. The others are spared
  // the cost of a coroutine.
  virtual bool prepares() const { return false; }
  virtual Task<> prepare(const Iterate& /*from*/, ConstVector /*gradient*/, ActiveSet /*active*/,
                         Vector /*direction*/) {
    co_return;
  }
  // Sets the direction to -B⁻¹g on the unknowns that are not active; the others' entries mean nothing. False
  // if there is none.
  virtual bool solve(ConstVector gradient, ActiveSet active, Vector direction) = 0;
  // Must follow for each band of the direction, on any thread. A very long direction is written only now, so
  // that the caller finds the band in cache.
  virtual void complete(ConstVector /*gradient*/, Index /*first*/, Vector /*band*/) const {}
  // out = B⁻¹v, or something like it, without a change to B.
  virtual Task<bool> precondition(ConstVector x, ConstVector v, ActiveSet active, Vector out) = 0;
  // Returns |y - Bs|² over the unknowns that moved, if the direction was B's.
  virtual double learn(const LinePair& pair) = 0;

 protected:
  MinimumModel& b_;
};

}  // namespace secant
