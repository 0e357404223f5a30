#include "models/sparse/sparse_updates.h"

#include "linalg/conjugate_gradients.h"

namespace secant {
namespace {

// A larger error in a pair would make B overflow.
constexpr double largest_error = 1e250;
// A correction counts as exact once its residual has fallen to this fraction, which is near rounding.
constexpr double solved_fraction = 1e-14;

}  // namespace

SparseFormula::SparseFormula(Workspace& workspace, SparseStorage& storage) : storage_(storage) {
  for (Vector* vector : {&s_, &error_, &d_, &d_inverse_}) *vector = workspace.take(storage.entries().rows);
}

Update SparseFormula::update(const Pair& pair) {
  if (is_zero(pair.s) || is_zero(pair.y)) return Update::skipped;
  const Columns matrix = storage_.entries();
  const double length = norm(pair.s);
  set_multiple(1 / length, pair.s, s_);
  storage_.multiply(s_, error_);
  for (Index i = 0; i < s_.size(); ++i) error_[i] = pair.y[i] / length - error_[i];
  if (!(norm(error_) < largest_error)) return Update::skipped;

  fill(d_, 0);
  matrix.for_each([&](Index i, Index j, double /*entry*/) { d_[i] += s_[j] * s_[j]; });
  // A row whose unknowns moved by no more than the rounding of the others has learnt nothing.
  for (Index i = 0; i < s_.size(); ++i) d_inverse_[i] = d_[i] > epsilon * epsilon ? 1 / d_[i] : 0;
  const Update result = change(matrix);
  storage_.entries_changed();
  return result;
}

Update SchubertFormula::change(Columns matrix) {
  multiply_entries(error_, d_inverse_);
  matrix.for_each([&](Index i, Index j, double& entry) { entry += error_[i] * s_[j]; });
  return Update::taken;
}

SparsePsbFormula::SparsePsbFormula(Workspace& workspace, SparseStorage& storage, const Settings& settings)
    : SparseFormula(workspace, storage), settings_(settings) {
  for (Vector* vector : {&u_, &direction_, &image_}) *vector = workspace.take(s_.size());
}

// The PCG method of Steihaug (1984), with G = D + Z(ss') from (2.3). The paper prints r + αGd for the new
// residual; it is r - αGd.
Update SparsePsbFormula::change(Columns matrix) {
  const Index n = s_.size();
  const Vector residual = error_;
  const double unit = norm(residual);
  if (unit == 0) return Update::taken;
  scale(residual, 1 / unit);
  const auto weighted_square = [&] {
    double sum = 0;
    for (Index i = 0; i < n; ++i) sum += residual[i] * residual[i] * d_inverse_[i];
    return sum;
  };
  ConjugateGradients cg(u_, residual, direction_);
  double size = weighted_square();
  const double negligible = solved_fraction * solved_fraction * size;
  // His bound on the error makes far fewer steps than this enough.
  const Index most_steps = std::min(static_cast<Index>(settings_.update_iterations), 10 * n + 100);
  for (Index k = 0; k < most_steps && size > negligible; ++k) {
    for (Index i = 0; i < n; ++i) image_[i] = d_inverse_[i] * residual[i];
    cg.turn(image_, size);
    for (Index i = 0; i < n; ++i) {
      double sum = 0;
      for (const Index j : matrix.pattern->rows_of(i)) sum += s_[j] * direction_[j];
      image_[i] = d_[i] * direction_[i] + s_[i] * sum;
    }
    cg.advance(cg.step_length(dot(direction_, image_)), image_);
    size = weighted_square();
  }
  matrix.for_each([&](Index i, Index j, double& entry) { entry += unit * (u_[i] * s_[j] + s_[i] * u_[j]); });
  return size <= negligible ? Update::taken : Update::damped;
}

}  // namespace secant
