// What Fitter does when it stalls or has converged: remedies, the second attempt, and the covariance.
#include <cstring>

#include "models/fit/covariance.h"
#include "solvers/fitter.h"

namespace secant {
namespace {

// The differences are fitted to a measured noise that exceeds the assumed one by this factor, up to a limit
// beyond which they would say nothing.
constexpr double noise_surprise = 10;
constexpr double most_noise = 1e-3;
// Two attempts have found the same sum of squares if their norms agree to this share.
constexpr double same_norm = 1e-10;
constexpr Index most_named = 8;

}  // namespace

// Looks for the causes from the cheapest to the dearest: forward differences, rounding, noise, a wrong
// Jacobian.
Task<Outcome> Fitter::explain_stall() {
  // The derivative check overwrites the model, so a checkpoint from inside it comes back without one.
  if (jacobian_.loaded()) {
    FitMeasurements found = measure();
    found.stalled = true;
    const FitEnd end = classify(found, settings());
    if (end != FitEnd::none && (!found.refinable || found.residual_lost)) {
      conclude(end);
      co_return Outcome{};
    }
    bool remedied = found.refinable;
    if (remedied) {
      jacobian_.use_central_differences();
    } else if (std::isnan(settings().noise)) {
      const bool noisier = co_await find_more_noise();
      remedied = noisier;
    }
    if (remedied) {
      state_.phase = Phase::differentiating;
      state_.needs_radius = true;
      state_.last_error = infinity;
      co_return Outcome{};
    }
    evaluator_.mark();
  }
  if (settings().check_derivatives != Choice::off) {
    const Fault fault = co_await check_derivative();
    if (fault != nullptr) co_return Outcome{SECANT_BAD_DERIVATIVE, fault};
  }
  conclude(FitEnd::stalled);
  co_return Outcome{};
}

Task<bool> Fitter::find_more_noise() {
  const Neighbourhood near{&evaluator_, &current_, &trial_, jacobian_.sizes()};
  const bool measured = co_await table_.measure(near, DifferenceTable::usual_spacing);
  if (!measured) co_return false;
  const ResidualWeights weights(options());
  const double sampled = norm_of(table_.entries(), [&](Index k) {
    const Index i = table_.place_of(k);
    return table_.noise(k) * weights.slope(i, current_.values[i]);
  });
  const double whole = sampled * std::sqrt(static_cast<double>(current_.values.size()) /
                                           static_cast<double>(table_.entries()));
  const double noise = std::min(most_noise, whole / jacobian_.terms(current_));
  if (!(noise > noise_surprise * jacobian_.noise())) co_return false;
  jacobian_.set_noise(noise);
  co_return true;
}

// The description of a wrong entry in the caller's Jacobian or pattern, or null.
Task<Fault> Fitter::check_derivative() {
  const Columns entries = jacobian_.model().entries();
  if (settings().derivatives == Derivatives::none && entries.pattern == nullptr) co_return nullptr;
  const Source source = co_await jacobian_.evaluate(current_, false);
  if (source == Source::none) co_return nullptr;
  const CheckJob check{.near = {&evaluator_, &current_, &trial_, jacobian_.sizes()},
                       .supplied = entries,
                       .of_value = false,
                       .relative_noise = jacobian_.noise(),
                       .pattern_only = source != Source::caller};
  const Fault fault = co_await check_.find_fault(check);
  co_return fault;
}

// Long steps can carry a parameter onto a plateau, where it has no effect and never comes back. So a first
// attempt that has lost a direction on its way, or has stalled, is followed by a cautious one. The better of
// the two counts.
void Fitter::conclude(FitEnd end) {
  state_.end = end;
  const bool astray =
      end == FitEnd::stalled || (end == FitEnd::undetermined && lost_ > state_.fewest_lost &&
                                 current_.f > jacobian_.noise() * jacobian_.terms(current_) * 10);
  const bool beaten = current_.f > evaluator_.best().f * (1 + same_norm + jacobian_.noise()) &&
                      end != FitEnd::residual_tolerance;
  if (state_.attempt == Attempt::first ? astray && may_restart_ && state_.refreshes > 1
                                       : state_.attempt == Attempt::cautious && beaten) {
    state_.phase = Phase::restarting;
  } else {
    const bool has_last_step =
        end == FitEnd::x_converged || end == FitEnd::f_converged || end == FitEnd::step_tolerance;
    state_.phase = has_last_step ? Phase::polishing : Phase::ended;
    if (end != FitEnd::stalled) evaluator_.prefer(current_);
  }
}

// Goes back to the start, or after the cautious attempt to the best point.
Task<> Fitter::restart() {
  const bool first = state_.attempt == Attempt::first;
  evaluator_.release(trial_);
  copy(first ? start_ : evaluator_.best().x, trial_.x);
  bool usable = false;
  if (first) {
    const bool evaluated = co_await evaluator_.evaluate(trial_);
    usable = evaluated && std::isfinite(trial_.f);
  }
  if (!usable) {
    copy(evaluator_.best().x, trial_.x);
    copy(evaluator_.best().values, trial_.values);
    trial_.f = evaluator_.best().f;
    trial_.has_values = true;
    evaluator_.prefer(trial_);
  }
  std::swap(current_, trial_);
  state_ = {.attempt = usable ? Attempt::cautious : Attempt::last,
            .refreshes = state_.refreshes,
            .fewest_lost = state_.fewest_lost};
  if (usable) jacobian_.begin(start_);
  jacobian_.forget();
  step_.restart(0);
}

// The step that was found negligible is taken all the same, since it costs one evaluation and brings digits.
Task<bool> Fitter::polish() {
  const FitMeasurements found = measure();
  step_.propose(job());
  const std::int64_t most_steps = settings().max_iterations;
  const bool affordable = evaluator_.counts().evaluations < evaluator_.evaluation_budget() &&
                          (most_steps < 0 || evaluator_.counts().iterations < static_cast<Index>(most_steps));
  double decrease = -infinity;
  if (affordable && found.error > 1e-10) {
    const double taken = co_await evaluate_step();
    decrease = taken;
  }
  const bool accepted = decrease >= -found.rounding;
  if (accepted) accept(decrease, found);
  evaluator_.prefer(current_);
  state_.phase = Phase::ended;
  co_return accepted;
}

Task<Outcome> Fitter::finish() {
  Outcome outcome = outcome_of(state_.end);
  bool named = false;
  if (outcome.success() && !covariance_.entries.empty()) {
    const Source source = co_await jacobian_.evaluate(current_, true);
    if (source != Source::none && jacobian_.load(current_, source)) find_covariance();
    named = has_covariance_;
  } else if (state_.end == FitEnd::undetermined && jacobian_.loaded()) {
    LinearFit& model = jacobian_.model();
    step_.gauss_newton(job());
    const Matrix triangle = model.triangle();
    for (Index j = 0; j < undetermined_.size(); ++j)
      undetermined_[j] =
          !step_.held()[j] && (model.column_norms()[j] == 0 || jacobian_.column_errors()[j] >= 1);
    if (triangle.columns > 0)
      mark_undetermined(triangle, model.column_norms(), step_.held(), undetermined_, work_);
    named = true;
  }
  if (named) outcome.message = name_undetermined(outcome.message);
  co_return outcome;
}

Index Fitter::degrees_of_freedom() const {
  const Index used = has_covariance_ ? rank_ : static_cast<Index>(std::ranges::count(fixed_, false));
  return current_.values.size() - std::min(used, current_.values.size());
}

// The inverse of J'J for the weighted Jacobian, times the variance of a residual unless sigma has given that.
void Fitter::find_covariance() {
  LinearFit& model = jacobian_.model();
  model.restrict_to(fixed_, jacobian_.column_errors());
  const Matrix triangle = model.triangle();
  rank_ = mark_undetermined(triangle, model.column_norms(), fixed_, undetermined_, work_);
  invert_normal_matrix(triangle, covariance_, work_);
  has_covariance_ = true;
  const Index freedom = degrees_of_freedom();
  const bool absolute = settings().sigma_kind == SigmaKind::absolute;
  const double deviation =
      absolute ? 1 : current_.f / std::sqrt(static_cast<double>(std::max<Index>(freedom, 1)));
  set_multiple(deviation, jacobian_.scaling().unknowns, work_);
  const auto unknown = [&](Index j) { return undetermined_[j] || (!absolute && freedom == 0 && !fixed_[j]); };
  for (Index j = 0; j < work_.size(); ++j)
    standard_errors_[j] = unknown(j) ? infinity : std::sqrt(covariance_(j, j)) * work_[j];
  Columns::of(covariance_).for_each([&](Index i, Index j, double& entry) {
    entry = entry * work_[std::min(i, j)] * work_[std::max(i, j)];
    if ((unknown(i) || unknown(j)) && !fixed_[i] && !fixed_[j]) entry = i == j ? infinity : not_a_number;
  });
}

const char* Fitter::name_undetermined(const char* reason) {
  Message list;
  Index count = 0;
  for (Index j = 0; j < undetermined_.size(); ++j) {
    if (!undetermined_[j] || ++count > most_named) continue;
    const Message before = list;
    list.format("%.250s%sx[%zu]", before.text(), count > 1 ? ", " : "", j);
  }
  if (count == 0) return reason;
  if (state_.end == FitEnd::undetermined) reason = "the sum of squares has settled";
  return message_.format(
      "%.180s, but the data do not determine %.220s%s (counting from 0); fix or remove a parameter, or try "
      "another start",
      reason, list.text(), count > most_named ? " and more" : "");
}

}  // namespace secant
