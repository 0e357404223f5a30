#include "models/fit/sparse_fit.h"

#include "linalg/conjugate_gradients.h"

namespace secant {
namespace {

// The factors are shifted by pivot_rounding, and conjugate gradients make up for that. They end when r'z has
// fallen by this factor, which leaves a step with five digits.
constexpr double forcing = 1e-10;
constexpr int most_factored_iterations = 30;
constexpr int most_unfactored_iterations = 1000;

}  // namespace

SparseFit::SparseFit(Workspace& workspace, const Pattern& pattern, bool has_triangle)
    : a_(Columns::of(pattern, workspace.take(pattern.entries()))),
      active_(workspace.take<bool>(pattern.size())),
      image_(workspace.take(pattern.height())) {
  const Index n = pattern.size();
  for (Vector* vector : {&gradient_, &column_norms_, &diagonal_, &remainder_, &direction_, &work_})
    *vector = workspace.take(n);
  if (has_triangle) triangle_ = {workspace.take(n + 1, n), n + 1, n};
  normal_ = NormalEquations::make(pattern);
}

void SparseFit::load(ConstVector residual, Succession /*succession*/) {
  a_.multiply_transpose(residual, gradient_);
  measure();
}

void SparseFit::measure() {
  for (Index j = 0; j < a_.columns; ++j) column_norms_[j] = norm(a_.column(j));
  if (normal_) normal_->multiply_out(a_.entries);
}

void SparseFit::gradient_after(ConstVector step, Vector out) const {
  multiply_normal(step, out);
  add_multiple(1, gradient_, out);
}

Prediction SparseFit::predict(ConstVector step, double residual_norm) {
  set_multiple(1 / residual_norm, step, work_);
  a_.multiply(work_, image_);
  return {2 * dot(gradient_, work_) / residual_norm, dot(image_, image_)};
}

Index SparseFit::restrict_to(std::span<const bool> active, ConstVector column_errors) {
  column_errors_ = column_errors;
  Index deficiency = 0;
  for (Index j = 0; j < a_.columns; ++j) {
    active_[j] = active[j] || negligible_column(column_norms_[j], column_errors[j]) ||
                 !(column_norms_[j] * column_norms_[j] > tiny);
    deficiency += active_[j] && !active[j] ? 1U : 0U;
  }
  return deficiency;
}

bool SparseFit::damp(double lambda, bool /*second_order*/) {
  lambda_ = lambda;
  for (Index j = 0; j < a_.columns; ++j)
    diagonal_[j] = lambda + pivot_rounding * column_norms_[j] * column_norms_[j];
  factored_ = normal_ && normal_->factor(diagonal_, active_);
  for (Index j = 0; j < a_.columns; ++j)
    diagonal_[j] = active_[j] ? 1 : lambda + column_norms_[j] * column_norms_[j];
  return false;
}

void SparseFit::multiply_normal(ConstVector v, Vector out) const {
  a_.multiply(v, image_);
  a_.multiply_transpose(image_, out);
}

bool SparseFit::conjugate_gradients(Vector v) {
  zero_marked(active_, v);
  const double size = norm(v);
  if (size == 0) return true;
  for (Index j = 0; j < v.size(); ++j) remainder_[j] = v[j] / size;
  ConjugateGradients cg(v, remainder_, direction_);
  double enough = 0;
  bool converged = false;
  for (int k = 0; k < (factored_ ? most_factored_iterations : most_unfactored_iterations); ++k) {
    copy(remainder_, work_);
    factored_ ? normal_->solve(work_) : divide_entries(work_, diagonal_);
    const double product = dot(remainder_, work_);
    if (k == 0) enough = forcing * product;
    converged = product <= enough;
    if (converged) break;
    cg.turn(work_, product);
    multiply_normal(direction_, work_);
    add_multiple(lambda_, direction_, work_);
    zero_marked(active_, work_);
    const double curvature = dot(direction_, work_);
    if (!(curvature > 0)) break;
    cg.advance(cg.step_length(curvature), work_);
  }
  scale(v, size);
  return converged;
}

bool SparseFit::find_step(Vector step) {
  set_multiple(-1, gradient_, step);
  return conjugate_gradients(step);
}

void SparseFit::solve(Vector v) { conjugate_gradients(v); }

void SparseFit::observe(ConstVector step, Vector residual, Vector gradient, Vector error_gradient) {
  a_.multiply_transpose(residual, gradient);
  multiply_normal(step, error_gradient);
  for (Index j = 0; j < step.size(); ++j) error_gradient[j] = gradient[j] - gradient_[j] - error_gradient[j];
}

void SparseFit::advance(ConstVector /*step*/, Vector residual, bool /*learn*/) {
  a_.multiply_transpose(residual, gradient_);
}

// Cholesky's method by rows, which leaves a zero row for each pivot that is lost in rounding or in the
// errors.
Matrix SparseFit::triangle() {
  fill(image_, 0);
  for (Index j = 0; j < triangle_.columns; ++j) {
    const Vector row = triangle_.column(j).first(a_.columns);
    a_.for_column(j, [&](Index i, double entry) { image_[i] = entry; });
    a_.multiply_transpose(image_, row);
    a_.for_column(j, [&](Index i, double /*entry*/) { image_[i] = 0; });
    zero_marked(active_, row);
    fill(row.first(j), 0);
    for (Index k = 0; k < j; ++k) {
      if (triangle_(j, k) != 0)
        add_multiple(-triangle_(j, k), triangle_.column(k).subspan(j, a_.columns - j), row.subspan(j));
    }
    const double least =
        std::max(least_pivot(column_errors_[j]), std::sqrt(pivot_rounding)) * column_norms_[j];
    scale(row, row[j] > least * least ? 1 / std::sqrt(row[j]) : 0);
  }
  return triangle_;
}

void SparseFit::archive(Archive& archive, bool loaded) {
  if (!loaded) return;
  archive.reals("sparse.entries", a_.entries);
  archive.reals("fit.gradient", gradient_);
  if (archive.restoring()) measure();
}

}  // namespace secant
