#include "steps/descent.h"

#include <array>

namespace secant {

Descent::Descent(Workspace& workspace, Gate& gate, const Box& box, const ModelShape& shape, Storage& storage,
                 ConstVector scale)
    : Routine(gate),
      box_(box),
      storage_(storage),
      scale_(scale),
      scaled_gradient_(workspace.take(scale.size())) {
  const Index n = shape.columns;
  held_ = workspace.take<bool>(n);
  work_ = {workspace.take(n, 4), n, 4};
}

bool Descent::hold_unknowns(const Point& at, double reach) {
  bool any = false;
  for (Index j = 0; j < held_.size(); ++j) {
    const double move = -reach * at.values[j] * (scale_.empty() ? 1 : scale_[j] * scale_[j]);
    held_[j] = box_.blocks(j, at.x[j] + move, move);
    any = any || held_[j];
  }
  return any;
}

void Descent::zero_held(Vector v) const {
  for (Index j = 0; j < v.size(); ++j) v[j] = held_[j] ? 0 : v[j];
}

// Conjugate gradients on the free block of B, preconditioned by the free block of B⁻¹. The two are inverses
// but for a term whose rank is the number of held unknowns, so few steps are needed, and no factor changes.
bool Descent::solve_reduced(ConstVector gradient, Vector direction) {
  constexpr int most_steps = 30;
  const Vector residual = work_.column(0);
  const Vector preconditioned = work_.column(1);
  const Vector search = work_.column(2);
  const Vector image = work_.column(3);
  fill(direction, 0);
  fill(search, 0);
  set_multiple(-1, gradient, residual);
  zero_held(residual);
  double first_size = 0;
  double last_size = infinity;
  for (int k = 0; k < most_steps && !is_zero(residual); ++k) {
    if (!storage_.solve(residual, preconditioned)) return k > 0;
    zero_held(preconditioned);
    const double size = dot(residual, preconditioned);
    if (k == 0) first_size = size;
    if (k > 0 && !(size > 1e-16 * first_size)) break;
    for (Index j = 0; j < search.size(); ++j) search[j] = preconditioned[j] + size / last_size * search[j];
    last_size = size;
    storage_.multiply(search, image);
    zero_held(image);
    const double bend = dot(search, image);
    if (!(bend > 0 && size > 0)) {
      if (k == 0) copy(search, direction);
      break;
    }
    add_multiple(size / bend, search, direction);
    add_multiple(-size / bend, image, residual);
  }
  return true;
}

void Descent::finish(const Point& at, Vector direction, Vector sums) const {
  multiply_entries(direction, scale_);
  double gradient_square = 0;
  for (Index j = 0; box_.bounded() && j < direction.size(); ++j) {
    const double gradient = box_.projected(j, at.x[j], at.values[j]);
    gradient_square += gradient * gradient;
    if (held_[j]) direction[j] = gradient == 0 ? 0 : (gradient > 0 ? box_.lower(j) : box_.upper(j)) - at.x[j];
    if (box_.blocks(j, at.x[j], direction[j])) direction[j] = 0;
  }
  sums[0] = dot(at.values, direction);
  sums[1] = dot(direction, direction);
  sums[2] = dot(at.x, at.x);
  sums[3] = box_.bounded() ? gradient_square : dot(at.values, at.values);
}

Task<DirectionSizes> Descent::find(const Point& at, double reach, Vector direction) {
  ConstVector gradient = at.values;
  if (!scale_.empty()) {
    for (Index j = 0; j < scale_.size(); ++j) scaled_gradient_[j] = at.values[j] * scale_[j];
    gradient = scaled_gradient_;
  }
  const bool any_held = box_.bounded() && hold_unknowns(at, reach);
  bool found = false;
  if (any_held) {
    found = solve_reduced(gradient, direction);
  } else {
    found = storage_.solve(gradient, direction);
    scale(direction, -1);
  }
  std::array<double, 4> sums{};
  finish(at, direction, sums);
  co_await gate_.sum(sums);
  co_return DirectionSizes{found ? sums[0] : not_a_number, std::sqrt(sums[1]), std::sqrt(sums[2]),
                           std::sqrt(sums[3])};
}

}  // namespace secant
