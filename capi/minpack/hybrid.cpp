#include "hybrid.h"

#include <secant/secant.hpp>

#include "linalg/factor.h"

namespace secant {
namespace {

using Values = std::vector<double>;

bool arguments_valid(const Hybrid& call) {
  const std::int64_t n = call.n;
  return n > 0 && call.xtol >= 0 && call.maxfev > 0 && call.ml >= 0 && call.mu >= 0 && call.factor > 0 &&
         (call.fjac == nullptr || call.ldfjac >= n) && (call.r == nullptr || call.lr >= n * (n + 1) / 2) &&
         (call.mode != 2 || std::all_of(call.diag, call.diag + n, [](double entry) { return entry > 0; }));
}

class Session {
 public:
  explicit Session(Hybrid& call)
      : call_(call),
        n_(static_cast<Index>(call.n)),
        x_(call.x, n_),
        fvec_(call.fvec, n_),
        solver_(SECANT_ROOT, call.n) {}

  int run() {
    configure();
    solver_.start(x_);
    int status = 0;
    while ((status = solver_.next(x_)) > 0) serve(status);
    if (!std::isnan(solver_.real("f"))) solver_.vector("residual", fvec_);
    if (call_.fjac != nullptr) return_factors(status >= SECANT_AT_PRECISION);
    const int stop = stop_;
    if (call_.nprint > 0) ask(0, x_, fvec_);
    if (stop < 0) return stop;
    if (status >= SECANT_AT_PRECISION || status == SECANT_STOPPED) return 1;
    return status == SECANT_LIMIT ? 2 : status == SECANT_NO_ROOT ? 4 : 5;
  }

 private:
  void configure() {
    // MINPACK presses on with a wrong Jacobian or band, and programs rely on that.
    solver_.set("events", "on")
        .set("check_derivatives", "off")
        .set("max_evaluations", call_.maxfev)
        .set("initial_radius", call_.factor);
    if (call_.with_jacobian != nullptr) solver_.set("derivatives", "first");
    if (call_.epsfcn > 0) solver_.set("noise", std::min(call_.epsfcn, 0.1));
    if (call_.mode == 2) {
      Values sizes(n_, 1);
      divide_entries(sizes, {call_.diag, n_});
      solver_.set("unknown_scale", sizes);
    }
    if (std::int64_t{call_.ml} + call_.mu + 1 >= call_.n) return;
    for (int j = 0; j < call_.n; ++j) {
      for (int i = std::max(0, j - call_.mu); i <= std::min(call_.n - 1, j + call_.ml); ++i) {
        rows_.push_back(i);
        columns_.push_back(j);
      }
    }
    // Schubert's update keeps the matrix a band, so that the one returned is up to date.
    solver_.set_pattern(rows_, columns_).set("method", "schubert").set("fallback", "on");
  }

  // Calls the user's routine. False if it asks to stop.
  bool ask(int flag, Vector x, Vector f) {
    call_.nfev += flag == 1 ? 1 : 0;
    call_.njev += flag == 2 ? 1 : 0;
    if (call_.residual != nullptr) {
      call_.residual(&call_.n, x.data(), f.data(), &flag);
    } else {
      call_.with_jacobian(&call_.n, x.data(), f.data(), call_.fjac, &call_.ldfjac, &flag);
    }
    if (flag < 0) stop_ = flag;
    return flag >= 0;
  }

  Vector fjac_column(Index j) const { return {call_.fjac + j * static_cast<Index>(call_.ldfjac), n_}; }

  Values jacobian_from_fjac() const {
    Values entries(n_ * n_);
    for (Index j = 0; j < n_; ++j) copy(fjac_column(j), Vector(entries).subspan(j * n_));
    return entries;
  }

  // XTOL: the last step was that small beside x. Unlike MINPACK we also ask that it cut F tenfold, since a
  // step can be small merely because the trust region has collapsed.
  bool within_xtol() const {
    const auto weight = [&](Index j) { return call_.mode == 2 ? call_.diag[j] : 1; };
    const double step = norm_of(n_, [&](Index j) { return weight(j) * (x_[j] - last_[j]); });
    return solver_.real("rate") <= 0.1 &&
           step <= call_.xtol * norm_of(n_, [&](Index j) { return weight(j) * x_[j]; });
  }

