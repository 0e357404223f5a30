#include "derivatives/second_differences.h"

namespace secant {
namespace {

// Sums f(c + d) + f(c - d) - 2 f(c) = d'Hd + O(|d|⁴), for d = h_i e_i + h_j e_j, or h_i e_i alone if j = i.
class Stencil : public Routine {
 public:
  Stencil(Problem& problem, const SecondDifferenceJob& job, Point& probe)
      : Routine(problem),
        box_(problem.box()),
        centre_(job.work.first(job.at->x.size())),
        steps_(job.work.last(job.at->x.size())),
        probe_(probe),
        x_(problem.rewrite(probe).x) {
    const double relative_step = std::sqrt(std::sqrt(job.noise));
    for (Index j = 0; j < centre_.size(); ++j) {
      const double wanted =
          relative_step *
          problem.lengths().limit(j, job.at->x[j], std::max(std::abs(job.at->x[j]), job.typical[j]));
      steps_[j] = std::min(wanted, 0.5 * (box_.most(j) - box_.least(j)));
      centre_[j] = box_.clamp(
          j, std::min(box_.most(j) - steps_[j], std::max(box_.least(j) + steps_[j], job.at->x[j])));
    }
    copy(centre_, x_);
  }

  double step(Index j) const { return steps_[j]; }

  Task<double> value(Index i, Index j, double multiple) {
    for (const Index k : {i, j}) x_[k] = box_.clamp(k, centre_[k] + multiple * steps_[k]);
    co_await problem_.probe(probe_);
    for (const Index k : {i, j}) x_[k] = centre_[k];
    co_return probe_.f;
  }

  // A failed probe is tried again nearer by.
  Task<double> curvature(Index i, Index j, double at_centre) {
    for (const double multiple : {1.0, 0.5, 0.25, 0.125}) {
      const double forward = co_await value(i, j, multiple);
      const double backward = co_await value(i, j, -multiple);
      const double sum = (forward - at_centre) + (backward - at_centre);
      if (std::isfinite(sum)) co_return sum / (multiple * multiple);
    }
    co_return not_a_number;
  }

 private:
  const Box& box_;
  Vector centre_;
  Vector steps_;
  Point& probe_;
  Vector x_;  // the probe's
};

}  // namespace

Task<bool> second_differences(Problem& problem, const SecondDifferenceJob& job, Point& probe) {
  Stencil stencil(problem, job, probe);
  const Matrix out = job.out;
  fill(out.entries, 0);
  double at_centre = job.at->f;
  if (!identical(probe.x, job.at->x)) {
    const double moved = co_await stencil.value(0, 0, 0);
    if (std::isnan(moved)) co_return false;
    at_centre = moved;
  }
  for (Index j = 0; j < out.rows; ++j) {
    for (Index i = j + 1; i-- > 0;) {
      if (stencil.step(i) == 0 || stencil.step(j) == 0) continue;
      const double sum = co_await stencil.curvature(i, j, at_centre);
      if (std::isnan(sum)) co_return false;
      out(i, j) = out(j, i) = i == j ? sum : 0.5 * (sum - out(i, i) - out(j, j));
    }
  }
  for (Index j = 0; j < out.rows; ++j) {
    for (Index i = 0; i < out.rows; ++i) {
      if (out(i, j) != 0) out(i, j) = out(i, j) / stencil.step(i) / stencil.step(j);
    }
  }
  co_return all_finite(out.entries);
}

}  // namespace secant
