#include "minima/hessian_source.h"

#include "derivatives/second_differences.h"
#include "minima/minimum_scaling.h"

namespace secant {
namespace {

// A first step is no longer than would take a parabola with this slope down to f = 0, unless that is under
// this fraction of x: f may be near zero by chance.
constexpr double least_first_step = 1e-3;
// Sparse updates never forget a poor pair. They get so many steps, and until they have cost a multiple of a
// new Hessian.
constexpr Index least_sparse_age = 30;
constexpr Index sparse_age_per_probe = 5;
// The scales stay while a trust radius is measured in them, but only for so many of Newton's Hessians: the
// first may be a poor guide. A Hessian that is updated lasts as many steps by itself, so each one brings new
// scales.
constexpr Index hessians_per_scaling = 20;

}  // namespace

HessianSource::HessianSource(Workspace& workspace, Problem& problem, const Layout& layout, MinimumModel& b,
                             ConstVector typical)
    : Routine(problem),
      b_(b),
      method_(layout.shape.method),
      family_(layout.family),
      adapts_scale_(family_ != Family::limited || layout.shape.two_loop),
      typical_(typical),
      equilibrator_(workspace, layout.differences ? typical.size() : 0),
      step_sizes_(workspace.take(layout.differences ? typical.size() : 0)),
      work_(workspace.take(step_sizes_.size(), 2)) {
  if (layout.differences) source_.emplace(workspace, problem, layout.shape.pattern.get(), layout.batch);
}

void HessianSource::begin() {
  b_.begin_solve();
  state_ = {.next = b_.begin(settings()) ? Next::nothing : Next::initial_matrix};
  fill(step_sizes_, infinity);
  if (b_.valid) return;
  fill(b_.scaling.unknowns, 1);
  multiply_entries(b_.scaling.unknowns, options().vectors().unknown_scale);
}

Initial HessianSource::next_matrix() const {
  if (state_.next == Next::restart) return Initial::scaled_identity;
  if (state_.next != Next::initial_matrix) return Initial::derivative;
  const Initial initial = options().initial_kind();
  if (initial != Initial::automatic) return initial;
  if (settings().preconditioner == Switch::on) return Initial::identity;
  // A sparse Hessian costs only a few gradients.
  return method_ == Method::newton || family_ == Family::sparse ? Initial::derivative
                                                                : Initial::scaled_identity;
}

// The steps after which B is replaced by the Hessian.
Index HessianSource::longest_age() const {
  if (method_ == Method::newton) return static_cast<Index>(settings().refresh_interval);
  if (method_ == Method::sparse_psb && !settings().undamped())
    return least_sparse_age + sparse_age_per_probe * source_->differences().groups();
  return SIZE_MAX;
}

// The steps after which B is a likelier culprit for a rejected trial than the radius. A sparse update can
// spoil a few rows, which then draw every step to themselves while the radius shrinks for all the unknowns.
// It is given up as soon as its steps have cost as much as a new Hessian.
Index HessianSource::suspect_age() const {
  if (!b_.has_formula()) return 1;
  return method_ == Method::sparse_psb ? source_->differences().groups() : SIZE_MAX;
}

void HessianSource::observe_step(const StepReport& report) {
  if (report.accepted()) ++state_.age;
  if (state_.age >= (report.accepted() ? longest_age() : suspect_age())) state_.next = Next::hessian;
}

bool HessianSource::scales_itself() const { return adapts_scale_ && options().may_scale_unknowns(); }

Task<HessianSource::Radius> HessianSource::load(const Iterate& from, Point& probe) {
  const bool first = state_.next == Next::initial_matrix;
  const Initial initial = next_matrix();
  Radius radius;
  if (initial == Initial::derivative && b_.has_entries()) {
    co_await problem_.permission();
    const Radius refreshed = co_await refresh(from, probe);
    radius = refreshed;
  } else if (initial == Initial::derivative || initial == Initial::scaled_identity) {
    const bool by_values =
        !first || settings().scaling == Choice::on || in_mixed_units(from.at, problem_.lengths());
    if (scales_itself() && family_ != Family::sparse && by_values)
      scale_by_values(from.at, problem_.lengths(), b_.scaling.unknowns);
    const Radius guessed = co_await guess(from.at);
    radius = guessed;
  } else {
    load_given(initial);
  }
  if (first && !options().vectors().initial_steps.empty()) {
    b_.learn_given_pairs(problem_, probe);
    b_.replaced(false);
  }
  state_ = {.next = Next::nothing};
  co_return radius;
}

// A multiple of I whose first step is of the size of x.
Task<HessianSource::Radius> HessianSource::guess(const Point& at) {
  const ConstVector scale = b_.scaling.unknowns;
  const auto scale_of = [&](Index j) { return scale.empty() ? 1 : scale[j]; };
  std::array<double, 2> norms = {
      norm_of(at.x.size(), [&](Index j) { return box().projected(j, at.x[j], at.values[j]) * scale_of(j); }),
      norm_of(at.x.size(), [&](Index j) { return problem_.lengths()(j, at.x[j]) / scale_of(j); })};
  co_await problem_.combine_norms(norms);
  const double gradient = norms[0];
  double length = norms[1] > 0 ? norms[1] : 1;
  const double to_zero = 2 * std::abs(at.f) / gradient;
  if (to_zero > least_first_step * length) length = std::min(length, to_zero);
  const double sigma = gradient / length;
  b_.model.reset(std::isnormal(sigma) && settings().preconditioner == Switch::off ? sigma : 1);
  b_.replaced(true);
  co_return length;
}

// The identity, or the caller's matrix or diagonal.
void HessianSource::load_given(Initial initial) const {
  const VectorOptions& vectors = options().vectors();
  const ConstVector diagonal = vectors.initial_diagonal;
  const Vector scale = b_.scaling.unknowns;
  const bool given = initial == Initial::given;
  if (b_.has_entries() && (given || !vectors.unknown_scale.empty())) {
    const Columns entries = b_.storage().entries();
    const double one = 1;
    given ? b_.write_given(vectors) : entries.set_diagonal_matrix({&one, 1});
    entries.symmetrize();
    entries.scale_both_sides(scale, scale);
    b_.model.load(Entries::exact);
  } else if (given && (!scale.empty() || problem_.distributed())) {
    // B = D is B = I in unknowns scaled by D^(-1/2).
    for (Index j = 0; j < scale.size(); ++j) scale[j] = 1 / std::sqrt(diagonal[j % diagonal.size()]);
    b_.model.reset(1);
  } else {
    b_.model.reset(given ? diagonal[0] : 1);
  }
  b_.replaced(false);
}

Task<Source> HessianSource::evaluate(const Iterate& from, Point& probe, Columns out, bool accurate) {
  if (problem_.evaluation_kind() == Need::value) {
    const SecondDifferenceJob second{&from.at, typical_, from.noise.relative, out.dense(), work_};
    const bool filled = co_await second_differences(problem_, second, probe);
    co_return filled ? Source::differences : Source::none;
  }
  const bool central = accurate || settings().differences == DifferenceKind::central;
  const Vector sizes = work_.first(typical_.size());
  for (Index j = 0; j < sizes.size(); ++j) sizes[j] = std::min(typical_[j], step_sizes_[j]);
  const DifferenceJob first{&from.at, out, false, central, from.noise.relative, sizes, 1};
  const Source source = co_await source_->fill(first);
  if (source == Source::none || !all_finite(out.entries)) co_return Source::none;
  out.symmetrize();
  co_return source;
}

// Only the block of the free unknowns need be positive definite at a minimum. Left coupled to the others, it
// would be changed along with them when the factorization makes the whole definite.
void HessianSource::decouple_blocked(const Point& at, Matrix hessian) const {
  for (Index j = 0; box().bounded() && j < hessian.rows; ++j) {
    if (!box().blocks(j, at.x[j], -at.values[j])) continue;
    for (Index i = 0; i < hessian.rows; ++i)
      hessian(i, j) = hessian(j, i) = i == j ? std::abs(hessian(j, j)) : 0;
    if (hessian(j, j) == 0) hessian(j, j) = std::max(max_norm(hessian.entries), std::abs(at.values[j]));
  }
}

// The Hessian at the iterate, or a guess if that cannot be had.
Task<HessianSource::Radius> HessianSource::refresh(const Iterate& from, Point& probe) {
  const Columns hessian = b_.storage().entries();
  b_.valid = false;
  const Source source = co_await evaluate(from, probe, hessian, false);
  if (source == Source::none || is_zero(hessian.entries)) {
    const Radius guessed = co_await guess(from.at);
    co_return guessed;
  }
  // The next differences should change each entry of the gradient by a fair fraction of its terms. Nothing
  // else tells the size of a tiny unknown that starts at zero.
  if (equilibrator_.analyze(hessian, from.at, problem_.lengths())) {
    for (Index j = 0; j < step_sizes_.size(); ++j) step_sizes_[j] = equilibrator_.natural_size(j);
  }
  if (hessian.pattern == nullptr) decouple_blocked(from.at, hessian.dense());
  const bool rescaled =
      scales_itself() && (b_.has_formula() || b_.counts.refreshes % hessians_per_scaling == 0);
  if (rescaled) scale_by_diagonal(hessian, settings().scaling == Choice::on, b_.scaling.unknowns, work_);
  hessian.scale_both_sides(b_.scaling.unknowns, b_.scaling.unknowns);
  b_.model.load(Entries::exact);
  b_.replaced(false);
  ++b_.counts.refreshes;
  co_return rescaled ? Radius(0) : std::nullopt;
}

void HessianSource::archive(Archive& archive) {
  const bool read = archive.section("hessian", 1, [&] {
    archive.choice("next", state_.next, Next::restart);
    archive.count("age", state_.age);
    archive.reals("step_sizes", step_sizes_);
  });
  if (!read && b_.valid) state_.next = Next::nothing;
}

}  // namespace secant
