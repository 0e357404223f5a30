// Loops over packs of KERNEL_LANES doubles, for the files that are compiled once for each instruction set.
// Everything in those has internal linkage and uses no library template: the linker could otherwise give a
// portable caller the AVX-512 copy of a shared function.
#pragma once

#if KERNEL_LANES > 2
#include <immintrin.h>
#endif

#include <cstddef>

namespace secant {
namespace {

using Size = std::size_t;
inline constexpr Size lanes = KERNEL_LANES;
using Pack = double __attribute__((vector_size(lanes * sizeof(double))));

// Each loop is written once, over an accessor: Wide for whole packs, Narrow for the entries left over.
struct Wide {
  static Pack load(const double* from) {
    Pack pack;
    __builtin_memcpy(&pack, from, sizeof pack);
    return pack;
  }
  static Pack load(const float* from) {
    // GCC 12 converts a generic vector half by half.
#if KERNEL_LANES == 8
    return _mm512_maskz_cvtps_pd(0xff, _mm256_loadu_ps(from));
#elif KERNEL_LANES == 4
    return _mm256_cvtps_pd(_mm_loadu_ps(from));
#else
    return Pack{from[0], from[1]};
#endif
  }
  static void store(double* to, Pack pack) { __builtin_memcpy(to, &pack, sizeof pack); }
};

struct Narrow {
  static double load(const double* from) { return *from; }
  static double load(const float* from) { return *from; }
  static void store(double* to, double value) { *to = value; }
};

// Loads the first `count` entries of a pack, from 1 to all, and zeros for the rest, which it does not touch.
class Partial {
 public:
#if KERNEL_LANES == 8
  explicit Partial(Size count) : mask_(static_cast<__mmask8>((1U << count) - 1)) {}
  Pack load(const double* from) const { return _mm512_maskz_loadu_pd(mask_, from); }

 private:
  __mmask8 mask_;
#elif KERNEL_LANES == 4
  explicit Partial(Size count) : mask_(__m256i{0, 1, 2, 3} < static_cast<long long>(count)) {}
  Pack load(const double* from) const { return _mm256_maskload_pd(from, mask_); }

 private:
  __m256i mask_;
#else
  explicit Partial(Size count) : whole_(count == lanes) {}
  Pack load(const double* from) const { return Pack{from[0], whole_ ? from[1] : 0}; }

 private:
  bool whole_;
#endif
};

// The sum of the lanes, by halves.
[[gnu::always_inline]] inline double fold(Pack pack) {
#if KERNEL_LANES == 8
  const auto four =
      __builtin_shufflevector(pack, pack, 0, 1, 2, 3) + __builtin_shufflevector(pack, pack, 4, 5, 6, 7);
#elif KERNEL_LANES == 4
  const Pack four = pack;
#endif
#if KERNEL_LANES > 2
  const auto two = __builtin_shufflevector(four, four, 0, 1) + __builtin_shufflevector(four, four, 2, 3);
#else
  const Pack two = pack;
#endif
  return two[0] + two[1];
}

struct Sum {
  void add(Pack terms) { wide += terms; }
  void add(double term) { narrow += term; }
  double total() const {
    double sum = narrow;
    for (Size lane = 0; lane < lanes; ++lane) sum += wide[lane];
    return sum;
  }
  // The same with less latency, which matters on a short vector.
  double folded() const { return fold(wide) + narrow; }
  Pack wide{};
  double narrow = 0;
};

template <class Body>
[[gnu::always_inline]] inline void for_each(Size n, Body body) {
  Size i = 0;
  for (; i + lanes <= n; i += lanes) body(Wide(), i);
  for (; i < n; ++i) body(Narrow(), i);
}

// Four partial sums hide the latency of the addition.
template <class Term>
[[gnu::always_inline]] inline double sum_over(Size n, Term term) {
  Pack first{};
  Pack second{};
  Pack third{};
  Sum sum;
  Size i = 0;
  for (; i + 4 * lanes <= n; i += 4 * lanes) {
    first += term(Wide(), i);
    second += term(Wide(), i + lanes);
    third += term(Wide(), i + 2 * lanes);
    sum.add(term(Wide(), i + 3 * lanes));
  }
  sum.add(first + second + third);
  for_each(n - i, [&](auto access, Size k) { sum.add(term(access, i + k)); });
  return sum.total();
}

}  // namespace
}  // namespace secant
