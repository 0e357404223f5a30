// The quasi-Newton direction for a minimum, on the unknowns that no bound holds.
#pragma once

#include "core/box.h"
#include "core/evaluator.h"
#include "models/limited/compact_storage.h"

namespace secant {

// Sums over all processes.
struct DirectionSizes {
  double slope = 0;     // g'p; NaN if there is no direction
  double length = 0;    // |p|
  double position = 0;  // |x|
  double gradient = 0;  // the norm of the projected gradient
};

class Descent : public Routine {
 public:
  // `scale` is empty if the unknowns are never scaled.
  Descent(Workspace& workspace, Evaluator& evaluator, const Box& box, const ModelShape& shape,
          Storage& storage, ConstVector scale);

  // An unknown is held if a gradient step of length `reach` (in scaled units) would carry it to a bound, and
  // the direction then takes it there (Bertsekas). The others get the model's minimum with those held fixed.
  Task<DirectionSizes> find(const Point& at, double reach, Vector direction);

  // Null unless the method is lbfgs.
  CompactStorage* compact() const { return compact_; }
  // What became of the last pair written to it.
  Update last_update() const { return last_update_; }

 private:
  bool reaches_bound(const Point& at, double reach, Index j) const;
  bool hold_unknowns(const Point& at, double reach);
  bool hold_leaving(const Point& at, ConstVector direction);
  bool solve_reduced(ConstVector gradient, Vector direction);
  Task<> solve_compact(const Point& at, ConstVector gradient, Vector direction);
  void finish(const Point& at, double reach, Vector direction, Vector sums) const;

  const Box& box_;
  Storage& storage_;
  CompactStorage* compact_ = nullptr;
  Update last_update_ = Update::taken;
  ConstVector scale_;
  Vector scaled_gradient_;
  std::span<bool> held_;
  Matrix work_;
};

}  // namespace secant
