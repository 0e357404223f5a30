#include "user_routine.h"

#include "linalg/vector.h"

namespace secant {
namespace {

// The values of IFLAG.
constexpr int print_flag = 0;
constexpr int residual_flag = 1;
constexpr int jacobian_flag = 2;

}  // namespace

UserRoutine::UserRoutine(Hybrid& call, DefaultFloatingPoint& environment)
    : call_(call), environment_(environment), x_(static_cast<Index>(call.n)), f_(x_.size()) {}

bool UserRoutine::evaluate(ConstVector x, Vector f) {
  if (call_.nfev >= call_.maxfev) return false;
  ++call_.nfev;
  if (!ask(residual_flag, x)) return false;
  copy(f_, f);
  return true;
}

bool UserRoutine::evaluate_jacobian(ConstVector x, ConstVector f) {
  ++call_.njev;
  copy(f, f_);
  return ask(jacobian_flag, x);
}

bool UserRoutine::print(ConstVector x, ConstVector f) {
  copy(f, f_);
  return ask(print_flag, x);
}

bool UserRoutine::ask(int flag, ConstVector x) {
  copy(x, x_);
  int n = call_.n;
  int ldfjac = call_.ldfjac;
  call_.inside_fcn = true;
  environment_.run_outside([&] {
    if (call_.residual != nullptr) {
      call_.residual(&n, x_.data(), f_.data(), &flag);
    } else {
      call_.with_jacobian(&n, x_.data(), f_.data(), call_.fjac, &ldfjac, &flag);
    }
  });
  call_.inside_fcn = false;
  if (flag < 0) stop_ = flag;
  return flag >= 0;
}

}  // namespace secant
