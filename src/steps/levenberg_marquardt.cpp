#include "steps/levenberg_marquardt.h"

#include <secant/secant.h>

#include "core/error.h"

namespace secant {
namespace {

// Up to this order B'B takes half a megabyte at most.
constexpr Index largest_reserved = 256;
// The diagonal of B'B is known to about this share, so a pivot under it means nothing.
constexpr double pivot_rounding = 100 * epsilon;
// The step's length may miss the radius by this share, and λ falls by this factor when Newton's method would
// take it under its lower bound (Moré, section 5).
constexpr double radius_tolerance = 0.1;
constexpr double lambda_cut = 1e-3;
constexpr int most_lambdas = 10;

}  // namespace

LevenbergMarquardt::LevenbergMarquardt(Workspace& workspace, Index n, bool dense) {
  if (!dense || n > largest_reserved) return;
  take_vectors(workspace, n);
  dense_.emplace(workspace, n);
}

void LevenbergMarquardt::take_vectors(Workspace& workspace, Index n) {
  held_ = workspace.take<bool>(n);
  least_shifts_ = workspace.take(n);
  work_ = workspace.take(n);
}

bool LevenbergMarquardt::make_room(Columns b) {
  if (dense_ || sparse_ || too_much_fill_) return !too_much_fill_;
  try {
    if (work_.empty()) take_vectors(late_memory_, b.columns);
    if (b.pattern == nullptr) {
      dense_.emplace(late_memory_, b.columns);
    } else {
      sparse_ = NormalEquations::make(*b.pattern);
      too_much_fill_ = !sparse_;
    }
  } catch (const std::bad_alloc&) {
    return false;
  } catch (const Error& error) {
    if (error.status() != SECANT_ERROR_MEMORY) throw;
    return false;
  }
  return !too_much_fill_;
}

void LevenbergMarquardt::load(Columns b) {
  state_.loaded = make_room(b);
  if (!state_.loaded) return;
  dense_ ? dense_->multiply_out(b.entries) : sparse_->multiply_out(b.entries);
  for (Index j = 0; j < b.columns; ++j) least_shifts_[j] = pivot_rounding * dot(b.column(j), b.column(j));
}

bool LevenbergMarquardt::factor(double lambda) {
  for (Index j = 0; j < work_.size(); ++j) work_[j] = lambda + least_shifts_[j];
  return dense_ ? dense_->factor(work_, held_) : sparse_->factor(work_, held_);
}

void LevenbergMarquardt::solve(Vector v) {
  zero_marked(held_, v);
  dense_ ? dense_->solve(v) : sparse_->solve(v);
}

// 1 / ‖p(λ)‖ is nearly linear in λ, so Newton's method is applied to that.
bool LevenbergMarquardt::find_step(const Subproblem& problem, Vector step) {
  if (!state_.loaded) return false;
  for (Index j = 0; j < step.size(); ++j) held_[j] = !problem.below.empty() && problem.blocked(j);
  const double radius = problem.radius;
  double lower = 0;
  double upper = norm(problem.gradient) / radius;
  double next = state_.lambda;
  double lambda = 0;
  double length = 0;
  for (int k = 0; k < most_lambdas; ++k) {
    lambda = next > lower && next < upper
                 ? next
                 : std::max({lambda_cut * upper, std::sqrt(lower) * std::sqrt(upper), tiny});
    if (!factor(lambda)) return false;
    set_multiple(-1, problem.gradient, step);
    solve(step);
    length = norm(step);
    if (!std::isnormal(length)) return false;
    if (std::abs(length - radius) <= radius_tolerance * radius) break;
    (length < radius ? upper : lower) = lambda;
    set_multiple(1 / length, step, work_);
    solve(work_);
    next = lambda + (length / radius - 1) / (dot(step, work_) / length);
  }
  if (length > (1 + radius_tolerance) * radius) scale(step, radius / length);
  proposed_lambda_ = lambda;
  return true;
}

void LevenbergMarquardt::archive(Archive& archive, Columns b) {
  archive.real("root.lambda", state_.lambda);
  archive.flag("root.normal_loaded", state_.loaded);
  if (!state_.loaded) return;
  if (!make_room(b)) throw std::bad_alloc();
  if (dense_) {
    dense_->archive(archive);
  } else if (archive.restoring()) {
    sparse_->multiply_out(b.entries);
  }
  archive.reals("normal.least_shifts", least_shifts_);
}

}  // namespace secant
