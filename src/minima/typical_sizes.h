// The typical size of each unknown of a minimization: the caller's, or else that of the start, up to 1.
#pragma once

#include "derivatives/sizes.h"
#include "linalg/vector.h"
#include "problem/problem.h"

namespace secant {

class TypicalSizes {
 public:
  // Where a further vector would count, `each` is false, and one number serves for all the unknowns.
  TypicalSizes(Workspace& workspace, Index n, bool each) : each_(workspace.take(each ? n : 0)) {}

  void begin(ConstVector x0, ConstVector given) {
    for (Index j = 0; j < each_.size(); ++j) each_[j] = !given.empty() ? given[j] : of_start(x0[j]);
  }
  // `rms` is the root mean square of the start, over all processes.
  void set_common(double rms) { common_ = of_start(rms); }
  // The unknown has proved to be at least this large.
  void raise(Index j, double size) { each_[j] = std::max(each_[j], size); }
  // It may be as small as this. It loses two digits at most at a time, in case it tends to zero.
  void lower(Index j, double size) {
    constexpr double least_fraction = 0.01;
    each_[j] = std::clamp(size, least_fraction * each_[j], each_[j]);
  }

  // Empty if one number serves for all.
  ConstVector each() const { return each_; }
  Sizes sizes(ConstVector given) const {
    if (!each_.empty()) return {each_};
    return given.empty() ? Sizes{{}, common_} : Sizes::given(given);
  }

  void archive(Archive& archive) {
    archive.reals("scale.typical", each_);
    archive.real("scale.common", common_);
  }

 private:
  static double of_start(double x) { return x != 0 ? std::min(std::abs(x), 1.0) : 1; }

  Vector each_;
  double common_ = 1;
};

}  // namespace secant
