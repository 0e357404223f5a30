#include "fits/fit_jacobian.h"

#include "models/fit/dense_fit.h"
#include "models/fit/sparse_fit.h"

namespace secant {
namespace {

// An unknown with a tiny column could take any step. Its scale is kept at this fraction of what it would be
// if the unknown's own size accounted for the residuals.
constexpr double least_scale_fraction = 0.3;
// A difference step is relative to the unknown, unless the column changes over under this fraction of that,
// as it does for the position of a narrow peak.
constexpr double narrow_fraction = 0.03;
// A step that has jumped over such a feature shows only that the feature is narrower: by this factor, say.
constexpr double overshoot = 100;
// The Jacobian is taken again if a step was too long by this factor, a few times at most.
constexpr double tolerated_factor = 4;
constexpr int most_rounds = 3;
// A second difference shows a curvature if it is this many times the noise.
constexpr double visible_noises = 100;

std::unique_ptr<LinearFit> make_fit(Workspace& workspace, const Layout& layout) {
  const ModelShape& shape = layout.shape;
  if (shape.pattern) return std::make_unique<SparseFit>(workspace, *shape.pattern, layout.final_covariance);
  return std::make_unique<DenseFit>(workspace, shape.rows, shape.columns, shape.method == Method::broyden);
}

}  // namespace

FitJacobian::FitJacobian(Workspace& workspace, Problem& problem, const Layout& layout)
    : Routine(problem),
      model_(make_fit(workspace, layout)),
      source_(workspace, problem, layout.shape.pattern.get(), layout.batch),
      weighted_(workspace.take(layout.shape.rows)) {
  for (Vector* vector : {&scaling_.unknowns, &start_sizes_, &typical_, &lengths_, &new_lengths_, &steps_,
                         &column_errors_, &norms_, &unit_ratios_})
    *vector = workspace.take(problem.size());
}

void FitJacobian::begin(ConstVector start) {
  const ConstVector given = options().vectors().unknown_scale;
  for (Index j = 0; j < start.size(); ++j)
    start_sizes_[j] = !given.empty() ? given[j] : start[j] != 0 ? std::abs(start[j]) : 1;
  copy(start_sizes_, typical_);
  fill(lengths_, infinity);
  state_ = {.central = settings().differences == DifferenceKind::central,
            .noise = settings().declared_noise()};
}

void FitJacobian::begin_in_noise(ConstVector start, double noise) {
  begin(start);
  state_ = {.central = settings().differences != DifferenceKind::forward, .noise = noise};
}

// A step that changes nothing grows to that of an unknown of size 1. It grows beyond only when accuracy is
// asked for, since an unknown may have no effect merely because another is zero; and never in noise, where
// steps are long already.
Task<Source> FitJacobian::evaluate(const Point& at, bool accurate) {
  state_.loaded = false;
  was_central_ = state_.central || (accurate && settings().differences != DifferenceKind::forward);
  copy(lengths_, new_lengths_);
  const DifferenceJob job{&at,
                          model_->entries(),
                          false,
                          was_central_,
                          state_.noise,
                          typical_,
                          was_central_ && state_.noise == epsilon ? infinity : 1,
                          was_central_ ? norms_ : Vector(),
                          steps_};
  for (int round = 1;; ++round) {
    choose_steps(at);
    const Source source = co_await source_.fill(job);
    if (source != Source::differences || !was_central_ || round == most_rounds || !shorten_steps(at))
      co_return source;
  }
}

// The noise goes with the size s of the unknown, and the error of the formula with the length L. They balance
// at h² = noise s L for forward differences, and at h³ = noise s L² for central ones. A step of 0 is the
// usual one.
void FitJacobian::choose_steps(const Point& at) {
  for (Index j = 0; j < steps_.size(); ++j) {
    const double length = new_lengths_[j];
    const double fraction = state_.noise * noisy_size(j, at.x[j]) / length;
    steps_[j] = length < narrow_fraction * problem_.lengths()(j, at.x[j])
                    ? length * (was_central_ ? std::cbrt(fraction) : std::sqrt(fraction))
                    : 0;
  }
}

// Takes the lengths from the second derivatives that central differences have left in norms_. Returns whether
// the steps that were used are too long for them.
bool FitJacobian::shorten_steps(const Point& at) {
  const Differences& differences = source_.differences();
  const double residual = long_norm(at.values);
  for (Index j = 0; j < steps_.size(); ++j) {
    const double step = differences.step(j);
    const double slope = long_norm(model_->entries().column(j));
    const double curvature = std::abs(norms_[j]);
    const bool visible =
        curvature * step * step > visible_noises * state_.noise * (residual + slope * noisy_size(j, at.x[j]));
    if (visible)
      new_lengths_[j] = std::max(
          {slope / curvature, step / overshoot, std::sqrt(epsilon) * problem_.lengths()(j, at.x[j])});
  }
  choose_steps(at);
  for (Index j = 0; j < steps_.size(); ++j) {
    // A step that has had to grow would only do so again.
    if (differences.has_grown(j)) continue;
    if (steps_[j] > 0 && tolerated_factor * steps_[j] < differences.step(j)) return true;
  }
  return false;
}

// The change in an unknown that the relative noise is a fraction of. Its rounding goes with its value.
double FitJacobian::noisy_size(Index j, double x) const {
  return std::max(problem_.lengths()(j, x), epsilon / state_.noise * std::abs(x));
}

Vector FitJacobian::weigh(const Point& point) const {
  const ResidualWeights weights(options());
  copy(point.values, weighted_);
  for (Index i = 0; !weights.identity() && i < weighted_.size(); ++i) weighted_[i] = weights(i, weighted_[i]);
  return weighted_;
}

bool FitJacobian::load(const Point& at, Source source) {
  const Columns entries = model_->entries();
  if (const ResidualWeights weights(options()); !weights.identity()) {
    for (Index i = 0; i < weighted_.size(); ++i) weighted_[i] = weights.slope(i, at.values[i]);
    entries.for_each([&](Index i, Index /*j*/, double& entry) { entry *= weighted_[i]; });
  }
  for (Index j = 0; j < norms_.size(); ++j) norms_[j] = long_norm(entries.column(j));
  const double terms =
      at.f + norm_of(norms_.size(), [&](Index j) { return norms_[j] * problem_.lengths()(j, at.x[j]); });
  if (!std::isfinite(terms) || !all_finite(norms_)) return false;

  state_.differenced = source == Source::differences;
  copy(new_lengths_, lengths_);
  estimate_errors(at, terms);
  choose_units(at);
  for (Index j = 0; j < norms_.size(); ++j) scale(entries.column(j), scaling_.unknowns[j]);
  const double gradient_error = at.f * norm_of(norms_.size(), [&](Index j) {
                                  return column_errors_[j] * norms_[j] * scaling_.unknowns[j];
                                });
  model_->load(weigh(at), {state_.has_scales ? unit_ratios_ : Vector(), gradient_error});
  state_.loaded = state_.has_scales = true;
  return true;
}

// A difference has the noise of the terms over its step, and the error of its formula, which that step was
// chosen to balance. The next steps should change the residuals by a fair fraction of their terms.
void FitJacobian::estimate_errors(const Point& at, double terms) {
  const Differences& differences = source_.differences();
  const double formula = was_central_ ? std::cbrt(state_.noise * state_.noise) : std::sqrt(state_.noise);
  const bool sizes_given = !options().vectors().unknown_scale.empty();
  const double factoring = epsilon * std::sqrt(static_cast<double>(weighted_.size()));
  for (Index j = 0; j < norms_.size(); ++j) {
    const double rounding = state_.noise * terms / (differences.step(j) * norms_[j]);
    // The step of an unknown far beyond its length scale is longer, to stay clear of its rounding.
    const double reach =
        problem_.lengths().measured(j) ? differences.step(j) / problem_.lengths()(j, at.x[j]) : 0;
    const double truncation = std::max(formula, was_central_ ? reach * reach : reach);
    column_errors_[j] = state_.differenced ? (rounding < 1 ? std::max(truncation, rounding) : 1) : factoring;
    // A step that had to grow before the residuals changed shows that the unknown is larger than it looked.
    // But one that has outgrown the length over which its column changes shows only the edge of a plateau.
    if (sizes_given || (state_.differenced && differences.has_grown(j) && differences.step(j) > lengths_[j]))
      continue;
    if (state_.differenced && norms_[j] > 0 &&
        differences.size_used(j) > 2 * std::max(typical_[j], std::abs(at.x[j])))
      start_sizes_[j] = std::max(start_sizes_[j], differences.size_used(j));
    if (terms > 0) typical_[j] = std::min(start_sizes_[j], terms / norms_[j]);
  }
}

// Each unit is the reciprocal of the largest norm that the column has had (Moré, section 6), unless the
// caller has settled their ratios.
void FitJacobian::choose_units(const Point& at) {
  const Vector units = scaling_.unknowns;
  const ConstVector given = options().vectors().unknown_scale;
  const auto given_unit = [&](Index j) { return given.empty() ? 1 : given[j]; };
  double common = 0;
  for (Index j = 0; j < units.size(); ++j) common = std::max(common, norms_[j] * given_unit(j));
  for (Index j = 0; j < units.size(); ++j) {
    double unit = given_unit(j) / (common > 0 ? common : 1);
    if (options().may_scale_unknowns()) {
      const double floor = least_scale_fraction * at.f /
                           problem_.lengths().limit(j, at.x[j], std::max(std::abs(at.x[j]), start_sizes_[j]));
      unit = 1 / std::max(norms_[j], floor);
    }
    unit = std::clamp(unit, tiny, huge);
    if (state_.has_scales) {
      unit = std::min(unit, units[j]);
      unit_ratios_[j] = unit / units[j];
    }
    units[j] = unit;
  }
}

double FitJacobian::terms(const Point& at) const {
  const ConstVector norms = model_->column_norms();
  return at.f + norm_of(norms.size(), [&](Index j) {
           return norms[j] * (problem_.lengths()(j, at.x[j]) / scaling_.unknowns[j]);
         });
}

double FitJacobian::resolution(const Point& at) const {
  if (!problem_.lengths().measured()) return 0;
  const ConstVector norms = model_->column_norms();
  return epsilon *
         norm_of(norms.size(), [&](Index j) { return norms[j] * (at.x[j] / scaling_.unknowns[j]); });
}

bool FitJacobian::discard_ineffective_columns(const Point& at) {
  const ConstVector norms = model_->column_norms();
  const double rounding = epsilon * terms(at);
  bool any = false;
  for (Index j = 0; j < norms.size(); ++j) {
    const double effect = norms[j] * (sizes()(j, at.x[j]) / scaling_.unknowns[j]);
    if (effect >= rounding || negligible_column(norms[j], column_errors_[j]) || box().fixed(j)) continue;
    column_errors_[j] = 1;
    any = true;
  }
  return any;
}

void FitJacobian::write_jacobian(const Point& at, Vector out) const {
  const Columns stored = model_->entries();
  std::vector<double> unordered(stored.pattern != nullptr ? stored.entries.size() : 0);
  const Columns raw{stored.pattern != nullptr ? unordered : out, stored.rows, stored.columns, stored.pattern};
  model_->write_entries(raw.entries);
  const ResidualWeights weights(options());
  for (Index i = 0; i < weighted_.size(); ++i) weighted_[i] = weights.slope(i, at.values[i]);
  raw.for_each([&](Index i, Index j, double& entry) {
    entry = weighted_[i] > 0 ? entry / scaling_.unknowns[j] / weighted_[i] : 0;
  });
  if (stored.pattern != nullptr) stored.pattern->gather(raw.entries, out);
}

void FitJacobian::archive(Archive& archive) {
  archive.flag("model.valid", state_.loaded);
  archive.flag("fit.has_scales", state_.has_scales);
  archive.flag("fit.differenced", state_.differenced);
  archive.reals("start.sizes", start_sizes_);
  archive.reals("scale.typical", typical_);
  archive.section("jacobian", 1, [&] {
    archive.flag("central", state_.central);
    archive.real("noise", state_.noise);
    archive.reals("lengths", lengths_);
  });
  if (!state_.has_scales) {
    state_.loaded = false;
    return;
  }
  archive.reals("scale.unknowns", scaling_.unknowns);
  archive.reals("fit.column_errors", column_errors_);
  model_->archive(archive, state_.loaded);
}

}  // namespace secant
