// Passes over very long vectors, shared between OpenBLAS's threads. One core cannot saturate the memory
// bandwidth, and BLAS has no routine that does several things in one pass.
//
// The rows are cut into chunks that depend on n alone, and sums are added chunk by chunk, so that no bit of a
// result depends on the number of threads or on which of them took a chunk.
#pragma once

#include <array>

#include "linalg/tall.h"

namespace secant {

// With fewer rows, a pass takes little longer than handing it out.
inline constexpr Index least_shared_rows = 50'000;
// More threads than this gain no more memory bandwidth.
inline constexpr Index most_chunks = 64;
// A band of each vector in a pass stays in the second-level cache, and buffers for one fit on the stack.
inline constexpr Index longest_shared_band = 4096;
using BandBuffer = std::array<double, longest_shared_band>;

inline Index chunk_count(Index n) {
  return n < least_shared_rows ? 1 : std::min(most_chunks, n / longest_shared_band);
}

// Whether a pass over n rows gets all the threads that BLAS itself would use. A build of OpenBLAS for OpenMP
// does not lend them.
bool shares_rows(Index n);

// Calls work(context, chunk) once for each chunk, in any order and on any thread. It must not throw.
void run_chunks(Index chunks, void (*work)(const void* context, Index chunk), const void* context);

// These are out of line so that a short vector, which is one band, pays nothing for them.
namespace shared_rows_detail {

template <class Visit>
[[gnu::noinline]] void visit_bands(Index n, Visit visit) {
  const Index chunks = chunk_count(n);
  const auto visit_chunk = [&](Index chunk) {
    // Chunks begin on a cache line, even in single precision.
    constexpr Index line = 16;
    const auto start = [&](Index k) { return k == chunks ? n : n / chunks * k / line * line; };
    const Index end = start(chunk + 1);
    for (Index first = start(chunk); first < end; first += longest_shared_band)
      visit(chunk, first, std::min(longest_shared_band, end - first));
  };
  if (chunks == 1) return visit_chunk(0);
  const auto work = [](const void* context, Index chunk) {
    (*static_cast<decltype(&visit_chunk)>(context))(chunk);
  };
  run_chunks(chunks, work, &visit_chunk);
}

template <class Terms>
[[gnu::noinline]] auto sum_bands(Index n, Terms terms) {
  using Sums = decltype(terms(0, n));
  const auto add = [](const Sums& part, Sums& sums) {
    for (Index k = 0; k < sums.size(); ++k) sums[k] += part[k];
  };
  std::array<Sums, most_chunks> parts{};
  visit_bands(n, [&](Index chunk, Index first, Index count) { add(terms(first, count), parts[chunk]); });
  Sums total{};
  for (Index chunk = 0; chunk < chunk_count(n); ++chunk) add(parts[chunk], total);
  return total;
}

}  // namespace shared_rows_detail

// Calls visit(chunk, first, count) for each band of n rows. The bands of one chunk come in order, on one
// thread.
template <class Visit>
inline void for_shared_bands(Index n, Visit visit) {
  n <= longest_shared_band ? visit(0, 0, n) : shared_rows_detail::visit_bands(n, visit);
}

// The sum over the bands of terms(first, count), which is a std::array of doubles.
template <class Terms>
inline auto sum_over_bands(Index n, Terms terms) {
  return n <= longest_shared_band ? terms(0, n) : shared_rows_detail::sum_bands(n, terms);
}

inline double shared_dot(ConstVector a, ConstVector b) {
  if (a.size() <= longest_shared_band) return dot(a, b);
  return sum_over_bands(a.size(), [=](Index first, Index count) {
    return std::array{dot(a.subspan(first, count), b.subspan(first, count))};
  })[0];
}

}  // namespace secant
