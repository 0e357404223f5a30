#include "roots/matrix/root_matrix.h"

namespace secant {
namespace {

// The length of the probe for initial=scaled_identity, relative to x.
constexpr double slope_probe = 1e-6;

}  // namespace

RootMatrix::RootMatrix(Workspace& workspace, Problem& problem, const Layout& layout)
    : Routine(problem),
      b_(workspace, layout.shape, problem.settings(),
         {workspace.take(problem.size()), workspace.take(problem.size())}),
      step_sizes_(workspace.take(problem.size())),
      source_(workspace, problem, layout.shape.pattern.get(), layout.batch, layout.pattern_origin),
      equilibrator_(workspace, problem.size()) {}

void RootMatrix::begin(const Point& start) {
  if (!b_.begin(settings())) set_given_scales(options().vectors(), b_.scaling);
  const ConstVector given = options().vectors().unknown_scale;
  for (Index j = 0; j < step_sizes_.size(); ++j)
    step_sizes_[j] = !given.empty() ? given[j] : start.x[j] != 0 ? std::abs(start.x[j]) : 1;
  source_.begin();
  state_ = {.noise = settings().declared_noise(),
            .central = settings().differences == DifferenceKind::central};
}

void RootMatrix::use_central_differences() {
  state_.central = settings().differences != DifferenceKind::forward;
}

Task<double> RootMatrix::slope_along_residual(const Point& at, Point& probe) {
  const double step = slope_probe * std::max(norm(at.x), norm(step_sizes_)) / norm(at.values);
  const auto [s, y] = problem_.rewrite(probe);
  for (Index j = 0; j < at.x.size(); ++j)
    s[j] = box().clamp(j, at.x[j] + box().fit(j, at.x[j], step * at.values[j]));
  const bool usable = co_await problem_.probe(probe);
  if (!usable) co_return 1;
  subtract(s, at.x, s);
  subtract(y, at.values, y);
  const double sigma = std::copysign(norm(y) / norm(s), dot(s, y));
  co_return std::isnormal(sigma) ? sigma : 1;
}

bool RootMatrix::write_initial(Initial initial, double sigma, const Point& at) {
  const Columns entries = b_.storage().entries();
  set_given_scales(options().vectors(), b_.scaling);
  initial == Initial::given ? b_.write_given(options().vectors()) : entries.set_diagonal_matrix({&sigma, 1});
  if (initial == Initial::given && equilibrator_.analyze(entries, at, problem_.lengths())) return true;
  entries.scale_both_sides(b_.scaling.weights, b_.scaling.unknowns);
  return false;
}

Task<Source> RootMatrix::evaluate(const Point& at, ConstVector steps) {
  b_.valid = false;
  const DifferenceJob job{
      &at, b_.storage().entries(), false, state_.central, state_.noise, step_sizes_, infinity, {}, steps};
  const Source source = co_await source_.fill(job);
  if (source == Source::none || !equilibrator_.analyze(job.out, at, problem_.lengths()))
    co_return Source::none;
  co_return source;
}

void RootMatrix::scale(RootMetric metric, bool new_radius, const Point& at, Source source) {
  // A difference step that had to grow before F changed shows that the unknown is larger than it looked.
  for (Index j = 0; source == Source::differences && j < step_sizes_.size(); ++j) {
    if (std::isnormal(equilibrator_.natural_size(j)))
      step_sizes_[j] = std::max(step_sizes_[j], source_.differences().size_used(j));
  }
  scale_system({metric, new_radius, &at, &box(), &problem_.lengths(), step_sizes_, &equilibrator_},
               options().vectors(), b_.scaling, b_.storage().entries());
}

// The next differences should change each equation by a fair fraction of its terms.
void RootMatrix::fit_step_sizes(const Point& start) {
  if (!options().vectors().unknown_scale.empty()) return;
  for (Index j = 0; j < step_sizes_.size(); ++j)
    step_sizes_[j] = std::min(std::max(1.0, std::abs(start.x[j])), equilibrator_.natural_size(j));
}

// While a sparse factorization lacks memory the caller is told so, and may free some and go on.
Task<> RootMatrix::load(Source source) {
  const bool approximate = source == Source::differences && b_.has_formula();
  const Entries kind = settings().undamped() ? Entries::exact
                       : approximate         ? Entries::approximate
                                             : Entries::exact_for_steps;
  const Request request{.kind = Need::memory};
  while (!b_.model.load(kind)) {
    co_await problem_.ask(request);
  }
  b_.valid = true;
  if (source == Source::none) co_return;
  ++b_.counts.refreshes;
  state_.derivative_here = true;
  state_.updated = false;
  state_.age = 0;
}

void RootMatrix::update(const Pair& pair) {
  b_.update(pair);
  state_.updated = true;
}

void RootMatrix::observe_step() {
  state_.derivative_here = false;
  ++state_.age;
}

bool RootMatrix::revert() {
  if (!state_.derivative_here || !b_.storage().revert()) return false;
  b_.model.formula->forget();
  state_.updated = false;
  return true;
}

void RootMatrix::archive(Archive& archive) {
  b_.archive(archive);
  source_.archive(archive);
  archive.reals("scale.typical", step_sizes_);
  const bool read = archive.section("matrix", 1, [&] {
    archive.flag("derivative_here", state_.derivative_here);
    archive.flag("updated", state_.updated);
    archive.count("age", state_.age);
    archive.real("noise", state_.noise);
    archive.flag("central", state_.central);
  });
  if (!read) state_.updated = true;
}

}  // namespace secant
