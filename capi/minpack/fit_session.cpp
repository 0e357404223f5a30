#include "fit_session.h"

#include <utility>

#include "plateau.h"
#include "settings.h"

namespace secant {
namespace {

// The values of INFO. The first two add up where both hold.
constexpr int within_ftol = 1;
constexpr int within_xtol = 2;
constexpr int within_gtol = 4;
constexpr int maxfev_spent = 5;
constexpr int at_precision = 6;
constexpr int standstill = 7;

// A looser tolerance than one digit says nothing of being near a minimum.
constexpr double loosest_tolerance = 0.1;

// A sum of squares that a step would still cut by this share is tending to zero, and has no relative
// accuracy.
constexpr double vanishing_reduction = 0.5;

// MINPACK takes a tolerance under the machine's precision to be that precision.
double usable(double tolerance) { return std::clamp(tolerance, epsilon, loosest_tolerance); }

bool at_minimum(int status) { return status == SECANT_CONVERGED || status == SECANT_AT_PRECISION; }

}  // namespace

FitSession::FitSession(Call& call, DefaultFloatingPoint& environment, bool fallback)
    : call_(call),
      x_(call.x, static_cast<Index>(call.n)),
      fvec_(call.fvec, static_cast<Index>(call.m)),
      band_(Band::dense(fvec_.size(), x_.size())),
      start_(x_.begin(), x_.end()),
      point_(x_.size()),
      values_(fvec_.size()),
      jacobian_(fvec_.size() * x_.size()),
      fcn_(call, environment),
      bounds_(call, fcn_),
      saturation_(call, fcn_, bounds_, start_),
      zero_columns_(call, fcn_, bounds_),
      weights_(band_, call.mode == 2 ? ConstVector(call.diag, x_.size()) : ConstVector(), x_),
      reach_(x_, call.factor),
      solver_(api::Solver::least_squares(call.m, call.n)) {
  apply_settings(call, fallback, solver_);
  solver_.set("value_tolerance", usable(call.ftol)).set("step_tolerance", usable(call.xtol));
  // Every Jacobian that is returned must be one that FCN gave.
  if (call.has_jacobian()) solver_.set("method", "newton");
}

int FitSession::run() {
  int status = find_minimum();
  // An ill-chosen DIAG can hide an unknown from the solver's steps and tests. So unless the Jacobian confirms
  // a minimum, the descent goes on under the norms of its columns.
  if (call_.mode == 2 && (status == SECANT_STALLED || (at_minimum(status) && tolerances_met() == 0)) &&
      fcn_.stop() == 0) {
    weights_.forget_typical_sizes();
    status = find_minimum();
  }
  factors_->write(call_);
  if (call_.mode != 2) weights_.write_diag({call_.diag, x_.size()});
  const int info = info_of(status);
  fcn_.print(x_, fvec_);
  return info;
}

// Searches again from each lower point at the edge of a plateau. MAXFEV ends this if nothing else does.
int FitSession::find_minimum() {
  int status = 0;
  do {
    status = examine_plateaus(search());
  } while (restarts_);
  return status;
}

// The solver takes bounds only at its start, so it starts again from its best point whenever they change.
int FitSession::search() {
  int status = 0;
  do {
    status = run_solver();
    if (at_minimum(status) || status == SECANT_STALLED) bounds_.verify_active(x_, norm(fvec_));
    if (status == SECANT_STALLED && !call_.has_jacobian()) {
      saturation_.suspect_all();
      saturation_.hold_saturated(x_, fvec_);
    }
  } while ((restarts_ || bounds_.changed()) && fcn_.stop() == 0 && !met_gtol_);
  restarts_ = false;
  bounds_.replace_by_image(x_, values_);
  factor_jacobian(status);
  return status;
}

// Runs the solver from X, and leaves its answer in X and FVEC.
int FitSession::run_solver() {
  restarts_ = false;
  zero_columns_.forget();
  bounds_.apply(x_, solver_);
  solver_.set("unknown_scale", weights_.typical_sizes());
  solver_.start(x_);
  refreshes_ = 0;
  int status = solver_.next(point_);
  for (bool first = true; status > 0; first = false) {
    if (!(first ? serve_start() : serve(status))) solver_.stop();
    status = solver_.next(point_);
  }
  if (!met_gtol_ && !restarts_ && !std::isnan(solver_.real("f"))) {
    copy(point_, x_);
    solver_.vector("residual", fvec_);
    collect_differences(status);
  }
  return status;
}

void FitSession::take_jacobian() {
  if (call_.has_jacobian() ? ask_jacobian(x_, jacobian())
                           : fcn_.difference_jacobian(band_, x_, fvec_, jacobian())) {
    observe_jacobian();
    print_due();
  } else {
    jacobian_known_ = false;
  }
}

void FitSession::factor_jacobian(int status) {
  if (!jacobian_known_ && fcn_.stop() == 0 && status != SECANT_BAD_START) {
    // The solver has no Jacobian if F was zero at the start, or MAXFEV too small for one. MINPACK always
    // finishes its first, and programs set MAXFEV = 1 to get just that.
    call_.maxfev = std::min<std::int64_t>(call_.maxfev + call_.n, INT_MAX);
    take_jacobian();
  } else if (jacobian_missed_ && at_minimum(status) && call_.maxfev - call_.nfev >= call_.n) {
    take_jacobian();
  }
  if (!jacobian_known_) fill(jacobian_, 0);
  // FVEC is not set if FCN stopped at its first call.
  factors_.emplace(jacobian(), started_ ? ConstVector(fvec_) : ConstVector(values_));
}

// An unknown that has lost its effect leaves a minimum only where it stands for an active bound. INFO has no
// code for a success with any other doubt.
int FitSession::examine_plateaus(int status) {
  if (!at_minimum(status) && status != SECANT_STALLED) return status;
  const double fraction = std::sqrt(stated_noise(call_));
  if (norm(fvec_) <= fraction * weights_.terms(x_)) return status;
  Plateau plateau(call_, fcn_, x_, fvec_);
  Index bounded = 0;
  bool inert = false;
  for (Index j = 0; j < x_.size(); ++j) {
    // The other unknowns have moved since a saturated one was held, so it is judged again.
    const bool held = bounds_.held(j) && !call_.has_jacobian();
    if (bounds_.active(j, x_[j])) {
      ++bounded;
    } else if (held || (status != SECANT_CONVERGED && weights_.has_faded(j, fraction))) {
      const Plateau::Kind kind = plateau.classify(j, start_[j]);
      if (kind == Plateau::Kind::degenerate)
        return call_.nfev < call_.maxfev ? SECANT_STALLED : SECANT_STOPPED;
      if (kind == Plateau::Kind::descent || (held && kind == Plateau::Kind::none)) {
        bounds_.release(j);
        restart_from(plateau.x(), plateau.f());
        return status;
      }
      if (kind == Plateau::Kind::bound) ++bounded;
      inert = inert || kind == Plateau::Kind::inert;
    }
  }
  // An amplitude on its bound of zero rightly leaves its rate with no effect.
  if (inert && bounded == 0) return SECANT_STALLED;
  return status == SECANT_STALLED && bounded == x_.size() ? SECANT_AT_PRECISION : status;
}

// For a Jacobian that has just been differenced.
bool FitSession::holds_saturated_unknown() {
  saturation_.observe(weights_, x_, norm(fvec_));
  if (!saturation_.stagnates(norm(fvec_))) return false;
  Values x(x_.size());
  Values f(fvec_.size());
  solver_.vector("x", x);
  solver_.vector("residual", f);
  if (saturation_.hold_saturated(x, f)) restart_from(x, f);
  return restarts_;
}

void FitSession::restart_from(ConstVector x, ConstVector f) {
  copy(x, x_);
  copy(f, fvec_);
  restarts_ = true;
}

// Which of FTOL and XTOL the Gauss-Newton step from X meets.
int FitSession::tolerances_met() const {
  Values next(x_.begin(), x_.end());
  factors_->add_step(next);
  return (call_.ftol >= epsilon && factors_->predicted_reduction() <= call_.ftol ? within_ftol : 0) +
         (call_.xtol >= epsilon && weights_.within(call_.xtol, next, x_) ? within_xtol : 0);
}

int FitSession::info_of(int status) const {
  if (fcn_.stop() < 0) return fcn_.stop();
  if (met_gtol_) return within_gtol;
  if (status == SECANT_STOPPED) return maxfev_spent;
  if (!at_minimum(status)) return standstill;
  // A start at which the cosine is zero may be a maximum or a saddle, and this is MINPACK's code for that
  // doubt.
  const double reduction = factors_->predicted_reduction();
  if (!moved_ && reduction <= epsilon * epsilon) return within_gtol;
  if (is_zero(fvec_)) return call_.xtol >= epsilon ? within_xtol : within_gtol;
  if (const int met = tolerances_met(); met != 0) return met;
  if (std::max(call_.ftol, call_.xtol) < epsilon) return at_precision;
  // Noise, large residuals or a singular Jacobian mislead the Gauss-Newton step at a true minimum. MINPACK
  // would shorten its steps there until they met a tolerance.
  if (reduction > vanishing_reduction && call_.xtol >= epsilon) return within_xtol;
  return call_.ftol >= call_.xtol ? within_ftol : within_xtol;
}

// ---- The requests.

bool FitSession::serve(int request) {
  const std::int64_t refreshes = refreshes_;
  if (collect_differences(request) && meets_gtol()) return false;
  if (refreshes_ != refreshes && (holds_saturated_unknown() || fcn_.stop() < 0)) return false;
  switch (request) {
    case SECANT_NEED_RESIDUAL: return serve_residual();
    case SECANT_NEED_JACOBIAN: return serve_jacobian();
    default: return serve_iterate();
  }
}

bool FitSession::serve_start() {
  if (!started_) {
    if (!bounds_.evaluate(x_, values_)) return false;
    started_ = print_due_ = true;
    copy(values_, fvec_);
    restarts_ = bounds_.replace_by_image(x_, values_);
    copy(x_, start_);
    if (restarts_ || fcn_.stop() < 0) return false;
  }
  solver_.give_residual(fvec_);
  return call_.takes<LmderRoutine>() || print_due();
}

// A point out of reach is not shown to FCN. The solver steps back from it.
bool FitSession::serve_residual() {
  if (!reach_.allows_descent(point_)) {
    solver_.give_failure();
    return true;
  }
  if (!bounds_.evaluate(point_, values_) || bounds_.interrupts() || !keeps_zero_columns()) return false;
  solver_.give_residual(values_);
  return true;
}

bool FitSession::keeps_zero_columns() {
  if (!zero_columns_.would_move(point_, norm(values_))) return true;
  Values entries(jacobian_.size());
  const Matrix probed{entries, fvec_.size(), x_.size()};
  if (!ask_jacobian(point_, probed)) return false;
  zero_columns_.hold_intended(probed, point_, values_);
  return !bounds_.changed();
}

// MINPACK asks for a Jacobian only where it last asked for F, and many an FCN reuses what it computed then.
bool FitSession::ask_jacobian(ConstVector x, Matrix out) {
  if (!bounds_.is_latest(x) && !bounds_.evaluate(x, values_)) return false;
  return fcn_.stop() == 0 && fcn_.evaluate_jacobian(x, values_, out);
}

bool FitSession::serve_jacobian() {
  if (!bounds_.is_latest(point_) && !bounds_.evaluate(point_, values_)) return false;
  // FCN would give the Jacobian at the image of the point, so the solver has to go on from there.
  if (bounds_.replace_by_image(point_, values_)) {
    restart_from(point_, values_);
    return false;
  }
  jacobian_known_ = false;
  if (!ask_jacobian(point_, jacobian())) return false;
  observe_jacobian();
  if ((identical(point_, x_) && !print_due()) || meets_gtol()) return false;
  zero_columns_.observe(jacobian(), point_, norm(values_));
  if (bounds_.changed()) return false;
  solver_.give_matrix(jacobian_);
  return true;
}

bool FitSession::serve_iterate() {
  const double before = norm(fvec_);
  copy(point_, x_);
  solver_.vector("residual", fvec_);
  reach_.observe_descent(x_, before, norm(fvec_));
  moved_ = true;
  print_due_ = fcn_.count_iteration() || print_due_;
  return call_.takes<LmderRoutine>() || print_due();
}

// lmder's FCN may print FJAC too, so its call waits until that holds the Jacobian at X.
bool FitSession::print_due() { return !std::exchange(print_due_, false) || fcn_.print(x_, fvec_); }

// ---- The Jacobian.

// Takes a Jacobian that the solver has just differenced. By the next iterate a secant update may have changed
// it, and the solver shows it only while it stands at its best point.
bool FitSession::collect_differences(int request) {
  if (call_.has_jacobian()) return false;
  const std::int64_t refreshes = solver_.integer("refreshes");
  if (std::exchange(refreshes_, refreshes) == refreshes) return false;
  jacobian_missed_ =
      request == SECANT_ITERATION ||
      secant_get_vector(solver_.get(), "jacobian", jacobian_.data(), std::ssize(jacobian_)) != 0;
  if (!jacobian_missed_) observe_jacobian();
  return !jacobian_missed_;
}

void FitSession::observe_jacobian() {
  jacobian_known_ = all_finite(jacobian_);
  for (Index j = 0; jacobian_known_ && j < x_.size(); ++j)
    weights_.observe_length(j, long_norm(jacobian().column(j)));
}

// For a Jacobian just taken, whose point becomes the answer if it passes. A Jacobian of zeros makes no angle
// with F, and does not pass.
bool FitSession::meets_gtol() {
  if (call_.gtol == 0 || !jacobian_known_ || is_zero(jacobian_)) return false;
  Values direction(fvec_.size());
  solver_.vector("residual", direction);
  const double residual = std::max(tiny, norm(direction));
  for (double& entry : direction) entry /= residual;
  for (Index j = 0; j < x_.size(); ++j) {
    const ConstVector column = jacobian().column(j);
    if (std::abs(dot(column, direction)) > call_.gtol * long_norm(column)) return false;
  }
  solver_.vector("x", x_);
  solver_.vector("residual", fvec_);
  met_gtol_ = true;
  return true;
}

}  // namespace secant
