#include "solvers/jacobian_model.h"

namespace secant {
namespace {

// The length of the probe for initial=scaled_identity, relative to x.
constexpr double slope_probe = 1e-6;

}  // namespace

JacobianModel::JacobianModel(Workspace& workspace, Evaluator& evaluator, const Layout& layout)
    : Routine(evaluator),
      b_(workspace, layout.shape, evaluator.settings(),
         {workspace.take(evaluator.size()), workspace.take(evaluator.size())}),
      step_sizes_(workspace.take(evaluator.size())),
      source_(workspace, evaluator, layout.shape.pattern.get(), layout.batch, layout.pattern_origin),
      equilibrator_(workspace, evaluator.size()) {}

void JacobianModel::begin(const Point& start) {
  if (!b_.begin(settings())) set_given_scales(options().vectors(), b_.scaling);
  const ConstVector given = options().vectors().unknown_scale;
  for (Index j = 0; j < step_sizes_.size(); ++j)
    step_sizes_[j] = !given.empty() ? given[j] : start.x[j] != 0 ? std::abs(start.x[j]) : 1;
  source_.begin();
  state_ = {.noise = settings().declared_noise(),
            .central = settings().differences == DifferenceKind::central};
}

void JacobianModel::use_central_differences() {
  state_.central = settings().differences != DifferenceKind::forward;
}

Task<double> JacobianModel::slope_along_residual(const Point& at, Point& probe) {
  const double step = slope_probe * std::max(norm(at.x), norm(step_sizes_)) / norm(at.values);
  evaluator_.release(probe);
  for (Index j = 0; j < at.x.size(); ++j)
    probe.x[j] = box().clamp(j, at.x[j] + box().fit(j, at.x[j], step * at.values[j]));
  const bool usable = co_await evaluator_.probe(probe);
  if (!usable) co_return 1;
  subtract(probe.x, at.x, probe.x);
  subtract(probe.values, at.values, probe.values);
  const double sigma = std::copysign(norm(probe.values) / norm(probe.x), dot(probe.x, probe.values));
  co_return std::isnormal(sigma) ? sigma : 1;
}

bool JacobianModel::write_first(Initial initial, double sigma, const Point& at) {
  const Columns entries = b_.storage().entries();
  set_given_scales(options().vectors(), b_.scaling);
  initial == Initial::given ? b_.write_given(options().vectors()) : entries.set_diagonal_matrix({&sigma, 1});
  if (initial == Initial::given && equilibrator_.analyze(entries, at)) return true;
  entries.scale_both_sides(b_.scaling.weights, b_.scaling.unknowns);
  return false;
}

Task<Source> JacobianModel::evaluate(const Point& at, ConstVector steps) {
  b_.valid = false;
  const DifferenceJob job{
      &at, b_.storage().entries(), false, state_.central, state_.noise, step_sizes_, infinity, {}, steps};
  const Source source = co_await source_.fill(job);
  if (source == Source::none || !equilibrator_.analyze(job.out, at)) co_return Source::none;
  co_return source;
}

void JacobianModel::scale(RootMetric metric, bool new_radius, const Point& at, Source source) {
  // A difference step that had to grow before F changed shows that the unknown is larger than it looked.
  for (Index j = 0; source == Source::differences && j < step_sizes_.size(); ++j) {
    if (std::isnormal(equilibrator_.natural_size(j)))
      step_sizes_[j] = std::max(step_sizes_[j], source_.differences().size_used(j));
  }
  scale_system({metric, new_radius, &at, &box(), step_sizes_, &equilibrator_}, options().vectors(),
               b_.scaling, b_.storage().entries());
}

// The next differences should change each equation by a fair share of its terms.
void JacobianModel::fit_step_sizes(const Point& start) {
  if (!options().vectors().unknown_scale.empty()) return;
  for (Index j = 0; j < step_sizes_.size(); ++j)
    step_sizes_[j] = std::min(std::max(1.0, std::abs(start.x[j])), equilibrator_.natural_size(j));
}

// While a sparse factorization lacks memory the caller is told so, and may free some and go on.
Task<> JacobianModel::load(Source source) {
  const bool approximate = source == Source::differences && b_.has_formula();
  const Entries kind = settings().plain() ? Entries::exact
                       : approximate      ? Entries::approximate
                                          : Entries::exact_for_steps;
  const Request request{.kind = Need::memory};
  while (!b_.model.load(kind)) {
    co_await evaluator_.ask(request);
  }
  b_.valid = true;
  if (source == Source::none) co_return;
  ++b_.counts.refreshes;
  state_.derivative_here = true;
  state_.updated = false;
  state_.age = 0;
}

void JacobianModel::update(const Pair& pair) {
  b_.update(pair);
  state_.updated = true;
}

void JacobianModel::observe_step() {
  state_.derivative_here = false;
  ++state_.age;
}

bool JacobianModel::revert() {
  if (!state_.derivative_here || !b_.storage().revert()) return false;
  b_.model.formula->forget();
  state_.updated = false;
  return true;
}

void JacobianModel::archive(Archive& archive) {
  b_.archive(archive);
  source_.archive(archive);
  archive.flag("root.derivative_here", state_.derivative_here);
  archive.flag("root.updated", state_.updated);
  archive.count("root.age", state_.age);
  archive.real("root.noise", state_.noise);
  archive.flag("root.central", state_.central);
  archive.reals("root.typical", step_sizes_);
}

}  // namespace secant
