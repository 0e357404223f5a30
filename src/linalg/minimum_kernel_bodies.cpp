// The build compiles this file once for each instruction set, with MINIMUM_KERNEL_TABLE and KERNEL_LANES
// defined.
#include "linalg/minimum_kernels.h"
#include "linalg/packs.h"

namespace secant {
namespace {

template <class Value>
Value magnitude(Value value) {
  return value < 0 ? -value : value;
}

StepProducts step_products(Size n, const double* p, const double* x, const double* g,
                           const SizeFloors& floors) {
  Sum relative;
  Sum gp;
  Sum pp;
  Sum xx;
  Sum gg;
  const auto add_all = [&](auto typical_size) {
    for_each(n, [&](auto access, Size i) {
      const auto move = access.load(p + i);
      const auto position = access.load(x + i);
      const auto slope = access.load(g + i);
      const auto typical = typical_size(access, i);
      const auto ratio =
          move / (magnitude(position) + floors.fraction * (typical < floors.cap ? typical : floors.cap));
      relative.add(ratio * ratio);
      gp.add(slope * move);
      pp.add(move * move);
      xx.add(position * position);
      gg.add(slope * slope);
    });
  };
  if (floors.units == nullptr) {
    add_all([&](auto /*access*/, Size /*i*/) { return floors.level; });
  } else {
    add_all([&](auto access, Size i) { return floors.level * access.load(floors.units + i); });
  }
  return {relative.folded(), gp.folded(), pp.folded(), xx.folded(), gg.folded()};
}

PairProducts pair_products(Size n, const double* s, const double* y) {
  Sum ss;
  Sum sy;
  Sum yy;
  Sum terms;
  for_each(n, [&](auto access, Size i) {
    const auto step = access.load(s + i);
    const auto change = access.load(y + i);
    ss.add(step * step);
    sy.add(step * change);
    yy.add(change * change);
    terms.add(magnitude(step * change));
  });
  return {ss.folded(), sy.folded(), yy.folded(), terms.folded()};
}

void multiply(Size n, const double* v, const double* factors, double* out) {
  for_each(
      n, [=](auto access, Size i) { access.store(out + i, access.load(v + i) * access.load(factors + i)); });
}

void set_multiple(Size n, double factor, const double* v, double* out) {
  for_each(n, [=](auto access, Size i) { access.store(out + i, factor * access.load(v + i)); });
}

double form_pair(Size n, const PairSource& source, double* s, double* y) {
  Sum errors;
  for_each(n, [&errors, from = source, s, y](auto access, Size i) {
    const auto step = from.multiple * access.load(from.p + i);
    const auto old_g = access.load(from.old_g + i);
    const auto change = access.load(from.g + i) - old_g;
    const auto error = step != 0 ? change + from.alpha * old_g : 0;
    errors.add(error * error);
    const auto corrected = from.correction * change;
    access.store(s + i, from.scale != nullptr ? step / access.load(from.scale + i) : step);
    access.store(y + i, from.scale != nullptr ? corrected * access.load(from.scale + i) : corrected);
  });
  return errors.folded();
}

double fit_diagonal(Size n, const double* s, const double* y, double sy, const double* d, double* fitted) {
  const auto change_at = [=](auto access, Size i) {
    return access.load(s + i) != 0 ? access.load(y + i) : 0;
  };
  Sum old_products;
  Sum curvatures;
  for_each(n, [&](auto access, Size i) {
    const auto change = change_at(access, i);
    const auto curvature = access.load(s + i) / access.load(d + i) * access.load(s + i);
    old_products.add(change * access.load(d + i) * change);
    curvatures.add(curvature);
    access.store(fitted + i, curvature);
  });
  const double ydy = old_products.folded();
  const double per_sbs = 1 / curvatures.folded();
  Sum new_products;
  for_each(n, [&](auto access, Size i) {
    const auto change = change_at(access, i);
    const auto old = access.load(d + i);
    const auto kept = 1 + __DBL_EPSILON__ - access.load(fitted + i) * per_sbs;
    const auto entry = old / (ydy * kept + change * old * change) * sy;
    new_products.add(change * entry * change);
    access.store(fitted + i, entry);
  });
  return new_products.folded();
}

// The vector q that the two-loop recursion works on, at any length. It stays zero wherever `free` is.
class InMemory {
 public:
  InMemory(Size n, const double* v, const double* free, double* out) : n_(n), free_(free), q_(out) {
    free != nullptr ? multiply(n, v, free, out) : set_multiple(n, 1, v, out);
  }

  double dot(const double* v) const {
    return sum_over(n_, [q = q_, v](auto access, Size i) { return access.load(q + i) * access.load(v + i); });
  }
  // q += factor u, and then q'v.
  double add_and_dot(double factor, const double* u, const double* v) {
    const auto pass = [=, n = n_, q = q_](auto term) {
      return sum_over(n, [=](auto access, Size i) {
        const auto entry = access.load(q + i) + factor * term(access, i);
        access.store(q + i, entry);
        return entry * access.load(v + i);
      });
    };
    if (free_ == nullptr) return pass([u](auto access, Size i) { return access.load(u + i); });
    return pass(
        [u, free = free_](auto access, Size i) { return access.load(u + i) * access.load(free + i); });
  }
  void scale(const double* factors) { multiply(n_, q_, factors, q_); }
  bool finish() const {
    return sum_over(n_, [q = q_](auto access, Size i) { return access.load(q + i) * 0; }) == 0;
  }

