#include "minima/line_step.h"

#include "linalg/minimum_kernels.h"
#include "linalg/shared_rows.h"

namespace secant {
namespace {

// Unknowns that the direction would take out of the box become active in further solves, up to so many. In a
// large problem some unknown is always leaving, and another solve would cost more than it gains. Across
// processes it would also cost two more sums.
constexpr int most_resolves = 5;
constexpr Index most_unknowns_to_resolve = 100;
static_assert(most_unknowns_to_resolve < least_shared_rows, "a further solve needs the whole direction");
// On an exponential or a high power, every quasi-Newton step leaves the same fraction of the slope, and none
// is ever lengthened. After so many such steps in a row, one search goes on to the minimum.
constexpr double short_step_fraction = 0.3;
constexpr Index most_short_steps = 10;
// The correction of y needs a decrease in f that is this many times its rounding, and is kept within bounds.
constexpr double least_visible_decrease = 1e4;
constexpr double least_correction = 0.5;
constexpr double most_correction = 3;

// Zhang, Deng and Chen (1999): the cubic through both ends of a step gives the curvature at the new point,
// where s'y gives only its mean. Returns the factor on y. The slopes are along s.
double curvature_correction(double decrease, double start_slope, double end_slope) {
  const double theta = 6 * decrease + 3 * (start_slope + end_slope);
  return std::clamp(1 + theta / (end_slope - start_slope), least_correction, most_correction);
}

}  // namespace

LineStep::LineStep(Workspace& workspace, Problem& problem, MinimumModel& b, GradientSource& gradients,
                   const ModelShape& shape, bool scaled)
    : MinimumStep(problem, b, gradients),
      solver_(SearchDirection::make(workspace, problem, b, shape)),
      scaled_gradient_(workspace.take(scaled ? shape.columns : 0)),
      active_(workspace.take<bool>(shape.columns)) {}

// Also activates each unknown that the direction would take out through the bound that it lies on. Merely to
// drop its move would spoil those of the others, which count on it. Returns whether there was one.
bool LineStep::activate_leaving(const Point& at, ConstVector direction) {
  bool any = false;
  for (Index j = 0; j < active_.size(); ++j) {
    if (active_[j] || direction[j] == 0 || !box().blocks(j, at.x[j], direction[j])) continue;
    active_[j] = any = true;
  }
  return any;
}

// One pass brings the direction into the caller's units and the box, and measures it.
inline ProposalSums LineStep::finish_direction(const Iterate& from, ConstVector gradient,
                                               Vector direction) const {
  const ConstVector scale = b_.scaling.unknowns;
  return {sum_over_bands(gradient.size(), [&](Index first, Index count) {
    solver_->complete(gradient, first, direction.subspan(first, count));
    if (!scale.empty())
      minimum_kernels().multiply(count, &direction[first], &scale[first], &direction[first]);
    for (Index j = first; box().bounded() && j < first + count; ++j) {
      if (active_[j] || box().blocks(j, from.at.x[j], direction[j])) direction[j] = 0;
    }
    ProposalSums band;
    band.add(box(), from.at, from.sizes, direction, first, count);
    return band.sums;
  })};
}

Task<Proposal> LineStep::propose(const Iterate& from, Vector direction) {
  const Point& at = from.at;
  const ConstVector scale = b_.scaling.unknowns;
  minimum_kernels().multiply(scale.size(), at.values.data(), scale.data(), scaled_gradient_.data());
  const ConstVector gradient = scale.empty() ? at.values : scaled_gradient_;
  const std::span<bool> active = active_.first(box().bounded() ? active_.size() : 0);
  for (Index j = 0; j < active.size(); ++j) active[j] = box().blocks(j, at.x[j], -at.values[j]);

  bool found = false;
  const bool small = !active.empty() && active.size() <= most_unknowns_to_resolve && !problem_.distributed();
  int resolves = small ? most_resolves : 0;
  do {
    if (solver_->prepares()) {
      co_await solver_->prepare(from, gradient, active, direction);
    }
    found = solver_->solve(gradient, active, direction);
  } while (found && resolves-- > 0 && activate_leaving(at, direction));

  ProposalSums sums = finish_direction(from, gradient, direction);
  co_await problem_.sum(sums.sums);
  Proposal proposal = sums.finish(problem_, at);
  if (!found) proposal.slope = not_a_number;
  // An indefinite B may point uphill, and then the opposite way leads down.
  if (proposal.slope > 0 && goal_ != LineGoal::any_point) {
    secant::scale(direction, -1);
    proposal.slope = -proposal.slope;
  }
  co_return proposal;
}

Task<> LineStep::precondition(const Iterate& from, ConstVector v, Vector out, Vector work) {
  const Point& at = from.at;
  const ConstVector scale = b_.scaling.unknowns;
  const std::span<bool> active = active_.first(box().bounded() ? active_.size() : 0);
  for (Index j = 0; j < active.size(); ++j) active[j] = box().on_bound(j, at.x[j]);
  copy(v, work);
  multiply_entries(work, scale);
  const bool solved = co_await solver_->precondition(at.x, work, active, out);
  if (!solved) fill(out, 0);
  multiply_entries(out, scale);
}

inline LinePair LineStep::make_pair(const Iterate& from, ConstVector direction, const Proposal& proposal,
                                    const Point& trial, const LineResult& result, bool from_model) const {
  const double alpha = result.step_length;
  const double start_slope = alpha * proposal.slope;
  const double end_slope = alpha * result.slope;
  const double decrease = from.at.f - trial.f;
  const double sy = end_slope - start_slope;
  // Along B's own direction, Bs = -αg.
  const bool knows_bs = from_model && !result.projected;
  const bool corrected = b_.self_scales && knows_bs && sy > 0 &&
                         decrease > least_visible_decrease * from.noise.tolerance(trial.f);
  return {.before = &from.at,
          .after = &trial,
          .direction = direction,
          .scale = b_.scaling.unknowns,
          .step_length = alpha,
          .direction_length = proposal.length,
          .projected = result.projected,
          .flat = damps_ && knows_bs && b_.would_skip(sy),
          .correction = corrected ? curvature_correction(decrease, start_slope, end_slope) : 1,
          .sbs = knows_bs ? -alpha * start_slope : 0,
          .bounded = from.confined};
}

Task<StepReport> LineStep::search(const Iterate& from, ConstVector direction, const Proposal& proposal,
                                  Point& trial, bool from_model) {
  LineGoal goal = from_model ? goal_ : LineGoal::wolfe;
  if (goal == LineGoal::wolfe && short_steps_ >= most_short_steps) goal = LineGoal::past_minimum;
  if (!std::isfinite(proposal.slope) || (proposal.slope >= 0 && goal != LineGoal::any_point))
    co_return StepReport{};
  LineSearch line(problem_, from, direction, proposal, trial, goal);
  while (line.place()) {
    const bool usable = co_await problem_.evaluate(trial);
    bool complete = usable;
    if (usable && line.wants_gradient()) {
      const bool differenced = co_await gradients_.fill(trial, from.noise);
      complete = differenced;
    }
    line.measure(complete);
    if (problem_.distributed()) {
      const Vector sums = line.sums();
      co_await problem_.sum(sums);
    }
    const LineResult result = line.judge();
    if (result.found)
      co_return accept(make_pair(from, direction, proposal, trial, result, from_model), proposal, result,
                       goal, from_model);
    if (!line.choose_next()) break;
  }
  co_return StepReport{};
}

// Teaches B the pair.
StepReport LineStep::accept(const LinePair& pair, const Proposal& proposal, const LineResult& result,
                            LineGoal goal, bool from_model) {
  const bool fell_short = result.step_length == 1 && result.slope < short_step_fraction * proposal.slope;
  short_steps_ = fell_short && goal != LineGoal::past_minimum ? short_steps_ + 1 : 0;
  const double error_square = solver_->learn(pair);

  StepDiagnostics diagnostics{result.step_norm};
  if (from_model && !result.projected && !problem_.distributed())
    diagnostics.dennis_more_ratio = std::sqrt(error_square) / diagnostics.step_norm;
  return {StepReport::Result::accepted, result.step_length < 1, result.meets_tolerance, diagnostics};
}

}  // namespace secant
