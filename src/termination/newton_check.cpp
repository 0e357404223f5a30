#include "termination/newton_check.h"

#include "derivatives/neighbourhood.h"
#include "linalg/conjugate_gradients.h"

namespace secant {
namespace {

// The change in f over the stiffness probe may miss the trapezoid rule by this many times its rounding, by
// the whole quadratic term, and by this share of the linear one.
constexpr double consistent_roundings = 10;
constexpr double consistent_share = 1e-3;
// A difference of gradients counts once it is this many times their rounding. A probe that falls short is
// lengthened by a factor in this range, up to the size of x, and one that fails is shortened.
constexpr double clear_of_rounding = 100;
constexpr double least_lengthening = 30;
constexpr double most_lengthening = 1e4;
constexpr double shortening = 0.01;
constexpr int most_probes = 6;
// A larger relative error in the gradient would ask for a first probe too long to measure a curvature.
constexpr double worst_gradient_error = 1e-5;
// In exact arithmetic n products would do. Differences lose some, and a large problem gets only a few unless
// the gradient is still unexplained.
constexpr Index usual_products = 6;
constexpr Index most_products = 60;
// Where f vanishes, or a rough step will do, the residual need only fall by this factor.
constexpr double rough_forcing = 1e-3;

}  // namespace

// False if it failed on any process. Otherwise the probe has its gradient, and the whole f.
Task<bool> NewtonCheck::evaluate_probe(const StepJob& job) {
  Point& probe = *job.trial;
  const bool complete = co_await job.gradient->probe(probe, job.noise);
  std::array<double, 2> sums = {complete ? probe.f : 0, complete ? 0.0 : 1.0};
  co_await evaluator_.sum(sums);
  probe.f = sums[0];
  co_return sums[1] == 0;
}

// Each unknown moves by a share of its own value, since that is what the rounding of f's terms goes with.
// Only one that is exactly zero moves by a share of its typical size.
Task<StiffnessProbe> NewtonCheck::probe_stiffness(const StepJob& job, double terms) {
  const Point& at = *job.current;
  const Point& probe = *job.trial;
  const Neighbourhood near{&evaluator_, &at, job.trial, job.sizes};
  const Neighbourhood pure = near.with_share(0);
  double distance = std::cbrt(job.noise.share_of(terms));
  for (int attempt = 0; attempt < most_probes; ++attempt, distance *= -shortening) {
    near.place(distance, [&](Index j) { return (at.x[j] == 0 ? near : pure).direction(1, j, distance); });
    const bool usable = co_await evaluate_probe(job);
    if (!usable) continue;
    enum { trapezoid, quadratic, free_quadratic };
    std::array<double, 3> sums{};
    for (Index j = 0; j < at.x.size(); ++j) {
      const double move = probe.x[j] - at.x[j];
      const double bend = std::abs((probe.values[j] - at.values[j]) * move);
      sums[trapezoid] += (at.values[j] + probe.values[j]) / 2 * move;
      sums[quadratic] += bend;
      sums[free_quadratic] += box().on_bound(j, at.x[j]) ? 0 : bend;
    }
    co_await evaluator_.sum(sums);
    const double allowed = consistent_roundings * job.noise.tolerance(at.f) + sums[quadratic] +
                           consistent_share * std::abs(sums[trapezoid]);
    co_return StiffnessProbe{sums[free_quadratic] / distance / distance,
                             std::abs(probe.f - at.f - sums[trapezoid]) <= allowed};
  }
  co_return StiffnessProbe{};
}

// Sets the residual to -g, and measures what does not depend on the step.
Task<> NewtonCheck::start(const StepJob& job, NewtonStep& step) {
  const Point& at = *job.current;
  enum { effect, inward, rounding, bound };
  std::array<double, 4> sums{};
  for (Index j = 0; j < at.x.size(); ++j) {
    const double size = job.sizes(j, at.x[j]);
    const bool on_bound = box().on_bound(j, at.x[j]);
    residual()[j] = on_bound ? 0 : -at.values[j];
    const double own_effect = std::abs(box().projected(j, at.x[j], at.values[j])) * size;
    sums[effect] += own_effect;
    sums[inward] += on_bound ? own_effect : 0;
    sums[rounding] += on_bound ? 0 : job.gradient->error(at, job.noise, j) * size;
    sums[bound] += on_bound ? 1 : 0;
  }
  co_await evaluator_.sum(sums);
  step.decrease = 0;
  step.gradient_effect = step.residual_effect = sums[effect];
  step.inward_effect = sums[inward];
  step.gradient_rounding = job.noise.relative * step.stiffness + job.noise.absolute + sums[rounding];
  step.flat = sums[bound] == 0 && sums[effect] == 0 && step.stiffness == 0;
}

// Puts the preconditioned residual z into the trial's values, and returns r'z.
Task<double> NewtonCheck::precondition(const StepJob& job, MinimumStep& rule) {
  const Point& at = *job.current;
  const Vector z = job.trial->values;
  const Vector r = residual();
  co_await rule.precondition(job, r, z, job.trial->x);
  for (const bool by_sizes : {false, true}) {
    // If B is not positive definite, the sizes of the unknowns serve in its place.
    for (Index j = 0; by_sizes && j < z.size(); ++j)
      z[j] = r[j] * job.sizes(j, at.x[j]) * job.sizes(j, at.x[j]);
    for (Index j = 0; box().bounded() && j < z.size(); ++j) z[j] = box().on_bound(j, at.x[j]) ? 0 : z[j];
    std::array<double, 1> product = {dot(r, z)};
    co_await evaluator_.sum(product);
    if (product[0] > 0 && product[0] < infinity) co_return product[0];
  }
  co_return 0;
}

// The Euclidean norm of v_j over the size of unknown j.
Task<double> NewtonCheck::relative_length(const StepJob& job, ConstVector v) {
  std::array<double, 1> length = {
      norm_of(v.size(), [&](Index j) { return v[j] / job.sizes(j, job.current->x[j]); })};
  co_await evaluator_.combine_norms(length);
  co_return length[0];
}

// Puts Hd into the trial's values. `product` is about d'Bd, and `length` is d's relative length.
Task<NewtonCheck::Curvature> NewtonCheck::multiply(const StepJob& job, const NewtonStep& step, double product,
                                                   double length) {
  const Point& at = *job.current;
  const Vector image = job.trial->values;
  const Vector d = search();
  const Neighbourhood near{&evaluator_, &at, job.trial, job.sizes};
  // The first distance balances rounding against the change in the Hessian. It is relative to the unknowns,
  // and also to the length over which B says that f changes by its stiffness, in case their sizes are too
  // large.
  const double gradient_error = step.stiffness > 0
                                    ? std::min(step.gradient_rounding / step.stiffness, worst_gradient_error)
                                    : job.noise.relative;
  const double by_energy = step.stiffness > 0 ? std::sqrt(step.stiffness / product) : infinity;
  double t = std::sqrt(clear_of_rounding * gradient_error) * std::min(1 / length, by_energy);
  double longest = 1 / length;
  Curvature found;
  for (int probes = 0; probes < most_probes; ++probes) {
    near.place(t, [&](Index j) { return d[j]; });
    const bool usable = co_await evaluate_probe(job);
    if (!usable && found.measured) break;
    if (!usable) {
      longest = t *= shortening;
      continue;
    }
    for (Index j = 0; j < image.size(); ++j)
      image[j] = box().on_bound(j, at.x[j]) ? 0 : (image[j] - at.values[j]) / t;
    std::array<double, 1> curvature = {dot(d, image)};
    co_await evaluator_.sum(curvature);
    const double shortfall = clear_of_rounding * step.gradient_rounding * length / std::abs(t * curvature[0]);
    if (shortfall <= 1) co_return Curvature{true, curvature[0]};
    found.measured = true;
    if (t >= longest) break;
    t = std::min(longest, t * std::clamp(std::isnan(shortfall) ? infinity : 2 * shortfall, least_lengthening,
                                         most_lengthening));
  }
  co_return found;
}

// An unknown at a bound takes no part in the step, so its projected gradient stays unexplained.
Task<double> NewtonCheck::residual_effect(const StepJob& job) {
  const Point& at = *job.current;
  std::array<double, 1> effect{};
  for (Index j = 0; j < at.x.size(); ++j) {
    const double rest =
        box().on_bound(j, at.x[j]) ? box().projected(j, at.x[j], at.values[j]) : residual()[j];
    effect[0] += std::abs(rest) * job.sizes(j, at.x[j]);
  }
  co_await evaluator_.sum(effect);
  co_return effect[0];
}

Task<> NewtonCheck::measure_errors(const StepJob& job, NewtonStep& step) {
  const ConstVector x = job.current->x;
  const ConstVector p = job.direction;
  enum { relative, strict, length, position, typical };
  std::array<double, 5> norms = {
      norm_of(x.size(), [&](Index j) { return p[j] / job.sizes(j, x[j]); }),
      norm_of(x.size(), [&](Index j) { return job.sizes.strict_error(j, x[j], p[j]); }), norm(p), norm(x),
      norm_of(x.size(), [&](Index j) { return job.sizes.floor(j); })};
  co_await evaluator_.combine_norms(norms);
  const double root_of_size = std::sqrt(static_cast<double>(evaluator_.total_size()));
  step.error = norms[relative] / root_of_size;
  step.strict_error = norms[strict] / root_of_size;
  step.norm_error = Sizes{{}, norms[typical]}.strict_error(0, norms[position], norms[length]);
}

bool NewtonCheck::enough(const StepJob& job, const NewtonStep& step, Index products, bool rough) const {
  const double f = job.current->f;
  const Index n = evaluator_.total_size();
  if (step.residual_effect <= step.gradient_rounding) return true;
  if (products == 0) return false;
  const bool zero = vanishes(step, f, job.noise);
  if ((zero || rough) && step.residual_effect <= rough_forcing * step.gradient_effect) return true;
  const bool settled = zero || explains_gradient(step, f, job.noise);
  return products >= std::min(2 * n + 2, settled ? usual_products : most_products);
}

Task<NewtonStep> NewtonCheck::measure(const StepJob& job, MinimumStep& rule, double stiffness, bool rough) {
  NewtonStep step{.stiffness = stiffness};
  co_await start(job, step);
  const Vector d = search();
  ConjugateGradients cg(job.direction, residual(), d);
  for (Index products = 0; !enough(job, step, products, rough); ++products) {
    const double product = co_await precondition(job, rule);
    // The square of a gradient that is not zero has underflowed.
    if (product == 0 && products == 0 && !box().bounded()) step.flat = true;
    if (product == 0) break;
    cg.turn(job.trial->values, product);
    const double length = co_await relative_length(job, d);
    const Curvature curvature = co_await multiply(job, step, product, length);
    if (!curvature.measured) break;
    if (curvature.value <= 0) {
      // Nothing but the size of x limits a step along d.
      const double alpha = std::sqrt(static_cast<double>(evaluator_.total_size())) / length;
      add_multiple(alpha, d, job.direction);
      step.decrease += alpha * product;
      break;
    }
    const double alpha = cg.step_length(curvature.value);
    cg.advance(alpha, job.trial->values);
    step.decrease += alpha * product / 2;
    const double effect = co_await residual_effect(job);
    step.residual_effect = effect;
  }
  co_await measure_errors(job, step);
  co_return step;
}

Task<ValuesAhead> NewtonCheck::probe_ahead(const StepJob& job, const NewtonStep& step) {
  const Neighbourhood near{&evaluator_, job.current, job.trial, job.sizes};
  enum { after_step, after_stretch, failures };
  std::array<double, 3> sums{};
  for (const auto where : {after_step, after_stretch}) {
    near.place(where == after_step ? 1 : stretch / step.error, [&](Index j) { return job.direction[j]; });
    const bool usable = co_await near.evaluate();
    sums[where] = usable ? job.trial->f : 0;
    sums[failures] += usable ? 0 : 1;
  }
  co_await evaluator_.sum(sums);
  if (sums[failures] != 0) co_return ValuesAhead{};
  co_return ValuesAhead{sums[after_step], (sums[after_stretch] - job.current->f) / (stretch * stretch)};
}

}  // namespace secant
