// Questions about the function near a point, each answered by a few evaluations along a random direction.
// They need no derivative matrix, so a wrong one cannot mislead them.
#pragma once

#include <array>

#include "core/box.h"
#include "core/evaluator.h"
#include "core/random.h"
#include "scaling/magnitudes.h"

namespace secant {

struct Neighbourhood {
  const Point* at;
  Point* probe;  // scratch
  const Box* box;
  Magnitudes magnitudes;
  Index first = 0;         // the place of this process's first unknown among all
  double most = infinity;  // no move is longer than this times the unknown itself

  // Entry j of random direction number `stream`, turned so that `reach` times it stays in the box.
  double direction(Index stream, Index j, double reach) const {
    const double x = at->x[j];
    const double length = reach * magnitudes(j, x);
    const double allowed = most < infinity ? std::min(length, most * std::abs(x)) : length;
    return box->fit(j, x, random_weight(stream, first + j) * allowed) / reach;
  }

  // Sets the probe to x + t direction(j).
  template <class Direction>
  void place(Evaluator& evaluator, double t, Direction direction) const {
    evaluator.release(*probe);
    for (Index j = 0; j < at->x.size(); ++j) probe->x[j] = box->clamp(j, at->x[j] + t * direction(j));
  }
};

// Whether each entry of F is smaller than the change in it when x moves by the relative amount `distance`. If
// so, x solves a problem that close to the one posed. The test is the same in any units. `marks` is scratch
// for n entries.
Task<bool> within_variation(Evaluator& evaluator, const Neighbourhood& near, double distance,
                            std::span<unsigned char> marks);

struct Variation {
  bool within = false;
  double stiffness = 0;  // f rises by this times the square of a relative change in x
};

// The same for the projected gradient. An unknown near zero may be tiny only because f is very sensitive to
// it, and then a move by its floor changes every entry hugely. So such moves are made apart, and vouch only
// for the entries of those unknowns.
Task<Variation> gradient_variation(Evaluator& evaluator, const Neighbourhood& near, double distance,
                                   std::span<unsigned char> marks);

// Estimates the noise in f or in each entry of F from fourth differences, in which a smooth function
// vanishes (Hamming; Moré and Wild).
class NoiseGauge : public Routine {
 public:
  // The usual spacing of the probes, relative to x, is well above the resolution of single precision.
  static constexpr double wide = 1e-6;

  NoiseGauge(Workspace& workspace, Evaluator& evaluator, Index entries);

  // False if too many probes failed.
  Task<bool> measure(const Neighbourhood& near, double spacing = wide);

  // The standard deviation of entry i.
  double noise(Index i) const { return entries_[i].noise; }
  // Its change for a unit relative change of x, or 0 where noise hides that.
  double slope(Index i) const { return entries_[i].slope; }

 private:
  struct Entry {
    std::array<double, 4> table;  // the last value and its backward differences
    double noise;
    double slope;
    double signs;  // summed over the fourth differences
  };
  std::span<Entry> entries_;
};

}  // namespace secant
