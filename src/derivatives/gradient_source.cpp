#include "derivatives/gradient_source.h"

namespace secant {
namespace {

// Forward differences are trusted only while the steps of the iteration are this much longer than their own.
constexpr double forward_margin = 100;
// A second difference counts as curvature only if it is this many times the error in f.
constexpr double visible_errors = 10;
// With a shorter step than this, relative to the unknown, the rounding of x itself would spoil a difference.
constexpr double shortest_step = 1e-8;
// The best central step is this short beside a size over which f changes by a million times its value. A
// forward step is always shorter, and its bias also shrinks with the size.
constexpr double short_central_step = 1e-7;
// Over a longer step than this, f need not resemble its Taylor series.
constexpr double longest_step = 0.1;
// A step within this factor of the best one costs about a digit at most.
constexpr double tolerated_factor = 4;
// Noise can make the best steps change for ever.
constexpr Index most_refinements = 12;

}  // namespace

GradientSource::GradientSource(Workspace& workspace, Problem& problem, Differences* differences,
                               ConstVector typical)
    : Routine(problem), differences_(differences), typical_(typical) {
  for (Vector* vector : {&steps_, &trial_steps_, &curvatures_})
    *vector = workspace.take(differences != nullptr ? typical.size() : 0);
}

void GradientSource::reset() {
  state_ = {.central = settings().differences == DifferenceKind::central};
  if (differenced()) secant::fill(steps_, 0);
}

void GradientSource::begin_in_noise() {
  state_ = {.central = !forward_only(), .stale = true};
  secant::fill(steps_, 0);
}

void GradientSource::forget_steps() {
  if (!differenced()) return;
  secant::fill(steps_, 0);
  state_.stale = true;
}

double GradientSource::size_of(const Point& at, Index j) const {
  return problem_.lengths().limit(j, at.x[j], std::max(std::abs(at.x[j]), typical_[j]));
}

// Until the curvature is known, f is taken to change by its own size when an unknown does.
double GradientSource::step(const Point& at, const Noise& noise, Index j) const {
  const double x = at.x[j];
  const double length = problem_.lengths()(j, x);
  if (steps_[j] > 0)
    return std::max(steps_[j],
                    shortest_step * (length < std::abs(x) ? std::sqrt(length * std::abs(x)) : length));
  return difference_step(x, size_of(at, j), noise.fraction_of(std::abs(at.f)), state_.central);
}

Task<bool> GradientSource::fill(Point& point, const Noise& noise, double largest_size, double step_multiple) {
  for (Index j = 0; j < trial_steps_.size(); ++j) trial_steps_[j] = step_multiple * step(point, noise, j);
  const DifferenceJob job{.at = &point,
                          .out = {Problem::amend(point), 1, point.x.size()},
                          .of_value = true,
                          .central = state_.central,
                          .noise = noise.fraction_of(std::abs(point.f)),
                          .typical = typical_,
                          .largest_size = largest_size,
                          .curvatures = curvatures_,
                          .steps = trial_steps_};
  point.has_values = false;
  problem_.amended(point);
  const bool filled = co_await differences_->fill(job);
  point.has_values = filled && differences_->complete() && all_finite(point.values);
  problem_.amended(point);
  co_return point.has_values;
}

Task<bool> GradientSource::probe(Point& point, const Noise& noise) {
  const bool usable = co_await problem_.probe(point);
  if (!usable || point.has_values) co_return usable;
  const bool filled = co_await fill(point, noise);
  co_return filled;
}

// A second gradient at an evaluated point, which keeps its own.
Task<bool> GradientSource::fill_copy(const Point& at, Point& scratch, const Noise& noise,
                                     double step_multiple) {
  problem_.assign(scratch, {at.x, {}, at.f});
  return fill(scratch, noise, 0, step_multiple);
}

// A central difference with step h has the error η / h + h² f‴ / 6, where η is the error in f. With f‴ taken
// as f″ / L, for an unknown of size L, that is least at h³ = 3 η L / f″.
void GradientSource::fit_steps(const Point& at, const Noise& noise) {
  if (!differenced() || !state_.central) return;
  const double error = noise.error(at.f);
  state_.stale = false;
  for (Index j = 0; j < steps_.size(); ++j) {
    const double used = differences_->step(j);
    const double curvature = std::max(std::abs(curvatures_[j]), visible_errors * error / used / used);
    if (!std::isnormal(curvature)) continue;
    const double size = size_of(at, j);
    steps_[j] =
        std::clamp(std::cbrt(3 * (error / curvature) * size), shortest_step * size, longest_step * size);
    steps_[j] = step(at, noise, j);
    state_.stale = state_.stale || steps_[j] > tolerated_factor * used || used > tolerated_factor * steps_[j];
  }
}

bool GradientSource::fit_forward_steps(const Point& at, const Noise& noise, double curvature) {
  if (!forward_only() || !(curvature > std::abs(at.f))) return false;
  for (Index j = 0; j < steps_.size(); ++j) {
    const double used = step(at, noise, j);
    steps_[j] = difference_step(at.x[j], size_of(at, j), noise.fraction_of(curvature), false);
    state_.stale = state_.stale || used > tolerated_factor * steps_[j];
  }
  return refinable();
}

bool GradientSource::refinable() const {
  if (!differenced() || state_.refinements >= most_refinements) return false;
  return state_.stale || (!state_.central && settings().differences == DifferenceKind::automatic);
}

bool GradientSource::smaller_than_typical(const Point& at, Index j) const {
  return state_.refinements < most_refinements && steps_[j] > 0 &&
         steps_[j] <= short_central_step * typical_[j] && typical_[j] > tolerated_factor * std::abs(at.x[j]);
}

double GradientSource::useful_step(const Noise& noise) const {
  return refinable() && !state_.central ? forward_margin * std::sqrt(noise.relative) : 0;
}

Task<> GradientSource::refine(Point& at, Point& scratch, const Noise& noise) {
  // The formula changes before the requests, which does no harm: a checkpoint would repeat this very call.
  state_.central = settings().differences != DifferenceKind::forward;
  state_.stale = true;
  const bool filled = co_await fill_copy(at, scratch, noise, 1);
  state_.stale = false;
  ++state_.refinements;
  if (!filled) co_return;
  copy(scratch.values, Problem::amend(at));
  fit_steps(at, noise);
}

double GradientSource::error(const Point& at, const Noise& noise, Index j) const {
  return differenced() ? noise.error(at.f) / step(at, noise, j)
                       : noise.gradient / std::sqrt(static_cast<double>(problem_.total_size()));
}

// The error of the formula shows in a second gradient, with steps twice as long.
Task<bool> GradientSource::proves_tolerance(const Point& at, Point& scratch, const Noise& noise) {
  if (!differenced()) co_return true;
  const bool filled = co_await fill_copy(at, scratch, noise, 2);
  for (Index j = 0; filled && j < at.x.size(); ++j) {
    const double bound =
        std::abs(scratch.values[j] - at.values[j]) / (state_.central ? 2 : 1) + error(at, noise, j);
    for (const double extreme : {at.values[j] - bound, at.values[j] + bound}) {
      if (std::abs(box().projected(j, at.x[j], extreme)) > settings().gradient_tolerance) co_return false;
    }
  }
  co_return filled;
}

void GradientSource::archive(Archive& archive) {
  archive.section("gradient", 1, [&] {
    archive.flag("central", state_.central);
    archive.flag("stale", state_.stale);
    archive.count("refinements", state_.refinements);
    if (differenced()) archive.reals("steps", steps_);
  });
}

double tolerance_violations(const Problem& problem, const Point& point) {
  const double tolerance = problem.settings().gradient_tolerance;
  if (std::isnan(tolerance)) return 1;
  for (Index j = 0; j < point.x.size(); ++j) {
    if (std::abs(problem.box().projected(j, point.x[j], point.values[j])) > tolerance) return 1;
  }
  return 0;
}

}  // namespace secant
