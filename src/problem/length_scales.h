// The distance over which each unknown has to move to change the function's slope.
//
// |x| is the first guess, and is mostly right. But it depends on the origin: a Unix time or a place in a
// large box is far larger than its length scale. derivatives/length_probe.h measures those, and each size
// that a solver takes from x passes through limit().
#pragma once

#include <algorithm>
#include <cmath>

#include "core/archive.h"
#include "core/workspace.h"

namespace secant {

class LengthScales {
 public:
  // Without this nothing can be measured, as suits a solver that must save every vector.
  void reserve(Workspace& workspace, Index n) {
    anchors_ = workspace.take(n);
    lengths_ = workspace.take(n);
  }
  bool reserved() const { return !anchors_.empty(); }
  void begin(ConstVector x0) {
    std::copy_n(x0.begin(), anchors_.size(), anchors_.begin());
    measured_ = false;
    examinations_ = last_iteration_ = 0;
  }

  // Whether any unknown has proved far larger than its length scale.
  bool measured() const { return measured_; }
  bool measured(Index j) const { return measured_ && lengths_[j] < infinity; }
  // A size, or the length scale of unknown j at x if that is less. A measurement says less the further x has
  // moved from it, so that distance is added.
  double limit(Index j, double x, double size) const {
    return measured_ ? std::min(size, lengths_[j] + travel(j, x)) : size;
  }
  // What stands for |x|.
  double operator()(Index j, double x) const { return limit(j, x, std::abs(x)); }
  // The largest |x| over its length scale. The rounding of x, relative to those scales, is ε times this.
  double displacement(ConstVector x) const {
    double largest = 1;
    for (Index j = 0; measured_ && j < x.size(); ++j)
      largest = std::max(largest, std::abs(x[j]) / limit(j, x[j], infinity));
    return largest;
  }

  // The distance from the start, or from where the unknown was last measured.
  double travel(Index j, double x) const { return std::abs(x - anchors_[j]); }
  bool outgrown(Index j, double x) const { return measured_ && travel(j, x) > lengths_[j]; }
  void set(Index j, double x, double length) {
    if (!measured_) std::ranges::fill(lengths_, infinity);
    measured_ = true;
    anchors_[j] = x;
    lengths_[j] = length;
  }
  Index examinations() const { return examinations_; }
  Index last_iteration() const { return last_iteration_; }
  void count_examination(Index iteration) {
    ++examinations_;
    last_iteration_ = iteration;
  }

  void archive(Archive& archive) {
    if (!reserved()) return;
    archive.section("lengths", 1, [&] {
      archive.count("examinations", examinations_);
      archive.count("last_iteration", last_iteration_);
      archive.flag("measured", measured_);
      archive.reals("anchors", anchors_);
      if (measured_) archive.reals("lengths", lengths_);
    });
  }

 private:
  Vector anchors_;
  Vector lengths_;  // infinite where |x| serves
  bool measured_ = false;
  Index examinations_ = 0;
  Index last_iteration_ = 0;  // at which there was one
};

}  // namespace secant