  void serve(int request) {
    bool go_on = true;
    if (request == SECANT_NEED_RESIDUAL) {
      go_on = ask(1, x_, fvec_);
      if (go_on) solver_.give_residual(fvec_);
      if (go_on && call_.nfev == 1 && call_.nprint > 0) go_on = ask(0, x_, fvec_);
      if (call_.nfev == 1) last_.assign(x_.begin(), x_.end());
    } else if (request == SECANT_NEED_JACOBIAN) {
      solver_.vector("residual", fvec_);
      go_on = ask(2, x_, fvec_);
      if (go_on) solver_.give_matrix(jacobian_from_fjac());
    } else {
      solver_.vector("residual", fvec_);
      go_on = !within_xtol();
      if (go_on && call_.nprint > 0 && solver_.integer("iterations") % call_.nprint == 0)
        go_on = ask(0, x_, fvec_);
      last_.assign(x_.begin(), x_.end());
    }
    if (!go_on) solver_.stop();
  }

  // For a start that was already a root, where the solver had no need of a Jacobian.
  Values evaluate_jacobian() {
    if (call_.with_jacobian != nullptr) return ask(2, x_, fvec_) ? jacobian_from_fjac() : Values(n_ * n_);
    Values entries(n_ * n_);
    Values probe(x_.begin(), x_.end());
    for (Index j = 0; j < n_ && call_.nfev < call_.maxfev && stop_ == 0; ++j) {
      const Vector column = Vector(entries).subspan(j * n_, n_);
      probe[j] += std::sqrt(std::max(call_.epsfcn, epsilon)) * (x_[j] != 0 ? std::abs(x_[j]) : 1);
      ask(1, probe, column);
      subtract(column, fvec_, column);
      scale(column, 1 / (probe[j] - x_[j]));
      probe[j] = x_[j];
    }
    return entries;
  }

  Values final_jacobian(bool solved) {
    Values stored(rows_.empty() ? n_ * n_ : rows_.size());
    if (secant_get_vector(solver_.get(), "matrix", stored.data(), std::ssize(stored)) != 0) {
      return solved ? evaluate_jacobian() : Values(n_ * n_);
    }
    if (rows_.empty()) return stored;
    Values entries(n_ * n_);
    for (Index k = 0; k < stored.size(); ++k)
      entries[static_cast<Index>(columns_[k] * call_.n + rows_[k])] = stored[k];
    return entries;
  }

  // FJAC = Q, R by rows, QTF = Q'F, and in mode 1 DIAG = the norms of the columns.
  void return_factors(bool solved) {
    Values entries = final_jacobian(solved);
    if (!all_finite(entries)) fill(entries, 0);
    const Matrix q{entries, n_, n_};
    for (Index j = 0; call_.diag != nullptr && call_.mode != 2 && j < n_; ++j)
      call_.diag[j] = is_zero(q.column(j)) ? 1 : norm(q.column(j));
    Values triangle(Triangle::room(n_));
    Values work(factor_work * n_);
    const Triangle r(triangle, n_);
    factor_qr(q, r, work);
    double* packed = call_.r;
    for (Index j = 0; j < n_; ++j) {
      copy(q.column(j), fjac_column(j));
      if (packed != nullptr) packed = std::ranges::copy(r.row(j), packed).out;
    }
    if (call_.qtf != nullptr) q.multiply_transpose(fvec_, {call_.qtf, n_});
  }

  Hybrid& call_;
  Index n_;
  Vector x_;
  Vector fvec_;
  api::Solver solver_;
  Values last_;  // the iterate before this one
  std::vector<std::int64_t> rows_;
  std::vector<std::int64_t> columns_;
  int stop_ = 0;  // the negative IFLAG, once there is one
};

}  // namespace

// MINPACK has no code for a lack of memory or a start that is not finite, so both count as improper input.
int Hybrid::solve() noexcept {
  try {
    return arguments_valid(*this) ? Session(*this).run() : 0;
  } catch (const std::exception&) {
    return 0;
  }
}

}  // namespace secant
