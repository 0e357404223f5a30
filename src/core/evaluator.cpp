#include "core/evaluator.h"

#include <algorithm>
#include <cmath>

#include "core/loss.h"

namespace secant {
namespace {

// The count that a request adds to, if any.
constexpr Index Counts::*counter_of(Need kind) {
  switch (kind) {
    case Need::residual:
    case Need::gradient:
    case Need::value:
    case Need::batch: return &Counts::evaluations;
    case Need::jacobian:
    case Need::hessian: return &Counts::matrix_evaluations;
    case Need::adjoint: return &Counts::adjoints;
    case Need::solve: return &Counts::solves;
    case Need::sum: return &Counts::sums;
    case Need::nothing:
    case Need::iteration:
    case Need::permission:
    case Need::memory: break;
  }
  return nullptr;
}

bool is_evaluation(Need kind) { return counter_of(kind) == &Counts::evaluations; }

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

Evaluator::Evaluator(Workspace& workspace, const Options& options, Slice slice)
    : Scheduler(workspace), options_(options), slice_(slice), spare_(make_point(workspace)) {}

Point Evaluator::make_point(Workspace& workspace) const {
  return {workspace.take(size()), workspace.take(options_.values())};
}

void Evaluator::reconfigure() {
  box_ = {side_of_box(options_.vectors().lower), side_of_box(options_.vectors().upper)};
  const ProblemTraits traits = traits_of(options_.problem());
  evaluation_kind_ =
      settings().derivatives == Derivatives::none ? traits.evaluation : traits.evaluation_with_derivatives;
}

void Evaluator::reset(const Point& start) {
  counts_ = marked_ = {};
  best_ = start;
  request_ = {};
  schedule(nullptr);
}

Index Evaluator::batch_width() const {
  if (evaluation_kind_ == Need::value) return 1;
  return evaluation_kind_ == Need::gradient ? size() + 1 : options_.values();
}

Evaluator::Wait Evaluator::evaluation(Point& point, bool competes) {
  const Need kind = evaluation_kind();
  point.f = not_a_number;
  point.has_values = kind != Need::value;
  const Vector reply = point.has_values ? point.values : Vector();
  return ask({.kind = kind,
              .x = point.x,
              .reply = reply,
              .f = &point.f,
              .point = competes && !distributed() ? &point : nullptr});
}

Task<> Evaluator::combine_norms(Vector norms) {
  if (!distributed()) co_return;
  for (double& entry : norms) entry *= entry;
  co_await sum(norms);
  for (double& entry : norms) entry = std::sqrt(entry);
}

Evaluator::Wait Evaluator::ask_permission() {
  request_ = {.kind = Need::permission};
  return {this, spent_budget() == nullptr};
}

Evaluator::Wait Evaluator::announce(const Point& point) {
  ++counts_.iterations;
  mark();
  if (settings().events == Switch::off && settings().log == Log::off) return {this, true};
  return ask({.kind = Need::iteration, .x = point.x});
}

void Evaluator::remember(const Point& point) {
  if (std::isnan(point.f)) return;
  if (!(point.f >= best_.f)) best_ = point;
}

Index Evaluator::evaluation_budget() const {
  const std::int64_t budget = settings().max_evaluations;
  return budget >= 0 ? static_cast<Index>(budget) : default_budget(total_size());
}

const char* Evaluator::spent_budget() const {
  if (request_.kind == Need::permission) {
    const std::int64_t budget = settings().max_iterations;
    return budget >= 0 && counts_.iterations >= static_cast<Index>(budget) ? "max_iterations" : nullptr;
  }
  return is_evaluation(request_.kind) && counts_.evaluations >= evaluation_budget() ? "max_evaluations"
                                                                                    : nullptr;
}

void Evaluator::issue() {
  if (request_.kind == Need::batch) {
    request_.count = std::min(request_.count, evaluation_budget() - counts_.evaluations);
    request_.x = request_.x.first(request_.count * size());
    request_.reply = request_.reply.first(request_.count * batch_width());
  }
  if (const auto counter = counter_of(request_.kind)) counts_.*counter += request_.count;
}

double Evaluator::residual_norm(ConstVector residual) const {
  const ConstVector scale = options_.vectors().equation_scale;
  if (scale.empty() && options_.problem() == Problem::root) return norm(residual);
  if (scale.empty()) return ResidualWeights(options_).norm(residual);
  return norm_of(residual.size(), [&](Index i) { return residual[i] / scale[i]; });
}

void Evaluator::answer(double f, ConstVector values) {
  if (values.size() == request_.reply.size()) {
    succeeded_ = copy_finite(values, request_.reply) && std::isfinite(f);
  } else {
    std::ranges::fill(request_.reply, not_a_number);
    succeeded_ = false;
  }
  if (request_.f != nullptr && succeeded_) {
    *request_.f = request_.kind == Need::residual ? residual_norm(request_.reply) : f;
  }
  if (request_.point != nullptr) remember(*request_.point);
  if (request_.kind == Need::batch) {
    const Index width = batch_width();
    for (Index k = 0; k < request_.count; ++k) {
      if (!all_finite(request_.reply.subspan(k * width, width))) ++counts_.failed_evaluations;
    }
  } else if (!succeeded_ && is_evaluation(request_.kind)) {
    ++counts_.failed_evaluations;
  }
  schedule(waiting_);
}

void Evaluator::archive(Archive& archive) {
  archive.count("count.evaluations", marked_.evaluations);
  archive.count("count.failed_evaluations", marked_.failed_evaluations);
  archive.count("count.matrix_evaluations", marked_.matrix_evaluations);
  archive.count("count.adjoints", marked_.adjoints);
  archive.count("count.solves", marked_.solves);
  archive.count("count.sums", marked_.sums);
  archive.count("count.iterations", marked_.iterations);
  if (archive.restoring()) {
    counts_ = marked_;
    best_ = spare_;
  }
  archive.reals("best.x", best_.x);
  archive.real("best.f", best_.f);
  archive.flag("best.has_values", best_.has_values);
  if (best_.has_values) archive.reals("best.values", best_.values);
}

}  // namespace secant
