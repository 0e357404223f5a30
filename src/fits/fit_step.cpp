#include "fits/fit_step.h"

#include "globalization/active_set.h"
#include "globalization/lambda_search.h"
#include "globalization/trust_radius.h"

namespace secant {
namespace {

// Moré's rules. A model that has foretold the gain to three digits is good for a far longer step.
constexpr RadiusRule radius_rule = {.poor_ratio = 0.25, .good_ratio = 0.75, .growth = 2, .fast_growth = 30};
constexpr double linear_miss = 1e-3;
// Each round of activating bounds costs a factorization. What then still leaves the box is cut.
constexpr int most_activations = 3;
// A correction is of second order only while it is shorter than the step. Corrections go on while each halves
// the miss, but a few cost as much as a shorter step and a Jacobian.
constexpr double longest_correction = 0.75;
constexpr double slowest_correction = 0.5;
constexpr int most_corrections = 4;
// S is taken up once it cuts the error of a prediction to this fraction, and dropped once it adds to it.
constexpr double better_fraction = 0.5;
// Once the Gauss-Newton step gains less than this, r hardly changes any more. The lack of S is then all that
// slows convergence, and S is used unproven.
constexpr double settled_gain = 1e-3;

}  // namespace

FitStep::FitStep(Workspace& workspace, Index n, const Box& box)
    : box_(box), active_(workspace.take<bool>(n)) {
  for (Vector* vector : {&step_, &proposal_, &work_, &correction_, &below_, &above_})
    *vector = workspace.take(n);
}

// The Gauss-Newton step of the unknowns that are not active. False if it is only approximate.
bool FitStep::solve_undamped(const FitJob& job, Index& deficiency) {
  deficiency = job.model->restrict_to(active_, job.column_errors);
  job.model->damp(0, false);
  return job.model->find_step(step_) && all_finite(step_);
}

// The step solves the linear problem under the bounds on which x lies. The gradient gives only the first
// guess at the active set: where columns are correlated, it can press an unknown against its bound although
// the minimum over the other unknowns would draw it away. Only a true Jacobian has multipliers that can tell
// so.
FitStep::GaussNewton FitStep::gauss_newton(const FitJob& job) {
  for (Index j = 0; j < active_.size(); ++j) active_[j] = job.pressed(j);
  ActiveSetPivoting pivoting;
  Index deficiency = 0;
  bool exact = false;
  for (auto state = ActiveSetPivoting::State::changed; state == ActiveSetPivoting::State::changed;) {
    exact = solve_undamped(job, deficiency);
    if (!box_.bounded() || !exact || !job.fresh) break;
    job.model->gradient_after(step_, work_);
    for (Index j = 0; j < work_.size(); ++j) {
      if (std::abs(work_[j]) <= job.gradient_error(j)) work_[j] = 0;
    }
    state = pivoting.exchange(box_, job.x, step_, work_, active_);
    exact = state == ActiveSetPivoting::State::optimal;
  }
  prediction_ = job.model->predict(step_, job.residual_norm);
  return {step_, prediction_.decrease(), active_, deficiency, exact};
}

void FitStep::propose(const FitJob& job) {
  if (box_.confines()) job.scaling->find_room(box_, job.x, below_, above_);
  Index deficiency = 0;
  if (box_.bounded() && LambdaSearch::too_long(norm(step_), state_.radius) && release_unpressed(job)) {
    solve_undamped(job, deficiency);
    prediction_ = job.model->predict(step_, job.residual_norm);
  }
  copy(step_, proposal_);
  const bool settled = job.fresh && prediction_.decrease() < settled_gain;
  second_order_ = (state_.second_order || settled) && prediction_.second_order != 0;
  minimize_model(job);
  const auto turn = [&](Index j) { return step_[j] - proposal_[j]; };
  unproven_fraction_ =
      second_order_ && !state_.second_order ? norm_of(step_.size(), turn) / norm(proposal_) : 0;
  for (int round = 0; box_.bounded() && round < most_activations && activate_leaving(); ++round) {
    solve_undamped(job, deficiency);
    minimize_model(job);
  }
  cut_by_bound_ = false;
  if (box_.confines()) cut_to_box(job);
  if (!identical(step_, proposal_)) prediction_ = job.model->predict(step_, job.residual_norm);
  length_ = norm(step_);
  copy(step_, proposal_);
  last_miss_ = infinity;
  corrections_ = 0;
}

// Replaces the Gauss-Newton step by the minimizer of the model in the trust region.
void FitStep::minimize_model(const FitJob& job) {
  if (second_order_) {
    if (!job.model->damp(0, true)) {
      // An unproven S may turn the step, but not draw it out to the boundary.
      const bool damps = state_.second_order || LambdaSearch::too_long(norm(step_), state_.radius);
      if (damps && !job.converged && damp_until_definite(job)) return;
      second_order_ = false;
      job.model->damp(0, false);
    }
    job.model->find_step(step_);
  }
  fit_to_radius(job);
}

// For an A'A + S that is singular or indefinite (Moré and Sorensen 1983). False if no λ that was tried
// serves.
bool FitStep::damp_until_definite(const FitJob& job) {
  const auto damped_step = [&](double lambda) {
    if (job.model->damp(lambda, true)) {
      job.model->find_step(step_);
    } else {
      fill(step_, infinity);
    }
    return true;
  };
  LambdaSearch search(state_.radius, norm(job.model->gradient()), step_, work_);
  lambda_ = search.run_indefinite(damped_step, [&](Vector v) { job.model->solve(v); });
  return all_finite(step_);
}

// From the undamped step to the one on the boundary, if it lies outside.
void FitStep::fit_to_radius(const FitJob& job) {
  lambda_ = 0;
  if (!LambdaSearch::too_long(norm(step_), state_.radius)) return;
  const auto solve = [&](Vector v) { job.model->solve(v); };
  const auto damped_step = [&](double lambda) {
    second_order_ = job.model->damp(lambda, second_order_);
    job.model->find_step(step_);
    return true;
  };
  LambdaSearch search(state_.radius, norm(job.model->gradient()), step_, work_);
  const double guess = std::max(search.bound_below(solve), state_.lambda_fraction * search.upper_bound());
  lambda_ = search.run(guess, damped_step, solve);
  if (!all_finite(step_)) fill(step_, 0);
}

// A damped step turns towards the gradient, so the bounds that are active for the undamped one could block
// all descent.
bool FitStep::release_unpressed(const FitJob& job) {
  bool any = false;
  for (Index j = 0; j < active_.size(); ++j) {
    if (!active_[j] || job.pressed(j)) continue;
    active_[j] = false;
    any = true;
  }
  return any;
}

// The gradient may lead an unknown off its bound, and the step yet press it against that.
bool FitStep::activate_leaving() {
  bool any = false;
  for (Index j = 0; j < step_.size(); ++j) {
    if (step_[j] == 0 || (step_[j] < 0 ? below_[j] : above_[j]) != 0) continue;
    active_[j] = any = true;
  }
  return any;
}

// Projecting the step may reach many bounds at once. Stopping it at the first is sure to descend.
void FitStep::cut_to_box(const FitJob& job) {
  double fraction = 1;
  for (Index j = 0; j < step_.size(); ++j) {
    work_[j] = std::clamp(step_[j], below_[j], above_[j]);
    if (work_[j] == step_[j]) continue;
    cut_by_bound_ = true;
    if (work_[j] != 0) fraction = std::min(fraction, work_[j] / step_[j]);
  }
  if (!cut_by_bound_) return;
  for (Index j = 0; j < step_.size(); ++j)
    step_[j] = std::clamp(fraction * past_rounding * step_[j], below_[j], above_[j]);
  const auto gain = [&](ConstVector step) {
    return job.model->predict(step, job.residual_norm).decrease(second_order_);
  };
  if (gain(work_) > gain(step_)) copy(work_, step_);
}

// The trial missed the model by e = r₊ - r - Ap. The damped least-squares solution of Aq = -e takes out as
// much of that as a step can, so that p + q follows a curved valley. Repeated with the residual at p + q,
// this is the chord method for the point where the residual is what the model promised for p.
bool FitStep::correct(const FitJob& job, Vector residual, double decrease) {
  const double f = job.residual_norm;
  const double miss = predicted_decrease() - decrease;
  if (corrections_ == most_corrections || !(miss < slowest_correction * last_miss_)) return false;
  job.model->observe(proposal_, residual, work_, correction_);
  job.model->solve(correction_);
  scale(correction_, -1);
  if (!(norm(correction_) <= longest_correction * length_)) return false;
  scale(work_, 1 / f);
  const double further = -2 * dot(work_, correction_) / f - job.model->predict(correction_, f).curvature;
  if (!(decrease + further >= radius_rule.poor_ratio * predicted_decrease())) return false;
  add_multiple(1, correction_, step_);
  for (Index j = 0; box_.confines() && j < step_.size(); ++j)
    step_[j] = std::clamp(step_[j], below_[j], above_[j]);
  last_miss_ = miss;
  ++corrections_;
  return true;
}

double FitStep::prediction_error(const FitJob& job) const {
  const ConstVector norms = job.model->column_norms();
  return norm_of(norms.size(), [&](Index j) { return job.column_errors[j] * norms[j] * step_[j]; }) /
         job.residual_norm;
}

void FitStep::judge(const FitJob& job, double decrease) {
  const double ratio = predicted_decrease() > 0 ? decrease / predicted_decrease() : -infinity;
  state_.lambda_fraction = lambda_ > 0 ? lambda_ * length_ / norm(job.model->gradient()) : 0;
  if (job.fresh && std::isfinite(decrease)) {
    const double miss = prediction_.decrease() - decrease;
    state_.second_order =
        std::abs(miss - prediction_.second_order) < (second_order_ ? 1 : better_fraction) * std::abs(miss);
  }
  // An updated Jacobian is a likelier cause of a poor ratio than the radius.
  if (!job.fresh && !(ratio >= radius_rule.poor_ratio)) return;
  // A step from a true Jacobian shows how far the next need go. Others show only how far it may.
  const bool follows = job.fresh && !cut_by_bound_;
  // The miss is the square of a second-order error, so a step of this fraction would have had a good ratio.
  const double fraction = std::sqrt(std::sqrt((1 - radius_rule.good_ratio) / (1 - ratio)));
  state_.radius =
      next_radius(radius_rule, state_.radius,
                  {.ratio = ratio,
                   .length = length_,
                   .shrinkage = std::isfinite(ratio) ? safeguarded(fraction) : fraction_after_failure,
                   .reach = cut_by_bound_ && decrease > 0 ? infinity : length_,
                   .corroborated = lambda_ == 0,
                   .nearly_exact = std::abs(ratio - 1) < linear_miss && !job.cautious && !follows,
                   .follows_step = follows});
}

void FitStep::archive(Archive& archive) {
  archive.real("radius", state_.radius);
  archive.section("step", 1, [&] {
    archive.real("lambda", state_.lambda_fraction);
    archive.flag("second_order", state_.second_order);
  });
}

}  // namespace secant