 private:
  Size n_;
  const double* free_;
  double* q_;
};

// The same in a few registers, the last of them filled up with zeros.
template <Size packs>
class InRegisters {
 public:
  InRegisters(Size n, const double* v, const double* free, double* out)
      : last_(n - (packs - 1) * lanes), n_(n), free_(free), out_(out) {
    for (Size k = 0; k < packs; ++k) q_[k] = load(v, k);
    if (free != nullptr) scale(free);
  }

  double dot(const double* v) const { return product(q_, v); }
  // On a short vector the time goes into waiting for each product, whose value is the next factor. Neither
  // of these two products waits for the factor, so that two steps of the recursion overlap.
  double add_and_dot(double factor, const double* u, const double* v) {
    Pack terms[packs];
    for (Size k = 0; k < packs; ++k) terms[k] = load(u, k);
    for (Size k = 0; free_ != nullptr && k < packs; ++k) terms[k] *= load(free_, k);
    const double result = product(q_, v) + factor * product(terms, v);
    for (Size k = 0; k < packs; ++k) q_[k] += factor * terms[k];
    return result;
  }
  void scale(const double* factors) {
    for (Size k = 0; k < packs; ++k) q_[k] *= load(factors, k);
  }
  bool finish() const {
    Pack poison{};
    for (Size k = 0; k < packs; ++k) poison += q_[k] * 0;
    for (Size k = 0; k + 1 < packs; ++k) Wide::store(out_ + k * lanes, q_[k]);
    const Pack rest = q_[packs - 1];
    for (Size lane = 0; lane < lanes; ++lane) {
      if ((packs - 1) * lanes + lane < n_) out_[(packs - 1) * lanes + lane] = rest[lane];
    }
    return fold(poison) == 0;
  }

 private:
  Pack load(const double* v, Size k) const {
    return k + 1 < packs ? Wide::load(v + k * lanes) : last_.load(v + k * lanes);
  }
  double product(const Pack (&u)[packs], const double* v) const {
    Pack sum = u[0] * load(v, 0);
    for (Size k = 1; k < packs; ++k) sum += u[k] * load(v, k);
    return fold(sum);
  }

  Pack q_[packs];
  Partial last_;
  Size n_;
  const double* free_;
  double* out_;
};

// Nocedal and Wright, Algorithm 7.4. Each step also takes the product that the next one needs; that of the
// last step in a loop is not used.
template <class Work>
[[gnu::flatten, gnu::noinline]] bool recurse(Size n, const PairRing& pairs, double* alphas, const double* v,
                                             double* out) {
  const PairRing ring = pairs;
  const auto s = [&](Size slot) { return ring.columns + 2 * slot * ring.stride; };
  const auto y = [&](Size slot) { return s(slot) + ring.stride; };
  Work q(n, v, ring.free, out);
  if (ring.count == 0) {
    q.scale(ring.diagonal);
    return q.finish();
  }
  Size slot = ring.oldest + ring.count - 1;
  if (slot >= ring.capacity) slot -= ring.capacity;
  double product = q.dot(s(slot));
  for (Size k = ring.count; k-- > 0;) {
    const Size older = k == 0 ? slot : (slot == 0 ? ring.capacity : slot) - 1;
    alphas[k] = 1 / ring.curvatures[slot] * product;
    product = q.add_and_dot(-alphas[k], y(slot), s(older));
    slot = older;
  }
  q.scale(ring.diagonal);
  product = q.dot(y(slot));
  for (Size k = 0; k < ring.count; ++k) {
    const Size newer = k + 1 == ring.count ? slot : slot + 1 == ring.capacity ? 0 : slot + 1;
    product = q.add_and_dot(alphas[k] - 1 / ring.curvatures[slot] * product, s(slot), y(newer));
    slot = newer;
  }
  return q.finish();
}

// With as many again for the terms, these fill most of the sixteen registers of AVX2.
constexpr Size most_packs = 6;

template <Size packs = 1>
bool two_loop(Size n, const PairRing& ring, double* alphas, const double* v, double* out) {
  if constexpr (packs <= most_packs) {
    return n > 0 && n <= packs * lanes ? recurse<InRegisters<packs>>(n, ring, alphas, v, out)
                                       : two_loop<packs + 1>(n, ring, alphas, v, out);
  } else {
    return recurse<InMemory>(n, ring, alphas, v, out);
  }
}

}  // namespace

extern const MinimumKernels MINIMUM_KERNEL_TABLE;
constinit const MinimumKernels MINIMUM_KERNEL_TABLE = {multiply,  set_multiple, step_products, pair_products,
                                                       form_pair, fit_diagonal, two_loop<>};

}  // namespace secant
