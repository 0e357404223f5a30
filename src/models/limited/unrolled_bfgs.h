// B itself for limited-memory BFGS, as B₀ plus two terms of rank one for each pair (Nocedal and Wright
// (7.30)). Only callers who look at B need it, so it may allocate.
#pragma once

#include <vector>

#include "models/storage.h"

namespace secant {

// out = Bv from the terms so far. `first(v, out)` applies B₀.
template <class First>
void multiply_unrolled(ConstVector terms, First first, ConstVector v, Vector out) {
  first(v, out);
  for (Index j = 0; j * v.size() < terms.size(); ++j) {
    const ConstVector term = terms.subspan(j * v.size(), v.size());
    add_multiple((j % 2 == 0 ? -1 : 1) * dot(term, v), term, out);
  }
}

// The terms Bs / √(s'Bs) and y / √(s'y) of each of the storage's pairs.
template <class First>
std::vector<double> unroll_bfgs(const Storage& storage, Index n, First first) {
  std::vector<double> terms;
  std::vector<double> s(n);
  std::vector<double> y(n);
  std::vector<double> bs(n);
  for (Index k = 0; k < storage.pairs(); ++k) {
    storage.read_pair(k, true, s);
    storage.read_pair(k, false, y);
    if (!(dot(s, y) > 0)) continue;
    multiply_unrolled(terms, first, s, bs);
    for (std::vector<double>* term : {&bs, &y}) {
      scale(*term, 1 / std::sqrt(dot(s, *term)));
      terms.insert(terms.end(), term->begin(), term->end());
    }
  }
  return terms;
}

}  // namespace secant
