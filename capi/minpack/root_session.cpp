#include "root_session.h"

#include <utility>

#include "settings.h"

namespace secant {
namespace {

// Difference probes are asked for in batches, which tells them from steps. Any size above 1 would do.
constexpr Index probe_batch = 8;
// A step within XTOL counts only if it leaves at most this share of |F|. MINPACK has no such condition, but a
// step can be small merely because the trust region has collapsed.
constexpr double converging_rate = 0.1;
// An |F| that has fallen to this share of its start, half the digits, needs no second look.
constexpr double convincing_fall = 1.5e-8;

}  // namespace

RootSession::RootSession(Call& call, DefaultFloatingPoint& environment, bool fallback)
    : call_(call),
      n_(static_cast<Index>(call.n)),
      band_(n_, static_cast<Index>(call.ml), static_cast<Index>(call.mu)),
      x_(call.x, n_),
      fvec_(call.fvec, n_),
      start_(x_.begin(), x_.end()),
      point_(n_),
      values_(n_),
      fcn_(call, environment),
      bounds_(call, fcn_),
      weights_(band_, call.mode == 2 ? ConstVector(call.diag, n_) : ConstVector(), x_),
      reach_(x_, call.factor),
      solver_(SECANT_ROOT, call.n),
      fallback_(fallback) {
  configure();
  if (call.fjac != nullptr) fjac_.emplace(call);
}

void RootSession::configure() {
  // The method is named because `auto` turns to limited memory for a large n, which has neither a trust
  // region nor a matrix. Schubert's update keeps the matrix a band, so that the one returned is up to date.
  solver_.set("method", band_.full() ? "broyden" : "schubert");
  // MINPACK documents how many calls a Jacobian takes, and marks each with IFLAG = 2.
  solver_.set("detect_pattern", "off");
  apply_settings(call_, fallback_, solver_);
  if (!call_.has_jacobian()) solver_.set("batch", probe_batch);
  if (band_.full()) return;
  std::vector<std::int64_t> rows;
  std::vector<std::int64_t> columns;
  for (Index j = 0; j < n_; ++j) {
    for (Index i = 0; i < band_.rows(j); ++i) {
      rows.push_back(static_cast<std::int64_t>(band_.first_row(j) + i));
      columns.push_back(static_cast<std::int64_t>(j));
    }
  }
  solver_.set_pattern(rows, columns);
}

int RootSession::run() {
  int status = find_root();
  if (diag_failed_) status = retry_without_diag();
  if (fjac_) return_factors(status >= SECANT_AT_PRECISION);
  if (call_.diag != nullptr && call_.mode != 2) weights_.write_diag({call_.diag, n_});
  const int info = info_of(status);
  fcn_.print(x_, fvec_);
  return info;
}

// Searches again for as long as a success proves to rest on typical sizes that were too large.
int RootSession::find_root() {
  int status = search();
  while (status >= SECANT_AT_PRECISION && norm(fvec_) > convincing_fall * norm(start_values_) &&
         weights_.lower_typical_sizes(x_, norm(fvec_))) {
    status = search();
  }
  return status;
}

// The chain owes much of its success to scales of its own, which DIAG would override. So where the first
// stage fails under DIAG, the whole chain runs without it.
int RootSession::retry_without_diag() {
  const Values first_x(x_.begin(), x_.end());
  const Values first_values(fvec_.begin(), fvec_.end());
  weights_.forget_typical_sizes();
  retrying_ = true;
  const int status = find_root();
  if (info_of(status) != 1 && norm(first_values) < norm(fvec_)) {
    copy(first_x, x_);
    copy(first_values, fvec_);
  }
  return status;
}

// Searches from the start. The solver takes bounds only as it starts, so whenever they change it starts again
// from its best point.
int RootSession::search() {
  if (!start_values_.empty()) {
    copy(start_, x_);
    copy(start_values_, fvec_);
  }
  int status = 0;
  do {
    status = run_solver();
    if (status < SECANT_AT_PRECISION && status != SECANT_STOPPED) bounds_.verify_active(x_, norm(fvec_));
  } while ((restarts_ || bounds_.changed()) && fcn_.stop() == 0 && !met_xtol_);
  bounds_.replace_by_image(x_, values_);
  return status;
}

// Runs the solver from X, and leaves its answer in X and FVEC.
int RootSession::run_solver() {
  restarts_ = false;
  bounds_.apply(x_, solver_);
  solver_.set("unknown_scale", weights_.typical_sizes());
  solver_.start(x_);
  int status = solver_.next(point_);
  for (bool first = true; status > 0; first = false) {
    if (!(first ? serve_start() : serve(status))) solver_.stop();
    status = solver_.next(point_);
  }
  if (!met_xtol_ && !restarts_ && !std::isnan(solver_.real("f"))) {
    copy(point_, x_);
    solver_.vector("residual", fvec_);
  }
  return status;
}

int RootSession::info_of(int status) const {
  if (fcn_.stop() < 0) return fcn_.stop();
  if (met_xtol_ || status >= SECANT_AT_PRECISION) return 1;
  if (status == SECANT_STOPPED) return 2;
  return status == SECANT_NO_ROOT ? 4 : 5;
}

// ---- The requests.

bool RootSession::serve(int request) {
  diag_failed_ = call_.mode == 2 && fallback_ && !retrying_ && !in_first_stage();
  if (diag_failed_) return false;
  switch (request) {
    case SECANT_NEED_RESIDUAL: return serve_residual();
    case SECANT_NEED_BATCH: return serve_probes();
    case SECANT_NEED_JACOBIAN: return serve_jacobian();
    default: return serve_iterate();
  }
}

bool RootSession::serve_start() {
  if (start_values_.empty()) {
    start_values_.resize(n_);
    if (!bounds_.evaluate(start_, start_values_)) return false;
    copy(start_values_, fvec_);
    restarts_ = bounds_.replace_by_image(x_, values_);
    copy(x_, start_);
    if (fcn_.stop() < 0 || !fcn_.print(x_, fvec_) || restarts_) return false;
  }
  solver_.give_residual(fvec_);
  probed_stage_ = "first";
  at_iterate_ = true;
  weights_.observe_step();
  return true;
}

// A point out of reach is not shown to FCN. It gets NaN, from which the solver steps back.
bool RootSession::evaluate(ConstVector x, Vector f) {
  if (reach_.allows_fallback(x) || (reach_.allows_descent(x) && in_first_stage()))
    return bounds_.evaluate(x, f) && !bounds_.interrupts();
  fill(f, not_a_number);
  return true;
}

bool RootSession::serve_residual() {
  if (!evaluate(point_, values_)) return false;
  solver_.give_residual(values_);
  return true;
}

bool RootSession::serve_probes() {
  const auto count = static_cast<Index>(solver_.integer("batch_count"));
  probes_.resize(count * n_);
  probed_.resize(count * n_);
  solver_.vector("operand", probes_);
  // A new stage takes its first differences at a point of its own.
  const std::string stage = solver_.text("stage");
  if (std::exchange(probed_stage_, stage) != stage) at_iterate_ = false;
  for (Index k = 0; k < count; ++k) {
    const Vector probe = Vector(probes_).subspan(k * n_, n_);
    const Vector probed = Vector(probed_).subspan(k * n_, n_);
    if (!evaluate(probe, probed)) return false;
    if (at_iterate_) weights_.observe_probe(x_, fvec_, probe, probed);
  }
  solver_.give_vector(probed_);
  return true;
}

bool RootSession::load_jacobian(ConstVector x, ConstVector f) {
  if (!fcn_.evaluate_jacobian(x, f, fjac_->matrix())) return false;
  for (Index j = 0; j < n_; ++j) weights_.observe_column(j, fjac_->matrix().column(j));
  return true;
}

bool RootSession::serve_jacobian() {
  solver_.vector("residual", values_);
  if (!load_jacobian(point_, values_)) return false;
  solver_.give_matrix(fjac_->matrix().entries);
  return true;
}

bool RootSession::serve_iterate() {
  solver_.vector("residual", values_);
  // The comparison is with X and FVEC, since the solver's own rate may be that of a step from a new origin.
  met_xtol_ = norm(values_) <= converging_rate * norm(fvec_) && weights_.within(call_.xtol, x_, point_) &&
              weights_.explains(call_.xtol, point_, values_);
  weights_.observe_step();
  if (in_first_stage()) reach_.observe_descent(point_, norm(fvec_), norm(values_));
  copy(point_, x_);
  copy(values_, fvec_);
  at_iterate_ = true;
  // FCN would give the Jacobian at the image of X, so Powell's method has to go on from there.
  restarts_ = bounds_.replace_by_image(x_, values_) && in_first_stage();
  if (met_xtol_ || fcn_.stop() < 0) return false;
  return (!fcn_.count_iteration() || fcn_.print(x_, fvec_)) && !restarts_;
}

// ---- The final matrix. Both sources return false if they have none.

bool RootSession::read_matrix(Matrix out) {
  std::int64_t length = 0;
  if (secant_get_int(solver_.get(), "matrix_length", &length) != 0) return false;
  if (band_.full()) {
    solver_.vector("matrix", out.entries);
    return true;
  }
  Values stored(static_cast<Index>(length));
  solver_.vector("matrix", stored);
  fill(out.entries, 0);
  for (Index j = 0, first = 0; j < n_; first += band_.rows(j++))
    copy(Vector(stored).subspan(first, band_.rows(j)), band_.part(j, out.column(j)));
  return true;
}

bool RootSession::difference_jacobian(Matrix out) {
  if (!fcn_.difference_jacobian(band_, x_, fvec_, out)) return false;
  for (Index j = 0; j < n_; ++j) weights_.observe_column(j, band_.part(j, out.column(j)));
  return true;
}

void RootSession::return_factors(bool solved) {
  const Matrix matrix = fjac_->matrix();
  bool known = read_matrix(matrix);
  // At a start that was already a root, the solver had no need of a Jacobian.
  if (!known && solved) known = call_.has_jacobian() ? load_jacobian(x_, fvec_) : difference_jacobian(matrix);
  if (!known) fill(matrix.entries, 0);
  fjac_->return_factors();
}

}  // namespace secant
