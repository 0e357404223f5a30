#include "roots/rules/damped_normal_equations.h"

#include "core/error.h"
#include "globalization/lambda_search.h"

namespace secant {
namespace {

// Up to this order B'B takes half a megabyte at most.
constexpr Index largest_reserved = 256;

}  // namespace

DampedNormalEquations::DampedNormalEquations(Workspace& workspace, Index n, bool dense) {
  if (!dense || n > largest_reserved) return;
  take_vectors(workspace, n);
  dense_.emplace(workspace, n);
}

void DampedNormalEquations::take_vectors(Workspace& workspace, Index n) {
  active_ = workspace.take<bool>(n);
  least_shifts_ = workspace.take(n);
  work_ = workspace.take(n);
}

bool DampedNormalEquations::make_room(Columns b) {
  if (dense_ || sparse_ || too_much_fill_) return !too_much_fill_;
  try {
    if (work_.empty()) take_vectors(late_memory_, b.columns);
    if (b.pattern == nullptr) {
      dense_.emplace(late_memory_, b.columns);
    } else {
      sparse_ = NormalEquations::make(*b.pattern);
      too_much_fill_ = !sparse_;
    }
  } catch (...) {
    rethrow_unless_out_of_memory();
    return false;
  }
  return !too_much_fill_;
}

void DampedNormalEquations::load(Columns b) {
  state_.loaded = make_room(b);
  if (!state_.loaded) return;
  dense_ ? dense_->multiply_out(b.entries) : sparse_->multiply_out(b.entries);
  for (Index j = 0; j < b.columns; ++j) least_shifts_[j] = pivot_rounding * dot(b.column(j), b.column(j));
}

bool DampedNormalEquations::factor(double lambda) {
  for (Index j = 0; j < work_.size(); ++j) work_[j] = lambda + least_shifts_[j];
  return dense_ ? dense_->factor(work_, active_) : sparse_->factor(work_, active_);
}

void DampedNormalEquations::solve(Vector v) {
  zero_marked(active_, v);
  dense_ ? dense_->solve(v) : sparse_->solve(v);
}

bool DampedNormalEquations::find_step(const Subproblem& problem, Vector step) {
  if (!state_.loaded) return false;
  for (Index j = 0; j < step.size(); ++j) active_[j] = !problem.below.empty() && problem.blocked(j);
  const auto damped_step = [&](double lambda) {
    if (!factor(lambda)) return false;
    set_multiple(-1, problem.gradient, step);
    solve(step);
    return std::isnormal(norm(step));
  };
  LambdaSearch search(problem.radius, norm(problem.gradient), step, work_);
  const double lambda = search.run(state_.lambda, damped_step, [&](Vector v) { solve(v); });
  if (std::isnan(lambda)) return false;
  proposed_lambda_ = lambda;
  return true;
}

void DampedNormalEquations::archive(Archive& archive, Columns b) {
  archive.section("normal_equations", 1, [&] {
    archive.real("lambda", state_.lambda);
    archive.flag("loaded", state_.loaded);
    if (!state_.loaded) return;
    if (!make_room(b)) throw std::bad_alloc();
    if (dense_) {
      dense_->archive(archive);
    } else if (archive.restoring()) {
      sparse_->multiply_out(b.entries);
    }
    archive.reals("least_shifts", least_shifts_);
  });
}

}  // namespace secant
