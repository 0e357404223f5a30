#include "user_routine.h"

#include "settings.h"

namespace secant {
namespace {

// The values of IFLAG. lmstr asks for the first row of the Jacobian with the last, and counts up from there.
constexpr int print_flag = 0;
constexpr int residual_flag = 1;
constexpr int jacobian_flag = 2;

// Passes each kind of FCN the arguments that it declares.
struct Arguments {
  int operator()(HybrdRoutine fcn) const { return fcn(p, n, x, fvec, iflag); }
  int operator()(HybrjRoutine fcn) const { return fcn(p, n, x, fvec, fjac, ldfjac, iflag); }
  int operator()(LmdifRoutine fcn) const { return fcn(p, m, n, x, fvec, iflag); }
  int operator()(LmderRoutine fcn) const { return fcn(p, m, n, x, fvec, fjac, ldfjac, iflag); }
  int operator()(LmstrRoutine fcn) const { return fcn(p, m, n, x, fvec, fjrow, iflag); }

  void* p;
  int m;
  int n;
  double* x;
  double* fvec;
  double* fjac;
  int ldfjac;
  double* fjrow;
  int iflag;
};

}  // namespace

UserRoutine::UserRoutine(Call& call, DefaultFloatingPoint& environment)
    : call_(call),
      environment_(environment),
      x_(static_cast<Index>(call.n)),
      f_(static_cast<Index>(call.m)),
      row_(call.takes<LmstrRoutine>() ? x_.size() : 0) {}

bool UserRoutine::evaluate(ConstVector x, Vector f) {
  if (stop_ < 0 || call_.nfev >= call_.maxfev) return false;
  ++call_.nfev;
  if (!ask(call_.only_probes ? jacobian_flag : residual_flag, x)) return false;
  copy(f_, f);
  return true;
}

bool UserRoutine::evaluate_jacobian(ConstVector x, ConstVector f, Matrix out) {
  ++call_.njev;
  copy(f, f_);
  if (call_.takes<LmstrRoutine>()) return evaluate_rows(x, f, out);
  if (!ask(jacobian_flag, x)) return false;
  for (Index j = 0; out.entries.data() != call_.fjac && j < out.columns; ++j)
    copy({call_.fjac + j * static_cast<Index>(call_.ldfjac), out.rows}, out.column(j));
  return true;
}

bool UserRoutine::evaluate_rows(ConstVector x, ConstVector f, Matrix out) {
  for (Index i = 0; i < out.rows; ++i) {
    // To restore all of FVEC for each row would cost O(m²).
    f_[i] = f[i];
    if (!ask(jacobian_flag + static_cast<int>(i), x)) return false;
    for (Index j = 0; j < out.columns; ++j) out(i, j) = row_[j];
  }
  return true;
}

bool UserRoutine::difference_jacobian(Band band, ConstVector x, ConstVector f, Matrix out) {
  const double relative_step = std::sqrt(stated_noise(call_));
  std::vector<double> probe(x.size());
  std::vector<double> change(f.size());
  fill(out.entries, 0);
  for (Index group = 0; group < band.width(); ++group) {
    copy(x, probe);
    for (Index j = group; j < x.size(); j += band.width())
      probe[j] += relative_step * (std::isnormal(x[j]) ? std::abs(x[j]) : 1);
    if (!evaluate(probe, change)) return false;
    subtract(change, f, change);
    for (Index j = group; j < x.size(); j += band.width())
      set_multiple(1 / (probe[j] - x[j]), band.part(j, Vector(change)), band.part(j, out.column(j)));
  }
  return true;
}

bool UserRoutine::print(ConstVector x, ConstVector f) {
  if (call_.nprint <= 0) return true;
  copy(f, f_);
  return ask(print_flag, x);
}

bool UserRoutine::count_iteration() { return call_.nprint > 0 && ++iterations_ % call_.nprint == 0; }

bool UserRoutine::ask(int flag, ConstVector x) {
  copy(x, x_);
  const Arguments arguments{call_.p,    call_.m,      call_.n,     x_.data(), f_.data(),
                            call_.fjac, call_.ldfjac, row_.data(), flag};
  int answer = 0;
  call_.inside_fcn = true;
  environment_.run_outside([&] { answer = std::visit(arguments, call_.fcn); });
  call_.inside_fcn = false;
  if (answer < 0) stop_ = answer;
  return answer >= 0;
}

}  // namespace secant
