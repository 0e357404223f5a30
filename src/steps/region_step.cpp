#include "steps/region_step.h"

#include "steps/interpolation.h"

namespace secant {
namespace {

// Gain ratios, of the actual to the predicted decrease. Under the first the radius shrinks, and from the
// second on it grows: by a little, or by much if the ratio is within the third of 1.
constexpr double poor_ratio = 0.1;
constexpr double good_ratio = 0.75;
constexpr double accurate_ratio = 0.01;
constexpr double usual_growth = 2.5;
constexpr double accurate_growth = 10;
// A trial that went further uphill than this ratio shows the curvature of another place.
constexpr double remote_ratio = -10;
// The forcing terms of inexact steps, and that of a dense B, whose products cost little.
constexpr double loosest_forcing = 0.1;
constexpr double tightest_forcing = 1e-4;
constexpr double dense_forcing = 1e-10;
// A rough B gets this many conjugate-gradient steps, and √n more.
constexpr Index rough_steps = 50;
// The plain iteration has no radius, but conjugate gradients need one that can be squared.
constexpr double plain_radius = 1e100;

}  // namespace

RegionStep::RegionStep(Workspace& workspace, Evaluator& evaluator, RegionKind kind)
    : MinimumStep(evaluator), region_(workspace, evaluator.size(), kind) {
  for (Vector* vector : {&gradient_, &newton_, &below_, &above_, &step_, &image_})
    *vector = workspace.take(evaluator.size());
}

// Steihaug, Theorem 3.3: convergence is superlinear if the forcing term tends to zero.
double RegionStep::default_forcing(double gradient) {
  if (state_.first_gradient == 0) state_.first_gradient = gradient;
  if (!rule_.inexact || gradient == 0) return dense_forcing;
  return std::clamp(std::sqrt(gradient / state_.first_gradient), tightest_forcing, loosest_forcing);
}

Task<Proposal> RegionStep::propose(const StepJob& job) {
  const Point& at = *job.current;
  const Scaling& scaling = job.b->scaling;
  const Index n = at.x.size();
  if (settings().plain()) state_.radius = plain_radius;
  if (state_.radius == 0) {
    const double position = norm_of(n, [&](Index j) { return at.x[j] / scaling.unknowns[j]; });
    state_.radius = position > 0 ? position : 1;
  }
  copy(at.values, gradient_);
  multiply_entries(gradient_, scaling.unknowns);
  Subproblem problem{&job.b->storage(), false, gradient_, {}, state_.radius, settings().forcing};
  if (box().bounded()) {
    scaling.find_room(box(), at.x, below_, above_);
    problem.below = below_;
    problem.above = above_;
  }
  if (std::isnan(problem.forcing)) {
    problem.forcing =
        default_forcing(norm_of(n, [&](Index j) { return box().projected(j, at.x[j], at.values[j]); }));
    if (rule_.rough) problem.most_steps = rough_steps + static_cast<Index>(std::sqrt(static_cast<double>(n)));
  }
  if (rule_.kind == RegionKind::dogleg && problem.b->solve(gradient_, newton_)) {
    scale(newton_, -1);
    problem.newton = newton_;
  }
  const bool interior = region_.find_step(problem, rule_.kind, job.direction);
  multiply_entries(job.direction, scaling.unknowns);
  ProposalSums sums;
  sums.add(box(), at, job.sizes, job.direction, 0, n);
  Proposal proposal = sums.finish(evaluator_, at);
  proposal.full = interior;
  co_return proposal;
}

// B may be indefinite, so only the scaling serves.
Task<> RegionStep::precondition(const StepJob& job, ConstVector v, Vector out, Vector /*work*/) {
  const ConstVector scale = job.b->scaling.unknowns;
  for (Index j = 0; j < v.size(); ++j) out[j] = scale[j] * v[j] * scale[j];
  co_return;
}

double RegionStep::gain_ratio(const StepJob& job, const Proposal& proposal, double predicted) const {
  const Point& before = *job.current;
  const Point& trial = *job.trial;
  if (!job.noise.hides(-predicted, before.f) || !trial.has_values) return (trial.f - before.f) / predicted;
  // Rounding hides the change in f, so it is taken from the slopes by the trapezoid rule.
  if (trial.f > job.levels.ceiling) return -1;
  return (proposal.slope + dot(trial.values, job.direction)) / 2 / predicted;
}

void RegionStep::update_radius(const StepJob& job, const Proposal& proposal, double ratio, double length) {
  if (!(ratio >= poor_ratio)) {
    const double share = parabola_minimum(job.trial->f - job.current->f, proposal.slope);
    state_.radius = length * (share > 0 ? safeguarded(share) : share_after_failure);
  } else if (ratio >= good_ratio) {
    const double growth = std::abs(ratio - 1) < accurate_ratio ? accurate_growth : usual_growth;
    state_.radius = std::min(huge, std::max(state_.radius, growth * length));
  }
}

StepDiagnostics RegionStep::learn(const StepJob& job, const Proposal& proposal, double sbs, bool accepted) {
  const Vector change = gradient_;
  subtract(job.trial->values, job.current->values, change);
  divide_entries(image_, job.b->scaling.unknowns);
  const double error = norm_of(change.size(), [&](Index j) { return change[j] - image_[j]; });
  const double sy = dot(job.direction, change);
  if (accepted && sbs > 0 && job.b->would_skip(sy)) set_multiple(MinimumModel::flat_share, image_, change);
  copy(job.direction, step_);
  job.b->learn(step_, change, 1, accepted ? sbs : 0);
  return {proposal.length, error / proposal.length};
}

Task<StepReport> RegionStep::take(const StepJob& job, const Proposal& proposal) {
  Point& trial = *job.trial;
  const Scaling& scaling = job.b->scaling;
  copy(job.direction, step_);
  divide_entries(step_, scaling.unknowns);
  job.b->storage().multiply(step_, image_);
  const double sbs = dot(step_, image_);
  const double predicted = proposal.slope + sbs / 2;
  evaluator_.release(trial);
  if (!(predicted < 0) || !scaling.advance(box(), job.current->x, step_, trial.x)) co_return StepReport{};

  const bool usable = co_await evaluator_.evaluate(trial);
  bool complete = usable;
  if (usable && !trial.has_values && trial.f < job.current->f) {
    const bool differenced = co_await job.gradient->fill(trial, job.noise);
    complete = differenced;
  }
  const double ratio = complete ? gain_ratio(job, proposal, predicted) : -1;
  const bool has_pair = complete && trial.has_values;
  StepReport report{StepReport::Result::rejected, !proposal.full};
  report.meets_tolerance =
      has_pair && tolerance_violations(evaluator_, trial) == 0 && trial.f <= job.levels.ceiling;
  const bool accepted = has_pair && (ratio >= sufficient_decrease || report.meets_tolerance);
  update_radius(job, proposal, ratio, norm(step_));
  if (accepted || (has_pair && ratio > remote_ratio))
    report.diagnostics = learn(job, proposal, sbs, accepted);
  if (accepted) {
    std::swap(*job.current, trial);
    report.result = StepReport::Result::accepted;
  }
  co_return report;
}

void RegionStep::archive(Archive& archive) {
  archive.real("minimum.radius", state_.radius);
  archive.real("minimum.first_gradient", state_.first_gradient);
}

}  // namespace secant
