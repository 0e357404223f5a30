#include "roots/root_convergence.h"

#include <array>

namespace secant {
namespace {

// After a refuted proposal, the estimate must fall by this factor before the next.
constexpr double refuted_fraction = 0.1;
// Terms can cancel in one direction by chance, but hardly in several.
constexpr Index most_directions = 5;
// On a slope, a probe that is longer by the first factor changes F by that much more. Each entry must change
// by at least the second factor times its value, which leaves a margin of ten.
constexpr double lengthening = 1000;
constexpr double least_growth = 100;
// Around a root in noise, each entry grows by this factor at one of these relative distances.
constexpr double least_rise = 30;
constexpr std::array noise_escapes = {0.01, 0.5};

}  // namespace

RootConvergence::RootConvergence(Workspace& workspace, Problem& problem)
    : Routine(problem), explained_(workspace.take<bool>(problem.size())) {}

// Steps that contract by θ sum to 1 / (1 - θ) times the first. At a double root |F| contracts by θ².
double RootConvergence::forward_error(const RootEstimate& estimate) const {
  if (state_.contraction < 1) return estimate.error / (1 - std::sqrt(state_.contraction));
  // Steps this short are too near rounding to show a contraction.
  return estimate.error <= precise_root ? highest_multiplicity * estimate.error : infinity;
}

bool RootConvergence::proposes(const RootEstimate& estimate) const {
  if (!(estimate.error < state_.refuted_error)) return false;
  if (!settings().has_tolerance())
    return estimate.error <= (estimate.contracting ? contracting_error : coarse_root);
  // Short of a tolerance, the search goes on for as long as a step can still change x.
  return forward_error(estimate) <= settings().step_tolerance ||
         (estimate.error <= 2 * epsilon && estimate.failing);
}

double RootConvergence::distance_to_confirm(const RootEstimate& estimate, double precise) const {
  return forward_error(estimate) <= settings().step_tolerance ? std::max(settings().step_tolerance, precise)
                                                              : precise;
}

void RootConvergence::refute(const RootEstimate& estimate) {
  state_.refuted_error = refuted_fraction * estimate.error;
}

Task<bool> RootConvergence::within_backward_error(const Neighbourhood& near, double distance,
                                                  std::span<const bool> exempt, double margin) {
  const ConstVector residual = near.at->values;
  std::ranges::fill(explained_, false);
  std::ranges::copy(exempt, explained_.begin());
  for (Index stream = 1; stream <= most_directions; ++stream) {
    near.place_at_random(distance, stream, distance);
    const bool usable = co_await near.evaluate();
    std::array<double, 1> unexplained = {usable ? 0.0 : 1.0};
    for (Index i = 0; usable && i < residual.size(); ++i) {
      if (margin * std::abs(residual[i]) <= std::abs(near.probe->values[i] - residual[i]))
        explained_[i] = true;
      unexplained[0] += explained_[i] ? 0 : 1;
    }
    co_await problem_.sum(unexplained);
    if (unexplained[0] == 0) co_return true;
  }
  co_return false;
}

Task<bool> RootConvergence::rests_on_slope(const Neighbourhood& near, double distance) {
  return within_backward_error(near, lengthening * distance, {}, least_growth);
}

Task<bool> RootConvergence::rises_out_of_noise(const Neighbourhood& near, double noise_norm) {
  // F may be far under its noise by chance.
  const double margin = least_rise * std::max(1.0, noise_norm / norm(near.at->values));
  for (const double distance : noise_escapes) {
    const bool rises = co_await within_backward_error(near, distance, {}, margin);
    if (rises) co_return true;
  }
  co_return false;
}

void RootConvergence::archive(Archive& archive) {
  archive.section("convergence", 1, [&] {
    archive.real("refuted_error", state_.refuted_error);
    archive.real("contraction", state_.contraction);
  });
}

}  // namespace secant
