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
          move / (magnitude(position) + floors.share * (typical < floors.cap ? typical : floors.cap));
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

double form_pair(Size n, const PairSource& source, double* s, double* y) {
  Sum errors;
  for_each(n, [&errors, source, s, y](auto access, Size i) {
    const auto step = source.multiple * access.load(source.p + i);
    const auto old_g = access.load(source.old_g + i);
    const auto change = access.load(source.g + i) - old_g;
    const auto error = step != 0 ? change + source.alpha * old_g : 0;
    errors.add(error * error);
    access.store(s + i, step);
    access.store(y + i, source.correction * change);
  });
  return errors.folded();
}

double fit_diagonal(Size n, const double* s, const double* y, double sy, const double* d, double* fitted) {
  const auto change_at = [=](auto access, Size i) { return access.load(s + i) != 0 ? access.load(y + i) : 0; };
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

// The vector that the two-loop recursion works on, at any length.
class InMemory {
 public:
  InMemory(Size n, const double* v, double* out) : n_(n), q_(out) {
    for_each(n, [=](auto access, Size i) { access.store(out + i, access.load(v + i)); });
  }

  double dot(const double* v) const {
    return sum_over(n_, [q = q_, v](auto access, Size i) { return access.load(q + i) * access.load(v + i); });
  }
  // q = change(q, v), entry by entry.
  template <class Change>
  void update(const double* v, Change change) {
    for_each(n_, [q = q_, v, change](auto access, Size i) {
      access.store(q + i, change(access.load(q + i), access.load(v + i)));
    });
  }
  bool finish() const {
    return sum_over(n_, [q = q_](auto access, Size i) { return access.load(q + i) * 0; }) == 0;
  }

 private:
  Size n_;
  double* q_;
};

// The same in a few registers, the last of them filled up with zeros. Each step of the recursion waits for
// the one before it, and would otherwise wait for memory too.
template <Size packs>
class InRegisters {
 public:
  InRegisters(Size n, const double* v, double* out) : n_(n), last_(n - (packs - 1) * lanes), out_(out) {
    for (Size k = 0; k < packs; ++k) q_[k] = load(v, k);
  }

  double dot(const double* v) const {
    Pack sum = q_[0] * load(v, 0);
    for (Size k = 1; k < packs; ++k) sum += q_[k] * load(v, k);
    return fold(sum);
  }
  template <class Change>
  void update(const double* v, Change change) {
    for (Size k = 0; k < packs; ++k) q_[k] = change(q_[k], load(v, k));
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

  Size n_;
  Partial last_;
  double* out_;
  Pack q_[packs];
};

// Nocedal and Wright, Algorithm 7.4.
template <class Work>
[[gnu::flatten]] bool recurse(Size n, const PairRing ring, double* alphas, const double* v, double* out) {
  Work q(n, v, out);
  const auto multiply = [&](const double* factors) {
    if (factors != nullptr) q.update(factors, [](auto entry, auto factor) { return entry * factor; });
  };
  const auto add = [&](double factor, const double* column) {
    q.update(column, [factor](auto entry, auto term) { return entry + factor * term; });
    multiply(ring.free);
  };
  const auto slot = [&](Size k) { return ring.oldest + k - (ring.oldest + k < ring.capacity ? 0 : ring.capacity); };
  multiply(ring.free);
  for (Size k = ring.count; k-- > 0;) {
    const double* s = ring.columns + 2 * slot(k) * ring.stride;
    alphas[k] = 1 / ring.curvatures[slot(k)] * q.dot(s);
    add(-alphas[k], s + ring.stride);
  }
  multiply(ring.diagonal);
  for (Size k = 0; k < ring.count; ++k) {
    const double* s = ring.columns + 2 * slot(k) * ring.stride;
    add(alphas[k] - 1 / ring.curvatures[slot(k)] * q.dot(s + ring.stride), s);
  }
  return q.finish();
}

// Half of the sixteen registers that the narrower instruction sets have.
constexpr Size most_packs = 8;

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
constinit const MinimumKernels MINIMUM_KERNEL_TABLE = {step_products, pair_products, form_pair, fit_diagonal,
                                                       two_loop<>};

}  // namespace secant
