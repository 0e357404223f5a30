#include "derivatives/length_probe.h"

#include "core/random.h"
#include "linalg/vector.h"

namespace secant {
namespace {

// An unknown is a suspect if it has moved, and promises to move, by less than the first fraction of its
// value. It is then probed at that fraction. With no promise to go by, it may have moved by the second.
constexpr double suspect_fraction = 1e-2;
constexpr double suspect_travel = 0.25;
// Beyond the first nonlinearity a probe has passed the length scale. Under the second it says too little of
// it.
constexpr double most_nonlinearity = 0.3;
constexpr double least_nonlinearity = 3e-3;
constexpr double wanted_nonlinearity = 0.05;
// One round of the search changes the distance by at most this factor.
constexpr double most_change = 100;
constexpr int most_rounds = 6;
// The shortest move, in roundings of x, that still shows a curvature beside those roundings.
constexpr double least_roundings = 1e3;
// An unknown that promises to move by no more than so many has settled.
constexpr double settled_roundings = 4;
// A difference counts once it is this many times its noise.
constexpr double visible_noises = 30;
// What stands for the nonlinearity where the noise could hide any.
constexpr double too_short = -1;
// A start far from the solution has other scales, so they are measured again once x has left them behind.
constexpr Index most_examinations = 4;
// With more unknowns, a gradient for each would cost as much as the minimization, and they are taken to be
// alike.
constexpr Index most_separate_gradients = 30;

}  // namespace

LengthProbe::LengthProbe(Workspace& workspace, Problem& problem, bool enabled) : Routine(problem) {
  if (!enabled) return;
  if (!problem.lengths().reserved()) problem.lengths().reserve(workspace, problem.size());
  for (Vector* vector : {&distances_, &guesses_, &moves_}) *vector = workspace.take(problem.size());
  first_ = workspace.take(options().kind() == ProblemKind::minimum ? 0 : options().values());
}

bool LengthProbe::may_examine() const {
  const LengthScales& lengths = problem_.lengths();
  if (guesses_.empty() || settings().undamped()) return false;
  if (lengths.measured()) return lengths.examinations() < most_examinations;
  // An acquittal holds for a few steps, and a second one for good.
  return lengths.examinations() == 0 ||
         (lengths.examinations() == 1 && problem_.counts().iterations > lengths.last_iteration() + 2);
}

bool LengthProbe::suspect(Index j, double x) const {
  const LengthScales& lengths = problem_.lengths();
  if (box().fixed(j)) return false;
  const double most_travel = distances_[j] == 0 ? suspect_travel : suspect_fraction;
  return lengths.measured(j) ||
         (distances_[j] < suspect_fraction * std::abs(x) && lengths.travel(j, x) < most_travel * std::abs(x));
}

double LengthProbe::suspicion_of(Index j, double x) const {
  const LengthScales& lengths = problem_.lengths();
  // No scale could place an unknown better than to its last roundings.
  if (distances_[j] > 0 && distances_[j] <= settled_roundings * epsilon * std::abs(x)) return infinity;
  if (!lengths.measured(j)) return suspect(j, x) ? distances_[j] / std::abs(x) : infinity;
  return lengths.outgrown(j, x) || distances_[j] < suspect_fraction * lengths(j, x) ? 0 : infinity;
}

template <class Move>
void LengthProbe::place(const Point& at, Point& probe, double multiple, Move move) {
  const Vector x = problem_.rewrite(probe).x;
  for (Index j = 0; j < x.size(); ++j) x[j] = box().clamp(j, at.x[j] + multiple * move(j));
}

// The first difference that a linear F or a quadratic f would not have, over the one before it, along moves_.
// It is about the move over the length scale while that is small, and infinite if an evaluation fails.
Task<double> LengthProbe::nonlinearity(const Point& at, Point& probe, double noise) {
  // The stencil has points on both sides where the box allows, so that a kink at x shows. That of F is
  // uneven, so that an odd power shows too. Half a move is exact.
  bool two_sided = true;
  for (Index j = 0; j < moves_.size(); ++j) {
    const double half = box().fit(j, at.x[j], 3 * moves_[j]) / 6;
    moves_[j] = 2 * ((at.x[j] + half) - at.x[j]);
    two_sided = two_sided && box().contains(j, at.x[j] - moves_[j]);
  }
  const auto move = [&](Index j) { return moves_[j]; };
  const auto ratio = [&](double higher, double lower, double terms) {
    const double visible = visible_noises * noise * terms;
    return higher > visible ? higher / lower : visible <= most_nonlinearity * lower ? 0 : too_short;
  };
  place(at, probe, 1, move);
  const bool usable = co_await problem_.probe(probe);
  if (!usable) co_return infinity;
  const double f1 = probe.f;
  if (problem_.evaluation_kind() == Need::gradient) {
    // The trapezoid rule misses by a twelfth of the third derivative.
    const double start = dot(at.values, moves_);
    const double end = dot(probe.values, moves_);
    const double third = 12 * std::abs(f1 - at.f - (start + end) / 2);
    co_return ratio(third, std::abs(end - start) + std::abs(start), 12 * (std::abs(at.f) + std::abs(f1)));
  }
  if (probe.has_values) copy(probe.values, first_);
  const double multiple = !probe.has_values ? 2 : two_sided ? -0.5 : 0.5;
  place(at, probe, multiple, move);
  const bool second_usable = co_await problem_.probe(probe);
  if (!second_usable) co_return infinity;
  if (probe.has_values) {
    const ConstVector scale = options().vectors().equation_scale;
    const auto scaled_norm = [&](auto entry) {
      return norm_of(first_.size(), [&](Index i) { return scale.empty() ? entry(i) : entry(i) / scale[i]; });
    };
    const auto change = [&](Index i) { return first_[i] - at.values[i]; };
    const auto bend = [&](Index i) { return change(i) - (probe.values[i] - at.values[i]) / multiple; };
    co_return ratio(2 / (1 - multiple) * scaled_norm(bend), scaled_norm(change), at.f);
  }
  const double f2 = probe.f;
  place(at, probe, two_sided ? -1 : 3, move);
  const bool third_usable = co_await problem_.probe(probe);
  if (!third_usable) co_return infinity;
  const double third = two_sided ? f2 - 3 * f1 + 3 * at.f - probe.f : probe.f - 3 * f2 + 3 * f1 - at.f;
  const double second = two_sided ? f1 - 2 * at.f + probe.f : f2 - 2 * f1 + at.f;
  co_return ratio(std::abs(third), std::abs(second) + std::abs(f1 - at.f), std::abs(at.f) + std::abs(f1));
}

// The slope of f says nothing of the scales, since it vanishes at the minimum. Its curvature does. The steps
// are the shortest that show the curvature of any unknown that is no smaller than its scale.
Task<> LengthProbe::guess_from_curvatures(const Point& at, Point& probe) {
  const bool supplied = problem_.evaluation_kind() == Need::gradient;
  const bool alike = supplied && at.x.size() > most_separate_gradients;
  const double common = std::abs(at.f) / max_norm(at.values);
  for (Index j = 0; j < guesses_.size(); ++j) {
    if (guesses_[j] == 0) continue;
    if (alike) {
      guesses_[j] = std::isnormal(common) ? common : 1;
      continue;
    }
    const double x = at.x[j];
    const double wanted = std::sqrt(least_roundings * epsilon * std::abs(x) * problem_.lengths()(j, x));
    const double h = box().fit(j, x, 2 * wanted) / 2;
    const auto move = [&](Index k) { return k == j ? h : 0; };
    place(at, probe, 1, move);
    co_await problem_.probe(probe);
    double second =
        supplied && !std::isnan(probe.f) ? (probe.values[j] - at.values[j]) * h : at.f - 2 * probe.f;
    if (!supplied) {
      place(at, probe, 2, move);
      co_await problem_.probe(probe);
      second += probe.f;
    }
    const double size = at.f != 0 ? std::abs(at.f) : 1;
    guesses_[j] = std::isnan(second) ? std::abs(h) : std::abs(h) * std::sqrt(size / std::abs(second));
    if (!std::isnormal(guesses_[j])) guesses_[j] = 0;
  }
}

// Returns the scales as a multiple of the guesses, or infinity if the function is nowhere nearly linear, as
// in noise.
Task<double> LengthProbe::search(const Point& at, Point& probe, double noise) {
  double low = 0;
  double high = 0;
  for (Index j = 0; j < guesses_.size(); ++j) {
    if (guesses_[j] == 0) continue;
    low = std::max(low, least_roundings * epsilon * std::abs(at.x[j]) / guesses_[j]);
    high = std::max(high, suspect_fraction * std::abs(at.x[j]) / guesses_[j]);
  }
  double scale = infinity;
  double t = wanted_nonlinearity > most_change * low && wanted_nonlinearity < high ? wanted_nonlinearity
                                                                                   : std::sqrt(low * high);
  for (int round = 0; round < most_rounds && t > low && t < high; ++round) {
    for (Index j = 0; j < moves_.size(); ++j)
      moves_[j] = random_weight(3, j) * std::min(t * guesses_[j], suspect_fraction * std::abs(at.x[j]));
    const double found = co_await nonlinearity(at, probe, noise);
    if (found >= 0 && found <= most_nonlinearity) scale = t / std::max(found, least_nonlinearity);
    if (found <= most_nonlinearity && found >= least_nonlinearity) break;
    (found <= most_nonlinearity ? low : high) = t;
    t *= found <= most_nonlinearity ? std::min(most_change, wanted_nonlinearity / std::max(found, 0.0))
                                    : 1 / most_change;
    if (!(t > low && t < high)) t = std::sqrt(low * high);
  }
  co_return scale;
}

Task<bool> LengthProbe::measure(const Point& at, Point& probe, double noise) {
  LengthScales& lengths = problem_.lengths();
  for (Index j = 0; j < guesses_.size(); ++j) {
    const bool moves = suspect(j, at.x[j]);
    moves_[j] = moves ? suspect_fraction * random_weight(3, j) * lengths(j, at.x[j]) : 0;
    guesses_[j] = moves ? std::clamp(distances_[j], tiny, huge) : 0;
  }
  const double found = co_await nonlinearity(at, probe, noise);
  double scale = infinity;
  if (!(found <= most_nonlinearity)) {
    if (problem_.evaluation_kind() != Need::residual) {
      co_await guess_from_curvatures(at, probe);
    }
    const double searched = co_await search(at, probe, noise);
    scale = searched;
  }
  bool changed = false;
  for (Index j = 0; j < guesses_.size(); ++j) {
    // No probe can show a length beyond the box, which is then the best measure.
    const double width = box().most(j) - box().least(j);
    const double length =
        std::max(std::min(scale * guesses_[j], width), least_roundings * epsilon * std::abs(at.x[j]));
    if (guesses_[j] == 0 || !(length < suspect_fraction / most_nonlinearity * lengths(j, at.x[j]))) continue;
    lengths.set(j, at.x[j], length);
    changed = true;
  }
  lengths.count_examination(problem_.counts().iterations);
  co_return changed;
}

}  // namespace secant
