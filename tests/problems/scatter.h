// Random numbers that are functions of x, so that noise and failures recur when a point is evaluated again.
#pragma once

#include <bit>
#include <cstdint>
#include <span>

namespace problems {

// A hash of the bits of some numbers, in their order.
class Hash {
 public:
  explicit Hash(std::uint64_t seed = 0) { add_bits(seed); }

  // The mixing function is that of SplitMix64.
  void add_bits(std::uint64_t bits) {
    state_ = (state_ ^ bits) + 0x9e3779b97f4a7c15U;
    state_ = (state_ ^ (state_ >> 30U)) * 0xbf58476d1ce4e5b9U;
    state_ = (state_ ^ (state_ >> 27U)) * 0x94d049bb133111ebU;
    state_ ^= state_ >> 31U;
  }
  void add(std::span<const double> values) {
    for (const double value : values) add_bits(std::bit_cast<std::uint64_t>(value));
  }
  std::uint64_t value() const { return state_; }

 private:
  std::uint64_t state_ = 0;
};

// A stream of uniform numbers that depends only on x and the seed.
class Scatter {
 public:
  explicit Scatter(std::span<const double> x, std::uint64_t seed = 0) : hash_(seed) { hash_.add(x); }

  // In [-1, 1).
  double next() {
    hash_.add_bits(0);
    return static_cast<double>(hash_.value() >> 11U) * 0x1p-52 - 1;
  }
  bool chance(double probability) { return next() + 1 < 2 * probability; }

 private:
  Hash hash_;
};

}  // namespace problems
