// The updates as the papers print them, on explicit matrices. DM is Dennis and Moré (1977).
#pragma once

#include <string>

#include "support/dense.h"

namespace support {

inline Dense rank_one(const Dense& m, const Dense& s, const Dense& y, const Dense& c) {
  return m + outer(y - m * s, c) / inner(c, s);  // DM (7.3); with H, y, s, d it is (7.22)
}

inline Dense rank_two(const Dense& m, const Dense& s, const Dense& y, const Dense& c) {
  const Dense r = y - m * s;  // DM (7.9); with H, y, s, d it is (7.24)
  const long double cs = inner(c, s);
  return m + (outer(r, c) + outer(c, r)) / cs - inner(r, s) / (cs * cs) * outer(c, c);
}

// B₊, for a method that needs nothing but the pair. `parameter` is φ or Shanno's t.
inline Dense updated(const std::string& method, const Dense& b, const Dense& s, const Dense& y,
                     double parameter = 0) {
  if (method == "broyden") return rank_one(b, s, y, s);
  if (method == "pearson") return rank_one(b, s, y, y);
  if (method == "sr1") return rank_one(b, s, y, y - b * s);
  if (method == "psb") return rank_two(b, s, y, s);
  if (method == "dfp") return rank_two(b, s, y, y);
  if (method == "steepest_descent") return b;
  const Dense h = inverse(b);
  if (method == "bad_broyden") return inverse(rank_one(h, y, s, y));
  if (method == "mccormick") return inverse(rank_one(h, y, s, s));
  if (method == "greenstadt") return inverse(rank_two(h, y, s, y));
  if (method == "bfgs") return inverse(rank_two(h, y, s, s));
  if (method == "broyden_class") {
    return inverse((1 - parameter) * inverse(rank_two(b, s, y, y)) +
                   parameter * rank_two(h, y, s, s));  // DM (8.5)
  }
  const Dense w = (1 - parameter) * s - h * y;  // Shanno (19)
  return inverse(h + parameter / inner(s, y) * outer(s, s) + outer(w, w) / inner(w, y));
}

}  // namespace support
