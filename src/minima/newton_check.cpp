#include "minima/newton_check.h"

#include "core/single.h"
#include "linalg/conjugate_gradients.h"

namespace secant {
namespace {

// The change in f over the curvature probe may miss the trapezoid rule by this many times its rounding, by
// the whole quadratic term, and by this fraction of the linear one.
constexpr double consistent_roundings = 10;
constexpr double consistent_fraction = 1e-3;
// A difference of gradients counts once it is this many times their rounding. A probe that falls short is
// lengthened by a factor in this range, up to the size of x, and one that fails is shortened.
constexpr double clear_of_rounding = 100;
constexpr double least_lengthening = 30;
constexpr double most_lengthening = 1e4;
constexpr double shortening = 0.01;
constexpr int most_probes = 6;
// What a probe could have missed is a rough estimate, so only this many times as much shows a wall.
constexpr double wall_factor = 10;
// A larger relative error in the gradient would ask for a first probe too long to measure a curvature.
constexpr double worst_gradient_error = 1e-5;
// In exact arithmetic n products would do. Differences lose some, and a large problem gets only a few unless
// the gradient is still unexplained.
constexpr Index usual_products = 6;
constexpr Index most_products = 60;
// Forcing terms: where f vanishes, the residual need only fall by the first factor. A loose step_tolerance is
// tested far from the minimum, where one large term can make f seem to vanish. The residual must then fall by
// the second, so that the other terms show.
constexpr double vanishing_forcing = 1e-3;
constexpr double early_forcing = 1e-6;
// The relative length of the probe from a vertex of the box.
constexpr double vertex_probe = 1e-4;

}  // namespace

// False if it failed on any process. Otherwise the probe has its gradient, and the whole f.
Task<bool> NewtonCheck::evaluate_probe() {
  const bool complete = co_await gradients_.probe(probe_, iterate_.noise);
  if (!complete) probe_.f = not_a_number;
  co_await problem_.sum(single(probe_.f));
  co_return !std::isnan(probe_.f);
}

// Each unknown moves by a fraction of its own value, since that is what the rounding of f's terms goes with.
// Only one that is exactly zero moves by a fraction of its typical size.
Task<bool> NewtonCheck::probe_curvature(double terms) {
  const Neighbourhood by_size = near();
  const Neighbourhood by_value = by_size.with_fraction(0);
  double distance = std::cbrt(iterate_.noise.fraction_of(terms));
  for (int attempt = 0; attempt < most_probes; ++attempt, distance *= -shortening) {
    by_size.place(distance,
                  [&](Index j) { return (at_.x[j] == 0 ? by_size : by_value).direction(1, j, distance); });
    const bool usable = co_await evaluate_probe();
    if (!usable) continue;
    enum { trapezoid, quadratic, free_quadratic, zero_quadratic };
    std::array<double, 4> sums{};
    for (Index j = 0; j < at_.x.size(); ++j) {
      const double move = probe_.x[j] - at_.x[j];
      const double quadratic_term = std::abs((probe_.values[j] - at_.values[j]) * move);
      sums[trapezoid] += (at_.values[j] + probe_.values[j]) / 2 * move;
      sums[quadratic] += quadratic_term;
      sums[at_.x[j] == 0 ? zero_quadratic : free_quadratic] += on_bound(j) ? 0 : quadratic_term;
    }
    co_await problem_.sum(sums);
    // The curvature bounds the rounding of the gradient. Terms in an unknown that is exactly zero have none,
    // so they count only if there are no others.
    step_.curvature = sums[sums[free_quadratic] > 0 ? free_quadratic : zero_quadratic] / distance / distance;
    const double allowed = consistent_roundings * iterate_.noise.tolerance(at_.f) + sums[quadratic] +
                           consistent_fraction * std::abs(sums[trapezoid]);
    co_return std::abs(probe_.f - at_.f - sums[trapezoid]) <= allowed;
  }
  co_return true;
}

// One probe into the box checks the gradient, to within half of its least term.
Task<bool> NewtonCheck::probe_vertex() {
  const auto inward = [&](Index j) {
    return box().fit(j, at_.x[j], std::copysign(vertex_probe * size(j), at_.values[j]));
  };
  double least = infinity;
  for (Index j = 0; j < at_.x.size(); ++j) {
    if (box().fixed(j)) continue;
    if (at_.values[j] == 0 || !box().blocks(j, at_.x[j], -at_.values[j])) co_return false;
    least = std::min(least, at_.values[j] * inward(j));
  }
  if (least == infinity || iterate_.noise.hides(least, at_.f)) co_return false;
  near().place(1, inward);
  co_await problem_.probe(probe_);
  double predicted = 0;
  for (Index j = 0; j < at_.x.size(); ++j) predicted += at_.values[j] * (probe_.x[j] - at_.x[j]);
  co_return std::abs(probe_.f - at_.f - predicted) <= least / 2;
}

// Sets the residual to -g, and measures what does not depend on the step.
Task<> NewtonCheck::start() {
  enum { effect, inward, rounding, bound };
  std::array<double, 4> sums{};
  for (Index j = 0; j < at_.x.size(); ++j) {
    const double own_effect = std::abs(box().projected(j, at_.x[j], at_.values[j])) * size(j);
    residual()[j] = on_bound(j) ? 0 : -at_.values[j];
    sums[effect] += own_effect;
    sums[inward] += on_bound(j) ? own_effect : 0;
    sums[rounding] += on_bound(j) ? 0 : gradients_.error(at_, iterate_.noise, j) * size(j);
    sums[bound] += on_bound(j) ? 1 : 0;
  }
  co_await problem_.sum(sums);
  step_.decrease = 0;
  step_.displacement = problem_.lengths().displacement(at_.x);
  step_.gradient_effect = step_.residual_effect = sums[effect];
  step_.inward_effect = sums[inward];
  step_.gradient_rounding =
      std::max(problem_.distributed() ? iterate_.noise.relative : iterate_.noise.rounding,
               epsilon * step_.displacement) *
          step_.curvature +
      iterate_.noise.absolute + sums[rounding];
  // A forward difference with the relative step √ν vanishes half a step from the minimum.
  if (gradients_.forward_only())
    step_.forward_bias = iterate_.noise.fraction_of(step_.curvature) * step_.curvature;
  step_.flat = sums[bound] == 0 && sums[effect] == 0 && step_.curvature == 0;
}

// Puts the preconditioned residual z into the probe's values, and returns r'z.
Task<double> NewtonCheck::precondition(MinimumStep& rule) {
  const PointArrays scratch = problem_.rewrite(probe_);
  const Vector z = scratch.values;
  const Vector r = residual();
  co_await rule.precondition(iterate_, r, z, scratch.x);
  for (const bool by_sizes : {false, true}) {
    // If B is not positive definite or the product leaves the range of doubles, the sizes of the unknowns
    // serve in its place. The divisor keeps the product near f, where the square of the gradient need not be.
    for (Index j = 0; by_sizes && j < z.size(); ++j) z[j] = r[j] * size(j) / step_.gradient_effect * size(j);
    for (Index j = 0; box().bounded() && j < z.size(); ++j) z[j] = on_bound(j) ? 0 : z[j];
    double product = dot(r, z);
    co_await problem_.sum(single(product));
    if (product > 0 && product < infinity) co_return product;
  }
  co_return 0;
}

// Puts Hd into the probe's values, for the search direction d, and returns d'Hd. That is 0 if it is lost in
// rounding at every distance, and NaN if no probe can be evaluated. `product` is about d'Bd, and `length` is
// d's relative length.
Task<double> NewtonCheck::curvature_along(double product, double length) {
  const Vector image = problem_.rewrite(probe_).values;
  const Vector d = search();
  // The first distance balances rounding against the change in the Hessian. It is relative to the unknowns,
  // and also to the length over which B says that f changes by its curvature, in case their sizes are too
  // large.
  const double gradient_error =
      step_.curvature > 0 ? std::min(step_.gradient_rounding / step_.curvature, worst_gradient_error)
                          : iterate_.noise.relative;
  const double by_energy = step_.curvature > 0 ? std::sqrt(step_.curvature / product) : infinity;
  double t = std::sqrt(clear_of_rounding * gradient_error) * std::min(1 / length, by_energy);
  double longest = 1 / length;
  bool evaluated = false;
  double most = infinity;  // what the last probe would have seen
  for (int probes = 0; probes < most_probes; ++probes) {
    near().place(t, [&](Index j) { return d[j]; });
    const bool usable = co_await evaluate_probe();
    if (!usable && evaluated) break;
    if (!usable) {
      longest = t *= shortening;
      continue;
    }
    for (Index j = 0; j < image.size(); ++j) image[j] = on_bound(j) ? 0 : (image[j] - at_.values[j]) / t;
    double curvature = dot(d, image);
    co_await problem_.sum(single(curvature));
    // A longer probe that finds more than that has met a wall, which says nothing of the curvature at x.
    if (curvature > wall_factor * most) {
      scale(image, most / curvature);
      co_return most;
    }
    most = clear_of_rounding * (step_.gradient_rounding + epsilon * step_.gradient_effect) * length / t;
    const double shortfall = clear_of_rounding * step_.gradient_rounding * length / std::abs(t * curvature);
    if (shortfall <= 1) co_return curvature;
    evaluated = true;
    if (t >= longest) break;
    t = std::min(longest, t * std::clamp(std::isnan(shortfall) ? infinity : 2 * shortfall, least_lengthening,
                                         most_lengthening));
  }
  co_return evaluated ? 0 : not_a_number;
}

Task<> NewtonCheck::measure_errors() {
  const ConstVector x = at_.x;
  const ConstVector p = p_;
  enum { relative, strict, length, position, typical };
  std::array<double, 5> norms = {
      norm_of(x.size(), [&](Index j) { return p[j] / size(j); }),
      norm_of(x.size(), [&](Index j) { return strict_sizes(iterate_.sizes).strict_error(j, x[j], p[j]); }),
      norm(p), norm_of(x.size(), [&](Index j) { return problem_.lengths()(j, x[j]); }),
      norm_of(x.size(), [&](Index j) { return iterate_.sizes.floor(j); })};
  co_await problem_.combine_norms(norms);
  const double root_of_size = std::sqrt(static_cast<double>(problem_.total_size()));
  step_.error = norms[relative] / root_of_size;
  step_.strict_error = norms[strict] / root_of_size;
  step_.norm_error = Sizes{{}, norms[typical]}.strict_error(0, norms[position], norms[length]);
}

bool NewtonCheck::enough(Index products) const {
  if (step_.residual_effect <= step_.gradient_rounding) return true;
  if (products == 0) return false;
  const bool zero = vanishes(step_, at_.f, iterate_.noise);
  const double forcing = settings().step_tolerance > std::sqrt(epsilon) ? early_forcing : vanishing_forcing;
  if (zero && step_.residual_effect <= forcing * step_.gradient_effect) return true;
  const bool settled = zero || explains_gradient(step_, at_.f, iterate_.noise);
  return products >= std::min(2 * problem_.total_size() + 2, settled ? usual_products : most_products);
}

Task<NewtonStep> NewtonCheck::measure(MinimumStep& rule, double curvature) {
  step_.curvature = curvature;
  co_await start();
  const Vector d = search();
  ConjugateGradients cg(p_, residual(), d);
  for (Index products = 0; !enough(products); ++products) {
    const double product = co_await precondition(rule);
    // The gradient is not zero, but has all but underflowed.
    if (product == 0 && products == 0 && !iterate_.bounded) step_.flat = true;
    if (product == 0) break;
    cg.turn(probe_.values, product);
    double length = norm_of(d.size(), [&](Index j) { return d[j] / size(j); });
    co_await problem_.combine_norms(single(length));
    const double along = co_await curvature_along(product, length);
    // Without a single product there is no step, and its length of zero would be taken for convergence.
    if (std::isnan(along) && products == 0) {
      step_.decrease = infinity;
      co_return step_;
    }
    if (std::isnan(along)) break;
    if (along <= 0) {
      // Nothing but the size of x limits a step along d.
      const double alpha = std::sqrt(static_cast<double>(problem_.total_size())) / length;
      add_multiple(alpha, d, p_);
      step_.decrease += alpha * product;
      break;
    }
    const double alpha = cg.step_length(along);
    cg.advance(alpha, probe_.values);
    step_.decrease += alpha * product / 2;
    double free_effect = 0;
    for (Index j = 0; j < d.size(); ++j) free_effect += std::abs(residual()[j]) * size(j);
    co_await problem_.sum(single(free_effect));
    // An unknown at a bound takes no part in the step, so its projected gradient stays unexplained.
    step_.residual_effect = free_effect + step_.inward_effect;
  }
  co_await measure_errors();
  co_return step_;
}

Task<double> NewtonCheck::probe_zeros() {
  near().place(-1,
               [&](Index j) { return std::abs(at_.x[j]) <= std::sqrt(epsilon) * size(j) ? at_.x[j] : 0; });
  co_await problem_.probe(probe_);
  co_await problem_.sum(single(probe_.f));
  co_return probe_.f;
}

Task<ValuesAhead> NewtonCheck::probe_ahead() {
  enum { after_step, after_stretch };
  std::array<double, 2> values{};
  for (const auto where : {after_step, after_stretch}) {
    near().place(where == after_step ? 1 : stretch / step_.error, [&](Index j) { return p_[j]; });
    co_await problem_.probe(probe_);
    values[where] = probe_.f;
  }
  co_await problem_.sum(values);
  if (!all_finite(values)) co_return ValuesAhead{};
  co_return ValuesAhead{values[after_step], (values[after_stretch] - at_.f) / (stretch * stretch)};
}

}  // namespace secant
