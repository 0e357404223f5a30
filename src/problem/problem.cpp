#include "problem/problem.h"

#include <algorithm>
#include <cmath>

#include "linalg/vector.h"
#include "problem/loss.h"

namespace secant {
namespace {

// Empty unless some bound on this side is finite.
ConstVector side_of_box(ConstVector bounds) {
  return std::ranges::any_of(bounds, [](double bound) { return std::isfinite(bound); }) ? bounds
                                                                                        : ConstVector();
}

// Copies in the same pass that looks for NaN and infinity. A callback has written in place.
bool copy_finite(ConstVector from, Vector to) {
  if (from.data() == to.data()) return all_finite(from);
  return sum_of(from.size(), [=](Index i) { return (to[i] = from[i]) * 0; }) == 0;
}

}  // namespace

Problem::Problem(Workspace& workspace, Channel& channel, const Options& options, Slice slice)
    : channel_(channel),
      options_(options),
      slice_(slice),
      tally_(&channel.tally()),
      spare_(make_point(workspace)) {}

Problem::Problem(Workspace& workspace, Problem& outer, const Options& options, Tally& tally, bool marks_outer)
    : channel_(outer.channel_),
      options_(options),
      slice_(outer.slice_),
      tally_(&tally),
      derived_(true),
      marks_(marks_outer ? &outer : nullptr),
      spare_(make_point(workspace)) {}

void Problem::reconfigure() {
  box_ = {side_of_box(options_.vectors().lower), side_of_box(options_.vectors().upper)};
  if (iterate_ != nullptr) box_.limit_steps(options_.vectors().max_step, &iterate_->x);
  const ProblemTraits traits = traits_of(options_.kind());
  evaluation_kind_ =
      settings().derivatives == Derivatives::none ? traits.evaluation : traits.evaluation_with_derivatives;
}

void Problem::begin(const Point& start) {
  *tally_ = {};
  best_ = start;
}

Index Problem::batch_width() const {
  if (evaluation_kind_ == Need::value) return 1;
  return evaluation_kind_ == Need::gradient ? size() + 1 : options_.values();
}

Problem::Reply Problem::relay_evaluation(Point& point, Vector reply) {
  return Reply(relay({.kind = evaluation_kind_, .x = point.x, .reply = reply, .f = &point.f}));
}

Task<> Problem::combine_norms(Vector norms) {
  if (!distributed()) co_return;
  for (double& entry : norms) entry *= entry;
  co_await sum(norms);
  for (double& entry : norms) entry = std::sqrt(entry);
}

Problem::Reply Problem::ask_permission() {
  Reply reply = ask({.kind = Need::permission});
  if (derived_ || channel_.spent_budget() != nullptr) return reply;
  return {};
}

Task<bool> Problem::relay(Request /*request*/) { co_return false; }

bool Problem::scales_equations() const { return options_.given("equation_scale"); }

double Problem::merit(ConstVector residual) const {
  const ConstVector scale = options_.vectors().equation_scale;
  if (scale.empty() && options_.kind() == ProblemKind::root) return norm(residual);
  if (scale.empty()) return ResidualWeights(options_).norm(residual);
  return norm_of(residual.size(), [&](Index i) { return residual[i] / scale[i]; });
}

double Problem::reported_f(const Point& point) const {
  if (!scales_equations() || std::isnan(point.f)) return point.f;
  return distributed() ? point.unscaled_norm : norm(point.values);
}

bool Problem::take_reply(const Request& request, double f, ConstVector values) {
  const bool given = values.size() == request.reply.size();
  if (!given) fill(request.reply, not_a_number);
  const bool usable = given && copy_finite(values, request.reply) && std::isfinite(f);
  if (request.f != nullptr && usable) *request.f = request.kind == Need::residual ? merit(request.reply) : f;
  if (candidate_ != nullptr) remember(*candidate_);
  if (request.kind == Need::batch) {
    const Index width = batch_width();
    for (Index k = 0; k < request.count; ++k) {
      if (!all_finite(request.reply.subspan(k * width, width))) ++tally_->now.failed_evaluations;
    }
  } else if (!usable && is_evaluation(request.kind)) {
    ++tally_->now.failed_evaluations;
  }
  return usable;
}

void Problem::assign(Point& to, const Point& from) {
  const Point source = from;
  const PointArrays arrays = rewrite(to);
  copy(source.x, arrays.x);
  if (source.has_values) copy(source.values, arrays.values);
  to = {to.x, to.values, source.f, source.has_values, source.unscaled_norm};
}

void Problem::remember(const Point& point) {
  if (std::isnan(point.f) || point.f > best_.f) return;
  // After a restore the best point is evaluated again, and its gradient may be still to come.
  if (point.f != best_.f || (!best_.has_values && identical(point.x, best_.x))) best_ = point;
}

PointArrays Problem::borrow_spare(const Point& iterate) {
  prefer(iterate);
  return arrays_of(spare_);
}

void Problem::archive_point(Archive& archive, const char* name, Point& point) const {
  archive.scope(name, [&] {
    archive.reals("x", arrays_of(point).x);
    archive.real("f", point.f);
    archive.flag("has_values", point.has_values);
    if (point.has_values) archive.reals("values", arrays_of(point).values);
    if (distributed() && scales_equations()) archive.real("unscaled_norm", point.unscaled_norm);
  });
}

void Problem::archive(Archive& archive) {
  tally_->archive(archive);
  if (archive.restoring()) best_ = spare_;
  archive_point(archive, "best", best_);
}

}  // namespace secant
