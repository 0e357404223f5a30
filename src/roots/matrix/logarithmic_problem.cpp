#include "roots/matrix/logarithmic_problem.h"

#include "linalg/vector.h"
#include "models/scaling/scaling.h"

namespace secant {
namespace {

// The reciprocal of an unknown, and the product of two, must stay in range.
constexpr double least_value = 1e-150;

}  // namespace

LogarithmicProblem::LogarithmicProblem(Workspace& workspace, Problem& outer)
    : DerivedProblem(workspace, outer, outer.options(), Resumption::outer),
      lower_(workspace.take(outer.size())),
      upper_(workspace.take(outer.size())) {}

void LogarithmicProblem::centre_on(const Point& centre, Point& trial) {
  centre_ = centre.x;
  trial_ = &trial;
  reconfigure();
  const Box& bounds = outer_.box();
  if (!bounds.confines()) return;
  const Positives positives(bounds, size());
  for (Index j = 0; j < size(); ++j) {
    const double c = centre_[j];
    const auto unknown_for = [c](double x) { return x > 0 ? c + c * std::log(x / c) : -infinity; };
    lower_[j] = positives.contains(j) ? unknown_for(bounds.least(j)) : bounds.least(j);
    upper_[j] = positives.contains(j) ? unknown_for(bounds.most(j)) : bounds.most(j);
  }
  set_box({lower_, upper_});
}

Task<double> LogarithmicProblem::serve(const Request& request) {
  const Box& bounds = outer_.box();
  if (request.kind != Need::residual) {
    // An adjoint is wanted at the point that has just been evaluated.
    Request at_trial = request;
    at_trial.x = trial_->x;
    const bool answered = co_await outer_.ask(at_trial);
    co_return answered ? 0 : not_a_number;
  }
  const Positives positives(bounds, size());
  const Vector x = outer_.rewrite(*trial_).x;
  for (Index j = 0; j < x.size(); ++j) {
    const double u = request.x[j];
    const double c = centre_[j];
    x[j] = positives.contains(j) ? bounds.clamp(j, std::max(c * std::exp((u - c) / c), least_value)) : u;
    // A bound must be met exactly, in spite of the rounding on the way there and back.
    if (box().on_bound(j, u)) x[j] = u <= box().lower(j) ? bounds.least(j) : bounds.most(j);
  }
  const bool usable = co_await outer_.evaluate(*trial_);
  copy(trial_->values, request.reply);
  co_return usable ? 0 : not_a_number;
}

}  // namespace secant
