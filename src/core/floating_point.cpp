#include "core/floating_point.h"

#ifdef __x86_64__
#include <xmmintrin.h>
#endif

namespace secant {

#ifdef __x86_64__

// Saving the whole environment takes as long as a small iteration, nearly all of it for the x87 unit. That
// unit is seldom out of its initial state, and then MXCSR is all there is to save. It cannot be ignored,
// since OpenBLAS computes norms in it.
namespace {

constexpr unsigned exception_flags = 0x3f;
constexpr unsigned default_mxcsr = 0x1f80;
constexpr unsigned default_x87_control = 0x37f;

unsigned x87_control() {
  unsigned short word = 0;
  asm volatile("fnstcw %0" : "=m"(word));
  return word;
}

unsigned x87_flags() {
  unsigned short word = 0;
  asm volatile("fnstsw %0" : "=a"(word));
  return word & exception_flags;
}

}  // namespace

void DefaultFloatingPoint::enter() {
  mxcsr_ = _mm_getcsr();
  saved_environment_ = x87_control() != default_x87_control || x87_flags() != 0;
  if (saved_environment_) {
    std::fegetenv(&environment_);
    std::fesetenv(FE_DFL_ENV);
  }
  if ((mxcsr_ & ~exception_flags) != default_mxcsr) _mm_setcsr(default_mxcsr);
}

void DefaultFloatingPoint::leave() {
  if (saved_environment_) {
    std::fesetenv(&environment_);
  } else if (x87_flags() != 0) {
    asm volatile("fnclex");
  }
  if (_mm_getcsr() != mxcsr_) _mm_setcsr(mxcsr_);
}

#else

void DefaultFloatingPoint::enter() {
  saved_environment_ = std::fegetenv(&environment_) == 0;
  if (saved_environment_) std::fesetenv(FE_DFL_ENV);
}

void DefaultFloatingPoint::leave() {
  if (saved_environment_) std::fesetenv(&environment_);
}

#endif

}  // namespace secant
