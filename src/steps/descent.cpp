#include "steps/descent.h"

#include <array>

#include "linalg/tall.h"

namespace secant {

Descent::Descent(Workspace& workspace, Evaluator& evaluator, const Box& box, const ModelShape& shape,
                 Storage& storage, ConstVector scale)
    : Routine(evaluator),
      box_(box),
      storage_(storage),
      compact_(shape.method == Method::lbfgs ? static_cast<CompactStorage*>(&storage) : nullptr),
      scale_(scale),
      scaled_gradient_(workspace.take(scale.size())),
      held_(workspace.take<bool>(compact_ == nullptr || shape.bounded ? shape.columns : 0)),
      work_{workspace.take(shape.columns, compact_ == nullptr ? 4 : 0), shape.columns, 4} {}

bool Descent::reaches_bound(const Point& at, double reach, Index j) const {
  const double move = -reach * at.values[j] * (scale_.empty() ? 1 : scale_[j] * scale_[j]);
  // The way is taken from the gradient, since the reach may be zero.
  return box_.blocks(j, at.x[j] + move, -at.values[j]);
}

bool Descent::hold_unknowns(const Point& at, double reach) {
  bool any = false;
  for (Index j = 0; j < held_.size(); ++j) {
    held_[j] = reaches_bound(at, reach, j);
    any = any || held_[j];
  }
  return any;
}

// Also holds each unknown that the direction would take out through the bound that it lies on. Merely to drop
// its move would spoil those of the others, which count on it. Returns whether there was one.
bool Descent::hold_leaving(const Point& at, ConstVector direction) {
  bool any = false;
  for (Index j = 0; j < held_.size(); ++j) {
    if (held_[j] || direction[j] == 0 || !box_.blocks(j, at.x[j], direction[j])) continue;
    held_[j] = any = true;
  }
  return any;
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
  zero_marked(held_, residual);
  double first_size = 0;
  double last_size = infinity;
  for (int k = 0; k < most_steps && !is_zero(residual); ++k) {
    if (!storage_.solve(residual, preconditioned)) return k > 0;
    zero_marked(held_, preconditioned);
    const double size = dot(residual, preconditioned);
    if (k == 0) first_size = size;
    if (k > 0 && !(size > 1e-16 * first_size)) break;
    for (Index j = 0; j < search.size(); ++j) search[j] = preconditioned[j] + size / last_size * search[j];
    last_size = size;
    storage_.multiply(search, image);
    zero_marked(held_, image);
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

// Puts the direction into the caller's units and inside the bounds, and measures it, all in one pass.
void Descent::finish(const Point& at, double reach, Vector direction, Vector sums) const {
  multiply_entries(direction, scale_);
  for_bands(direction.size(), [&](Index first, Index count) {
    const ConstVector x = at.x.subspan(first, count);
    const ConstVector g = at.values.subspan(first, count);
    const ConstVector p = direction.subspan(first, count);
    sums[3] += box_.bounded() ? 0 : dot(g, g);
    for (Index j = first; box_.bounded() && j < first + count; ++j) {
      const double gradient = box_.projected(j, at.x[j], at.values[j]);
      sums[3] += gradient * gradient;
      if (held_[j])
        direction[j] = gradient == 0 || !reaches_bound(at, reach, j)
                           ? 0
                           : (gradient > 0 ? box_.lower(j) : box_.upper(j)) - at.x[j];
      if (box_.blocks(j, at.x[j], direction[j])) direction[j] = 0;
    }
    sums[0] += dot(g, p);
    sums[1] += dot(p, p);
    sums[2] += dot(x, x);
  });
}

Task<> Descent::solve_compact(const Point& at, ConstVector gradient, Vector direction) {
  if (evaluator_.settings().preconditioner == Switch::on) {
    const Request request{
        .kind = SECANT_NEED_SOLVE, .x = at.x, .operand = gradient, .reply = compact_->preconditioned()};
    const bool answered = co_await evaluator_.ask(request);
    std::array<double, 2> norms = {answered ? 0.0 : 1.0,
                                   evaluator_.distributed() || !answered ? norm(gradient) : 0};
    co_await evaluator_.combine_norms(norms);
    compact_->take_preconditioned(norms[0] == 0);
    if (norms[0] != 0) {
      // Straight downhill, for a distance that the search will correct.
      set_multiple(-1 / norms[1], gradient, direction);
      co_return;
    }
  }
  const Vector sums = compact_->gather(gradient, held_);
  co_await evaluator_.sum(sums);
  last_update_ = compact_->apply(-1, gradient, direction);
}

Task<DirectionSizes> Descent::find(const Point& at, double reach, Vector direction) {
  ConstVector gradient = at.values;
  if (!scale_.empty()) {
    for (Index j = 0; j < scale_.size(); ++j) scaled_gradient_[j] = at.values[j] * scale_[j];
    gradient = scaled_gradient_;
  }
  const bool any_held = box_.bounded() && hold_unknowns(at, reach);
  bool found = false;
  if (compact_ != nullptr) {
    co_await solve_compact(at, gradient, direction);
    found = true;
  } else if (any_held) {
    found = solve_reduced(gradient, direction);
  } else {
    found = storage_.solve(gradient, direction);
    scale(direction, -1);
  }
  // In a large problem some unknown is always leaving, and another solve would cost more than it gains.
  const int rounds = box_.bounded() && found && at.x.size() <= 100 ? 5 : 0;
  for (int round = 0; round < rounds && hold_leaving(at, direction); ++round) {
    if (compact_ == nullptr) {
      found = solve_reduced(gradient, direction);
    } else {
      compact_->gather(gradient, held_);
      compact_->apply(-1, gradient, direction);
    }
  }
  std::array<double, 4> sums{};
  finish(at, reach, direction, sums);
  co_await evaluator_.sum(sums);
  DirectionSizes sizes{found ? sums[0] : not_a_number, std::sqrt(sums[1]), std::sqrt(sums[2]),
                       std::sqrt(sums[3])};
  if (!std::isnormal(sums[3]) && !evaluator_.distributed()) {
    sizes.gradient = norm_of(at.x.size(), [&](Index j) { return box_.projected(j, at.x[j], at.values[j]); });
  }
  co_return sizes;
}

}  // namespace secant
