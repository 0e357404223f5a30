#include "minima/region_step.h"

#include "globalization/trust_radius.h"

namespace secant {
namespace {

constexpr RadiusRule radius_rule = {.poor_ratio = 0.1, .good_ratio = 0.75, .growth = 2.5, .fast_growth = 10};
// The model is nearly exact if the gain ratio is within this of 1.
constexpr double accurate_ratio = 0.01;
// A trial that went further uphill than this ratio shows the curvature of another place.
constexpr double remote_ratio = -10;
// The forcing terms of inexact steps, and that of a dense B, whose products cost little.
constexpr double loosest_forcing = 0.1;
constexpr double tightest_forcing = 1e-4;
constexpr double dense_forcing = 1e-10;
// A rough B gets this many conjugate-gradient steps, and √n more.
constexpr Index rough_steps = 50;
// The undamped iteration has no radius, but conjugate gradients need one that can be squared.
constexpr double undamped_radius = 1e100;

}  // namespace

RegionStep::RegionStep(Workspace& workspace, Problem& problem, MinimumModel& b, GradientSource& gradients,
                       RegionKind kind)
    : MinimumStep(problem, b, gradients), region_(workspace, problem.size(), kind) {
  for (Vector* vector : {&gradient_, &newton_, &below_, &above_, &step_, &image_})
    *vector = workspace.take(problem.size());
}

// Steihaug, Theorem 3.3: convergence is superlinear if the forcing term tends to zero.
double RegionStep::default_forcing(double gradient) {
  if (state_.first_gradient == 0) state_.first_gradient = gradient;
  if (!rule_.inexact || gradient == 0) return dense_forcing;
  return std::clamp(std::sqrt(gradient / state_.first_gradient), tightest_forcing, loosest_forcing);
}

Task<Proposal> RegionStep::propose(const Iterate& from, Vector direction) {
  const Point& at = from.at;
  const Scaling& scaling = b_.scaling;
  const Index n = at.x.size();
  if (settings().undamped()) state_.radius = undamped_radius;
  if (state_.radius == 0) {
    const double position =
        norm_of(n, [&](Index j) { return problem_.lengths()(j, at.x[j]) / scaling.unknowns[j]; });
    state_.radius = position > 0 ? position : 1;
  }
  copy(at.values, gradient_);
  multiply_entries(gradient_, scaling.unknowns);
  Subproblem subproblem{&b_.storage(), false, gradient_, {}, state_.radius, settings().forcing};
  if (box().confines()) {
    scaling.find_room(box(), at.x, below_, above_);
    subproblem.below = below_;
    subproblem.above = above_;
  }
  if (std::isnan(subproblem.forcing)) {
    subproblem.forcing =
        default_forcing(norm_of(n, [&](Index j) { return box().projected(j, at.x[j], at.values[j]); }));
    if (rule_.rough)
      subproblem.most_steps = rough_steps + static_cast<Index>(std::sqrt(static_cast<double>(n)));
  }
  if (rule_.kind == RegionKind::dogleg && subproblem.b->solve(gradient_, newton_)) {
    scale(newton_, -1);
    subproblem.newton = newton_;
  }
  const bool interior = region_.find_step(subproblem, rule_.kind, direction);
  multiply_entries(direction, scaling.unknowns);
  ProposalSums sums;
  sums.add(box(), at, from.sizes, direction, 0, n);
  Proposal proposal = sums.finish(problem_, at);
  proposal.full = interior;
  co_return proposal;
}

// B may be indefinite, so only the scaling serves.
Task<> RegionStep::precondition(const Iterate& /*from*/, ConstVector v, Vector out, Vector /*work*/) {
  const ConstVector scale = b_.scaling.unknowns;
  for (Index j = 0; j < v.size(); ++j) out[j] = scale[j] * v[j] * scale[j];
  co_return;
}

double RegionStep::gain_ratio(const Iterate& from, ConstVector direction, const Proposal& proposal,
                              const Point& trial, double predicted) const {
  const Point& before = from.at;
  if (!from.noise.hides(-predicted, before.f) || !trial.has_values) return (trial.f - before.f) / predicted;
  // Rounding hides the change in f, so it is taken from the slopes by the trapezoid rule.
  if (trial.f > from.levels.ceiling) return -1;
  return (proposal.slope + dot(trial.values, direction)) / 2 / predicted;
}

void RegionStep::update_radius(double change, const Proposal& proposal, double ratio, double length) {
  const double fraction = parabola_minimum(change, proposal.slope);
  state_.radius = next_radius(radius_rule, state_.radius,
                              {.ratio = ratio,
                               .length = length,
                               .shrinkage = fraction > 0 ? safeguarded(fraction) : fraction_after_failure,
                               .nearly_exact = std::abs(ratio - 1) < accurate_ratio});
}

StepDiagnostics RegionStep::learn(const Iterate& from, ConstVector direction, const Proposal& proposal,
                                  const Point& trial, double sbs, bool accepted) {
  const Vector change = gradient_;
  subtract(trial.values, from.at.values, change);
  divide_entries(image_, b_.scaling.unknowns);
  const double error = norm_of(change.size(), [&](Index j) { return change[j] - image_[j]; });
  const double sy = dot(direction, change);
  if (accepted && sbs > 0 && b_.would_skip(sy)) set_multiple(MinimumModel::flat_fraction, image_, change);
  copy(direction, step_);
  b_.learn(step_, change, 1, accepted ? sbs : 0);
  return {proposal.length, error / proposal.length};
}

Task<StepReport> RegionStep::take(const Iterate& from, ConstVector direction, const Proposal& proposal,
                                  Point& trial) {
  const Scaling& scaling = b_.scaling;
  copy(direction, step_);
  divide_entries(step_, scaling.unknowns);
  b_.storage().multiply(step_, image_);
  const double sbs = dot(step_, image_);
  const double predicted = proposal.slope + sbs / 2;
  if (!(predicted < 0) || !scaling.advance(box(), from.at.x, step_, problem_.rewrite(trial).x))
    co_return StepReport{};

  const bool usable = co_await problem_.evaluate(trial);
  bool complete = usable;
  if (usable && !trial.has_values && trial.f < from.at.f) {
    const bool differenced = co_await gradients_.fill(trial, from.noise);
    complete = differenced;
  }
  const double ratio = complete ? gain_ratio(from, direction, proposal, trial, predicted) : -1;
  const bool has_pair = complete && trial.has_values;
  StepReport report{StepReport::Result::rejected, !proposal.full};
  report.meets_tolerance =
      has_pair && tolerance_violations(problem_, trial) == 0 && trial.f <= from.levels.ceiling &&
      (ratio >= least_gain(problem_, from.at.f, trial.f) || problem_.counts().iterations > 0);
  const bool accepted =
      has_pair && (ratio >= least_gain(problem_, from.at.f, trial.f) || report.meets_tolerance);
  update_radius(trial.f - from.at.f, proposal, ratio, norm(step_));
  if (accepted || (has_pair && ratio > remote_ratio))
    report.diagnostics = learn(from, direction, proposal, trial, sbs, accepted);
  if (accepted) report.result = StepReport::Result::accepted;
  co_return report;
}

void RegionStep::archive(Archive& archive) {
  archive.real("radius", state_.radius);
  archive.section("region", 1, [&] { archive.real("first_gradient", state_.first_gradient); });
}

}  // namespace secant
