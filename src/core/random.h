// Reproducible random numbers without state: the same on every machine, and nothing to checkpoint.
#pragma once

#include <cmath>
#include <cstdint>

namespace secant {

// Entry `index` of sequence `stream`, uniform in (-1, 1). The mixing function is SplitMix64's.
inline double random_number(std::uint64_t stream, std::uint64_t index) {
  std::uint64_t z = (stream * 0x632be59bd9b4e019U + index + 1) * 0x9e3779b97f4a7c15U;
  z = (z ^ (z >> 30U)) * 0xbf58476d1ce4e5b9U;
  z = (z ^ (z >> 27U)) * 0x94d049bb133111ebU;
  return (static_cast<double>((z ^ (z >> 31U)) >> 12U) + 0.5) * 0x1p-51 - 1;
}

// Of either sign and between 1/2 and 1 in size: an entry of a direction that moves every unknown.
inline double random_weight(std::uint64_t stream, std::uint64_t index) {
  const double number = random_number(stream, index);
  return 0.5 * (number + std::copysign(1.0, number));
}

}  // namespace secant
