#include "roots/root_traces.h"

#include "roots/root_stall.h"

namespace secant {
namespace {

// An unknown is taken out by this factor and not set to zero, where a quotient or a logarithm would fail. An
// equation has vanished with it if it falls by the second factor, as even a cube root does.
constexpr double taken_out = 1e-100;
constexpr double vanished = 1e-30;
constexpr double six_digits = 1e-6;
// A table that straddles zero takes the pole of a quotient for noise, so it is moved away by this many
// spacings.
constexpr double table_offset = 1000;
// Noise above this fraction of a value is more than that value's own rounding.
constexpr double own_rounding = 1000 * epsilon;

// The fraction of its floor under which an unknown may be on its way to zero.
double negligible_fraction(double distance) { return std::max(coarse_root, highest_multiplicity * distance); }

bool any_below(const Neighbourhood& near, double fraction, bool counting_zero) {
  for (Index j = 0; j < near.at->x.size(); ++j) {
    const double x = std::abs(near.at->x[j]);
    if (x < fraction * near.sizes.floor(j) && (x > 0 || counting_zero)) return true;
  }
  return false;
}

}  // namespace

bool has_small_unknown(const Neighbourhood& near) { return any_below(near, 1, true); }

TraceTest::TraceTest(Workspace& workspace, Problem& problem)
    : Routine(problem),
      reduced_(problem.make_point(workspace)),
      exempt_(workspace.take<bool>(problem.size())) {}

// Evaluates F without the unknowns that are under this fraction of their floors.
Task<bool> TraceTest::evaluate_without(const Neighbourhood& near, double fraction) {
  const PointArrays reduced = problem_.rewrite(reduced_);
  for (Index j = 0; j < reduced_.x.size(); ++j) {
    const double x = near.at->x[j];
    reduced.x[j] = std::abs(x) < fraction * near.sizes.floor(j) ? box().clamp(j, taken_out * x) : x;
  }
  const bool usable = co_await problem_.probe(reduced_);
  for (Index i = 0; usable && i < reduced_.values.size(); ++i) {
    if (std::abs(reduced_.values[i]) <= vanished * std::abs(near.at->values[i])) reduced.values[i] = 0;
  }
  co_return usable;
}

// If the negligible unknowns tend to zero, the point without them is a root that needs no floors.
Task<bool> TraceTest::root_without_negligible(RootConvergence& test, const Neighbourhood& near,
                                              double distance) {
  const bool usable = co_await evaluate_without(near, negligible_fraction(distance));
  if (!usable || max_norm(reduced_.values) == 0) co_return usable;
  const Neighbourhood there{near.problem, &reduced_, near.probe, near.sizes.with_fraction(0)};
  const bool root = co_await test.within_backward_error(there, std::max(coarse_root, distance));
  co_return root;
}

// An equation that vanishes with the small unknowns has no term that says how small they are. So it is in the
// tail of a profile that decays to nothing.
Task<> TraceTest::exempt_tails(const Neighbourhood& near) {
  const bool usable = co_await evaluate_without(near, 1);
  for (Index i = 0; i < exempt_.size(); ++i) exempt_[i] = usable && reduced_.values[i] == 0;
}

Task<TraceTest::Verdict> TraceTest::examine(RootConvergence& test, const Neighbourhood& near, double distance,
                                            bool expects_tails) {
  Neighbourhood by_own_terms = near;
  by_own_terms.most = std::max(coarse_root, distance);
  // The likelier test comes first.
  const bool likely_zero = any_below(near, negligible_fraction(distance), false);
  if (!likely_zero) {
    const bool root = co_await test.within_backward_error(by_own_terms, distance);
    if (root) co_return Verdict::root;
  }
  const bool by_floors = co_await test.within_backward_error(near, distance);
  if (!by_floors) co_return Verdict::no_root;
  std::ranges::fill(exempt_, false);
  if (expects_tails) {
    co_await exempt_tails(near);
  }
  if (likely_zero && !expects_tails) {
    const bool zero = co_await root_without_negligible(test, near, distance);
    if (zero) co_return Verdict::root;
  }
  if (!likely_zero && !expects_tails) co_return Verdict::only_by_floors;
  const bool root = co_await test.within_backward_error(by_own_terms, distance, exempt_);
  co_return root ? Verdict::root : Verdict::only_by_floors;
}

// Terms that cancel inside an equation, as in exp(x) - 1, leave a rounding error that its derivatives do not
// show.
Task<> TraceTest::exempt_by_noise(const Neighbourhood& near, DifferenceTable& table) {
  const Sizes sizes = near.sizes.with_fraction(table_floor_fraction);
  const Vector moved = problem_.rewrite(reduced_).x;
  for (Index j = 0; j < reduced_.x.size(); ++j) {
    const double x = near.at->x[j];
    const double offset = table_offset * DifferenceTable::usual_spacing * sizes.floor(j);
    moved[j] = box().clamp(j, x + box().fit(j, x, std::copysign(offset, x)));
  }
  const Neighbourhood aside{near.problem, &reduced_, near.probe, sizes};
  const bool measured = co_await table.measure(aside, DifferenceTable::usual_spacing);
  for (Index i = 0; measured && i < exempt_.size(); ++i) {
    if (table.noise(i) > own_rounding * std::abs(near.probe->values[i]) &&
        std::abs(near.at->values[i]) <= noise_deviations * table.noise(i))
      exempt_[i] = true;
  }
}

// An equation whose root is just beyond a bound grows as the unknowns leave their bounds, while a trace that
// has been cut to its bound shrinks it. One that only fixed unknowns enter cannot be helped.
Task<> TraceTest::exempt_by_bounds(const Neighbourhood& near, const DifferenceTable& table) {
  const Point& at = *near.at;
  bool any_fixed = false;
  near.place(bound_distance, [&](Index j) {
    any_fixed = any_fixed || box().fixed(j);
    const double size = near.sizes.with_fraction(1)(j, at.x[j]);
    return at.x[j] == box().lower(j) ? size : at.x[j] == box().upper(j) ? -size : 0;
  });
  if (!any_fixed && std::ranges::equal(near.probe->x, at.x)) co_return;
  const bool usable = co_await near.evaluate();
  for (Index i = 0; usable && i < exempt_.size(); ++i) {
    if (near.probe->values[i] / at.values[i] >= 2 || (any_fixed && table.slope(i) == 0)) exempt_[i] = true;
  }
}

Task<bool> TraceTest::holds_or_is_exempt(RootConvergence& test, const Neighbourhood& near,
                                         DifferenceTable& table, double noise, bool may_have_tails) {
  std::ranges::fill(exempt_, false);
  if (may_have_tails) {
    co_await exempt_tails(near);
  } else {
    const bool zero = co_await root_without_negligible(test, near, coarse_root);
    if (zero) co_return true;
  }
  co_await exempt_by_bounds(near, table);
  co_await exempt_by_noise(near, table);
  const Neighbourhood without_floors = near.with_fraction(0);
  const double distance = std::max(six_digits, noise_deviations * noise);
  const bool holds = co_await test.within_backward_error(without_floors, distance, exempt_);
  co_return holds;
}

}  // namespace secant
