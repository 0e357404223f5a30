// First derivatives by differences: a Jacobian, a gradient, or a Hessian from gradients.
#pragma once

#include <optional>

#include "derivatives/sparsity/colouring.h"
#include "derivatives/sparsity/zero_pattern.h"
#include "linalg/columns.h"
#include "problem/problem.h"

namespace secant {

// The step that balances the error of the formula, over the length scale of an unknown, against the relative
// noise and the rounding of that unknown.
inline double difference_step(double x, double length, double noise, bool central) {
  const double error = std::max(noise, epsilon * std::abs(x) / length);
  return length * (central ? std::cbrt(error) : std::sqrt(error));
}

struct DifferenceJob {
  const Point* at = nullptr;
  Columns out{};
  bool of_value = false;  // differentiate f, into one row; otherwise the point's values
  bool central = false;
  double noise = epsilon;   // the relative error of what is differentiated
  ConstVector typical{};    // a step is relative to the larger of this and |x|
  double largest_size = 0;  // how far that may grow if the function does not visibly change
  // If not empty, receives the second derivatives that central differences show: f's, or the norm of a
  // column's.
  Vector curvatures{};
  ConstVector steps{};                 // if not empty, the steps themselves, wherever they are not zero
  const ZeroPattern* zeros = nullptr;  // if not null, groups the columns of a dense matrix
};

class Differences : public Routine {
 public:
  Differences(Workspace& workspace, Problem& problem, const Pattern* pattern, Index batch);

  // A column that cannot be probed on either side is zero. False if that is so for all that can move.
  Task<bool> fill(const DifferenceJob& job);

  // Whether the last fill reached every column that can move.
  bool complete() const { return complete_; }
  // The length of the last step for unknown j; 0 if it could not be probed.
  double step(Index j) const { return std::abs(columns_[j].step); }
  // The size that the last step for unknown j was relative to, after any growth.
  double size_used(Index j) const { return std::abs(columns_[j].step) / relative_step_; }
  // Whether that step had to grow because the first changed nothing.
  bool has_grown(Index j) const { return columns_[j].grown; }
  // The probes that one forward matrix takes.
  Index groups() const { return colouring_ ? colouring_->groups() : columns_.size(); }

 private:
  enum class Phase : unsigned char { first, second, done };
  struct Column {
    double step;   // of the quotient that the matrix holds; 0 if there is none yet
    double trial;  // the step of the next probe
    Phase phase;
    unsigned char attempts;
    bool grown;
  };

  template <class Visit>
  void for_open_columns(Index group, Visit visit);
  Request single_request();
  Index place_probes(const DifferenceJob& job, Index& group, Index group_count);
  void aim(const DifferenceJob& job, Index j, double step);
  void take_reply(const DifferenceJob& job, Index slot, bool usable, ConstVector reply);
  void take_first(const DifferenceJob& job, Index j, ConstVector base, ConstVector probed);
  void take_second(const DifferenceJob& job, Index j, ConstVector base, ConstVector probed);
  void retry_after_failure(const DifferenceJob& job, Index j);
  void finish_first(const DifferenceJob& job, Index j);
  bool finish(const DifferenceJob& job);

  std::optional<Colouring> colouring_;
  bool grouped_ = false;
  const ZeroPattern* zeros_ = nullptr;
  std::span<Column> columns_;
  Matrix points_;  // one probe in each column
  Vector replies_;
  std::span<Index> slot_groups_;
  double relative_step_ = 1;
  bool complete_ = true;
};

}  // namespace secant
