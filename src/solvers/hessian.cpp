#include "solvers/hessian.h"

#include "derivatives/second_differences.h"

namespace secant {
namespace {

struct LogMoments {
  void add(double value) {
    const double logarithm = std::log(std::abs(value));
    count += 1;
    sum += logarithm;
    squares += logarithm * logarithm;
  }
  double variation() const { return squares - sum * sum / count; }

  double count = 0;
  double sum = 0;
  double squares = 0;
};

bool scales_itself(const Context& context) {
  return context.may_scale_unknowns() && context.plan.layout.family != Family::limited;
}

}  // namespace

HessianKeeper::HessianKeeper(MinimumState& state)
    : Routine(state.context.evaluator),
      state_(state),
      work_(state.context.workspace.take(state.typical.size(), 2)),
      equilibrator_(state.context.workspace, state.typical.size()) {}

// Unknowns whose starts differ by orders of magnitude are taken to be in different units, provided
// that measuring each by its start also evens out the gradient. One that starts at zero gets the size at
// which it would change f as much as the others do.
void HessianKeeper::choose_first_scale() {
  const Point& at = state_.current;
  const Vector scale = state_.scaling.unknowns;
  LogMoments slopes;
  LogMoments effects;
  for (Index j = 0; j < state_.n; ++j) {
    if (!std::isnormal(at.x[j] * at.values[j])) continue;
    slopes.add(at.values[j]);
    effects.add(at.x[j] * at.values[j]);
  }
  const double effect = effects.count > 0 ? std::exp(effects.sum / effects.count) : std::abs(at.f);
  const bool wanted = evaluator_.settings().scaling == Choice::on ||
                      (spread(at.x) > 100 && effects.variation() < 0.5 * slopes.variation());
  if (!wanted) return;
  for (Index j = 0; j < state_.n; ++j) {
    const double size = at.x[j] != 0 ? std::abs(at.x[j]) : effect / std::abs(at.values[j]);
    // An unknown that is tiny beside its effect is merely near zero.
    const double least = 0.1 * effect / std::abs(at.values[j]);
    scale[j] = std::isnormal(size)
                   ? std::clamp(std::isnormal(least) ? std::max(size, least) : size, 1e-100, 1e100)
                   : 1;
  }
}

void HessianKeeper::scale_by_diagonal(Columns hessian) {
  const Vector diagonal = work_.first(state_.n);
  hessian.for_each([&](Index i, Index j, double entry) {
    if (i == j) diagonal[j] = std::abs(entry);
  });
  const Vector scale = state_.scaling.unknowns;
  const double mean = std::sqrt(max_norm(diagonal));
  if (evaluator_.settings().scaling != Choice::on && spread(diagonal) < 1e4) return fill(scale, 1);
  for (Index j = 0; j < state_.n; ++j) {
    if (std::isnormal(diagonal[j])) scale[j] = mean / std::sqrt(diagonal[j]);
  }
}

void HessianKeeper::loaded() {
  MinimumProgress& progress = state_.progress;
  state_.model_valid = true;
  progress.refresh_due = progress.has_direction = progress.guessed = false;
  progress.age = 0;
}

Task<> HessianKeeper::guess() {
  const Point& at = state_.current;
  const ConstVector scale = state_.scaling.unknowns;
  const Box& box = state_.context.box;
  const auto scale_of = [&](Index j) { return scale.empty() ? 1 : scale[j]; };
  std::array<double, 2> norms = {
      norm_of(state_.n, [&](Index j) { return box.projected(j, at.x[j], at.values[j]) * scale_of(j); }),
      norm_of(state_.n, [&](Index j) { return at.x[j] / scale_of(j); })};
  co_await evaluator_.combine_norms(norms);
  const double gradient = norms[0];
  const double position = norms[1];
  // The step is of the size of x, but no longer than would take a parabola with this slope down to f = 0.
  double length = position > 0 ? position : 1;
  const double to_zero = 2 * std::abs(at.f) / gradient;
  if (to_zero > 1e-3 * length) length = std::min(length, to_zero);
  // Without a gradient at the trial point, a step that f cannot see would be taken for a failure.
  if (state_.objective.differenced())
    length = std::max(length, 100 * state_.objective.rounding(at.f) / gradient);
  const double sigma = gradient / length;
  state_.model.reset(std::isnormal(sigma) && !state_.context.plan.layout.shape.preconditioned ? sigma : 1);
  loaded();
  state_.progress.guessed = true;
  state_.progress.inverse_curvature = 0;
  state_.progress.radius = length;
}

Task<> HessianKeeper::load_first() {
  if (state_.model_valid) co_return;
  co_await load_initial();
  state_.learn_given_pairs();
}

Task<> HessianKeeper::load_initial() {
  const Context& context = state_.context;
  const VectorOptions& vectors = context.vectors();
  const Vector scale = state_.scaling.unknowns;
  Initial initial = context.first_matrix();
  if (initial == Initial::automatic && context.plan.layout.shape.preconditioned) initial = Initial::identity;
  if (initial == Initial::automatic) {
    // A sparse Hessian costs only a few gradients.
    const bool cheap = context.plan.layout.family == Family::sparse;
    initial =
        context.plan.method() == Method::newton || cheap ? Initial::derivative : Initial::scaled_identity;
  }
  if (initial == Initial::derivative) {
    state_.progress.refresh_due = true;
    co_return;
  }
  if (initial == Initial::scaled_identity) {
    if (scales_itself(context) && context.plan.layout.family == Family::dense) choose_first_scale();
    co_await guess();
    co_return;
  }
  const bool scaled = !vectors.unknown_scale.empty();
  if (has_room() && (initial == Initial::given || scaled)) {
    const Columns entries = state_.model.storage->entries();
    const double one = 1;
    initial == Initial::given ? write_given_matrix(vectors, entries) : entries.set_diagonal_matrix({&one, 1});
    entries.symmetrize();
    if (scaled) entries.scale_both_sides(scale, scale);
    state_.model.load(Entries::exact);
  } else if (state_.limited() ? context.plan.layout.scaled && initial == Initial::given
                              : vectors.initial_diagonal.size() > 1) {
    // B = D is B = I in unknowns scaled by D^(-1/2).
    for (Index j = 0; j < state_.n; ++j)
      scale[j] = 1 / std::sqrt(vectors.initial_diagonal[j % vectors.initial_diagonal.size()]);
    state_.model.reset(1);
  } else {
    state_.model.reset(initial == Initial::given ? vectors.initial_diagonal[0] : 1);
  }
  loaded();
}

Task<Source> HessianKeeper::evaluate(Columns out, bool accurate) {
  const double noise = state_.progress.accuracy.noise;
  if (state_.objective.differenced()) {
    const SecondDifferenceJob job{
        &state_.context.box, &state_.current, state_.step_sizes, noise, out.dense(), work_};
    const bool filled = co_await second_differences(evaluator_, job, state_.trial);
    co_return filled ? Source::differences : Source::none;
  }
  // Newton's method that has not converged after this many Hessians is likely held up by their errors.
  constexpr Index patience = 30;
  const DifferenceKind kind = evaluator_.settings().differences;
  const bool slow = kind == DifferenceKind::automatic && state_.diagnostics.refreshes >= patience;
  const bool central = accurate || slow || kind == DifferenceKind::central;
  // Near a singular minimum the Hessian changes over the distance that is left, so the probes must stay
  // within it.
  const MinimumProgress& progress = state_.progress;
  const bool closing_in =
      slow && !accurate && noise == epsilon && progress.sizes.length < 1e-6 * progress.sizes.position;
  const double step = std::max(1e-12, 0.3 * progress.sizes.length / progress.sizes.position);
  const double step_noise = closing_in ? std::min(noise, step * step * step) : noise;
  const DifferenceJob job{&state_.current, out, false, central, step_noise, state_.step_sizes, 1};
  const Source source = co_await state_.source->fill(job);
  if (source == Source::none || !all_finite(out.entries)) co_return Source::none;
  out.symmetrize();
  co_return source;
}

// Only the block of the free unknowns need be positive definite at a minimum. Left coupled to the others, it
// would be changed along with them when the factorization makes the whole definite.
void HessianKeeper::decouple_blocked(Matrix hessian) const {
  const Point& at = state_.current;
  for (Index j = 0; state_.context.box.bounded() && j < state_.n; ++j) {
    if (!state_.context.box.blocks(j, at.x[j], -at.values[j])) continue;
    for (Index i = 0; i < state_.n; ++i) hessian(i, j) = hessian(j, i) = i == j ? std::abs(hessian(j, j)) : 0;
    if (hessian(j, j) == 0) hessian(j, j) = std::max(max_norm(hessian.entries), std::abs(at.values[j]));
  }
}

Task<> HessianKeeper::refresh() {
  const Columns hessian = state_.model.storage->entries();
  if (!has_room()) {
    co_await guess();
    co_return;
  }
  state_.model_valid = false;
  const Source source = co_await evaluate(hessian, false);
  if (source == Source::none || is_zero(hessian.entries)) {
    co_await guess();
    co_return;
  }
  // The next differences should change each entry of the gradient by a fair share of its terms.
  if (!state_.objective.differenced() && equilibrator_.analyze(hessian, state_.current)) {
    for (Index j = 0; j < state_.n; ++j)
      state_.step_sizes[j] = std::min(state_.typical[j], equilibrator_.natural_size(j));
  }
  if (hessian.pattern == nullptr) decouple_blocked(hessian.dense());
  // The scales stay while a trust radius is measured in them, but not for ever: the first Hessian may be a
  // poor guide.
  const bool due = state_.progress.radius == 0 || state_.diagnostics.refreshes % 20 == 19;
  if (due && scales_itself(state_.context)) {
    state_.progress.radius = 0;
    scale_by_diagonal(hessian);
  }
  hessian.scale_both_sides(state_.scaling.unknowns, state_.scaling.unknowns);
  state_.model.load(Entries::exact);
  ++state_.diagnostics.refreshes;
  loaded();
}

}  // namespace secant
