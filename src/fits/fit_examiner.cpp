#include "fits/fit_examiner.h"

#include "fits/fit_attempts.h"

namespace secant {
namespace {

// The differences are fitted to a measured noise that exceeds the assumed one by this factor.
constexpr double noise_surprise = 10;
// An adaptive integrator is smooth until it changes its steps, and only a wide table meets those jumps. What
// such a table finds under the second level may be curvature.
constexpr double jump_spacing = 1e-3;
constexpr double least_jumps = 1e-8;
// Beyond this fraction of the residuals, it may be the kinks of a table that the fit has yet to cross.
constexpr double most_jumps = 0.1;
// Probes along the null space go this far, relative to x: to see a saddle, and to see the edge of a plateau.
constexpr std::array probe_distances = {0.01, -0.01, 0.5, -0.5};

void reverse_every_other(Vector direction) {
  bool reverses = false;
  for (double& entry : direction) {
    if (entry != 0 && std::exchange(reverses, !reverses)) entry = -entry;
  }
}

}  // namespace

FitExaminer::FitExaminer(Workspace& workspace, Problem& problem, const Layout& layout, FitJacobian& jacobian)
    : Routine(problem),
      jacobian_(jacobian),
      checks_(layout.checks_jacobian),
      noise_(workspace, problem, layout.shape.rows),
      check_(workspace, problem, checks_ ? layout.shape.rows : 0),
      direction_(workspace.take(problem.size())) {}

// Noise comes before central differences, which would take it for curvature.
Task<FitFinding> FitExaminer::explain_stall(const Point& at, Point& probe, FitMeasurements found) {
  const FitEnd end = classify(found, settings());
  if (end != FitEnd::none && (!found.refinable || found.residual_at_noise)) co_return FitFinding{end};
  if (!found.refinable || !stationary(found)) {
    const double noise = co_await find_more_noise(at, probe, !stationary(found));
    if (noise > 0) co_return FitFinding{.remedy = FitRemedy::adopt_noise, .noise = noise};
  }
  co_return FitFinding{.remedy = found.refinable ? FitRemedy::central_differences : FitRemedy::none};
}

Task<double> FitExaminer::find_more_noise(const Point& at, Point& probe, bool with_jumps) {
  if (!std::isnan(settings().noise)) co_return 0;
  const Neighbourhood near{&problem_, &at, &probe, jacobian_.sizes()};
  const double noise = co_await noise_.measure(near, jacobian_.terms(at), DifferenceTable::usual_spacing);
  if (noise > noise_surprise * jacobian_.noise()) co_return noise;
  if (!with_jumps) co_return 0;
  const double rough = co_await noise_.measure(near, jacobian_.terms(at), jump_spacing);
  const bool slight = rough * jacobian_.terms(at) <= most_jumps * at.f;
  co_return slight&& rough > std::max(least_jumps, noise_surprise * jacobian_.noise()) ? rough : 0;
}

Task<double> FitExaminer::find_early_noise(const Point& at, Point& probe) {
  const double noise = co_await find_more_noise(at, probe, false);
  if (noise == 0) co_return 0;
  const Neighbourhood near{&problem_, &at, &probe, jacobian_.sizes()};
  const double close = co_await noise_.measure(near, jacobian_.terms(at), DifferenceTable::close_spacing);
  co_return close > DifferenceTable::ripple_fraction* noise ? noise : 0;
}

Task<Fault> FitExaminer::check_jacobian(const Point& at, Point& probe, Source source, Index blocks) {
  if (!checks() || source == Source::none) co_return nullptr;
  const CheckJob check{.near = {&problem_, &at, &probe, jacobian_.sizes()},
                       .supplied = jacobian_.model().entries(),
                       .of_value = false,
                       .relative_noise = jacobian_.noise(),
                       .pattern_only = source != Source::caller,
                       .blocks = blocks};
  const Fault fault = co_await check_.find_fault(check);
  co_return fault;
}

Task<Fault> FitExaminer::check_new_jacobian(const Point& at, Point& probe) {
  if (!checks()) co_return nullptr;
  const Source source = co_await jacobian_.evaluate(at, false);
  const Fault fault = co_await check_jacobian(at, probe, source, CheckJob::thorough);
  co_return fault;
}

bool FitExaminer::negligible(Index j) const {
  return negligible_column(jacobian_.model().column_norms()[j], jacobian_.column_errors()[j]);
}

// Into direction_, in the caller's units, and with no entry beyond the size of its unknown. It moves the
// unknowns whose columns are negligible, and returns how many those are. If there are none, a nearly singular
// solve turns a random vector into a null vector.
Index FitExaminer::aim_along_null_space(const Point& at) {
  const Sizes sizes = jacobian_.sizes();
  LinearFit& model = jacobian_.model();
  const Vector d = direction_;
  Index count = 0;
  for (Index j = 0; j < d.size(); ++j) {
    const bool moves = negligible(j) && !box().fixed(j);
    d[j] = moves ? random_weight(2, j) * sizes(j, at.x[j]) : 0;
    count += moves ? 1U : 0U;
  }
  if (count > 0) return count;
  for (Index j = 0; j < d.size(); ++j) d[j] = random_weight(2, j) * model.column_norms()[j];
  model.solve(d);
  multiply_entries(d, jacobian_.scaling().unknowns);
  double largest = 0;
  for (Index j = 0; j < d.size(); ++j) largest = std::max(largest, std::abs(d[j]) / sizes(j, at.x[j]));
  std::isnormal(largest) && all_finite(d) ? scale(d, 1 / largest) : fill(d, 0);
  return 0;
}

Task<FitFinding> FitExaminer::probe_null_space(const Point& at, Point& probe, FitMeasurements found,
                                               ConstVector start) {
  if (found.residual_at_noise) co_return FitFinding{FitEnd::undetermined};
  const Index turns = aim_along_null_space(at) > 1 ? 2 : 1;
  const Neighbourhood near{&problem_, &at, &probe, jacobian_.sizes()};
  const double margin = (same_norm + found.rounding) * at.f;
  bool flat = false;
  for (Index k = 0; k < turns * probe_distances.size(); ++k) {
    const double distance = probe_distances[k % probe_distances.size()];
    // The product of two parameters has the same sign both ways, so the second turn reverses every other one.
    if (k == probe_distances.size()) reverse_every_other(direction_);
    near.place(1, [&](Index j) { return box().fit(j, at.x[j], distance * direction_[j]); });
    const bool usable = co_await problem_.evaluate(probe);
    if (std::abs(distance) == probe_distances[0] && !(probe.f > at.f + margin)) flat = true;
    if (usable && probe.f < at.f - margin) co_return FitFinding{.remedy = FitRemedy::escape};
  }
  if (recall_ineffective_unknowns(at, probe, start)) {
    const bool usable = co_await problem_.evaluate(probe);
    if (usable && probe.f < at.f - margin) co_return FitFinding{.remedy = FitRemedy::escape};
  }
  co_return FitFinding{flat && found.rank_deficiency == at.x.size() ? FitEnd::plateau : FitEnd::undetermined};
}

// An unknown may have run further onto a plateau than any probe reaches. This makes the probe the iterate
// with such unknowns back at their starts, and returns whether the two differ.
bool FitExaminer::recall_ineffective_unknowns(const Point& at, Point& probe, ConstVector start) {
  const Vector x = problem_.rewrite(probe).x;
  for (Index j = 0; j < x.size(); ++j) x[j] = negligible(j) ? start[j] : at.x[j];
  return !identical(x, at.x);
}

}  // namespace secant
