#include "core/floating_point.h"

#include <array>

#ifdef __x86_64__
#include <xmmintrin.h>
#endif

namespace secant {

#ifdef __x86_64__

// Saving the whole environment takes as long as a small iteration, nearly all of it for the x87 unit. That
// unit's modes are seldom changed and we seldom raise its flags, so they are only looked at. It cannot be
// ignored, since OpenBLAS computes norms in it.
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

// Only a whole environment can set them. Its second word is the status.
void set_x87_flags(unsigned flags) {
  std::array<unsigned, 7> environment{};
  asm volatile("fnstenv %0" : "=m"(environment));
  environment[1] = (environment[1] & ~exception_flags) | flags;
  asm volatile("fldenv %0" : : "m"(environment));
}

}  // namespace

void DefaultFloatingPoint::enter() {
  x87_flags_ = x87_flags();
  mxcsr_ = _mm_getcsr();
  saved_environment_ = x87_control() != default_x87_control;
  if (saved_environment_) {
    std::fegetenv(&environment_);
    std::fesetenv(FE_DFL_ENV);
  }
  if ((mxcsr_ & ~exception_flags) != default_mxcsr) _mm_setcsr(default_mxcsr);
}

void DefaultFloatingPoint::leave() {
  if (saved_environment_) {
    std::fesetenv(&environment_);
  } else if (x87_flags() != x87_flags_) {
    set_x87_flags(x87_flags_);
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
