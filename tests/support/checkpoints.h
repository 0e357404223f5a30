// Saving and restoring, as the tests do it.
#pragma once

#include "support/solver.h"

namespace support {

using Bytes = std::vector<char>;

inline Bytes save(const Solver& solver) {
  int64_t size = 0;
  EXPECT_EQ(secant_save(solver.get(), nullptr, 0, &size), 0) << solver.message();
  Bytes bytes(static_cast<std::size_t>(size));
  EXPECT_EQ(secant_save(solver.get(), bytes.data(), size, &size), 0);
  return bytes;
}

inline int restore(const Solver& solver, const Bytes& bytes) {
  return secant_restore(solver.get(), bytes.data(), std::ssize(bytes));
}

// A handle with the same functions, and nothing else in common.
inline Solver blank(int problem, const Solver& original) {
  if (problem == SECANT_LEAST_SQUARES)
    return {Values(original.x.size(), NAN), static_cast<std::size_t>(original.count("m")), original.caller};
  return {problem, Values(original.x.size(), NAN), original.caller};
}

}  // namespace support
