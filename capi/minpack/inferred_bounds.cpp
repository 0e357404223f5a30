#include "inferred_bounds.h"

#include <functional>
#include <utility>

#include "settings.h"

namespace secant {
namespace {

// A map such as normalization changes even its own result by a few roundings.
constexpr double rounding = 4 * epsilon;
// The relative length of a probe. It shows in single precision, and stays near a point that FCN has taken.
constexpr double probe_length = 1e-3;

// A reset to a value this near the limit, as in "if x <= 0 then x = 1e-10", is as good as a clamp. It is the
// relative change in F over a probe, and so 10⁻³ for a move all the way to zero.
constexpr double negligible_change = 1e-6;

bool differ(double a, double b) { return std::abs(a - b) > rounding * std::abs(a); }

double size_of(double value) { return value != 0 ? std::abs(value) : 1; }

}  // namespace

InferredBounds::InferredBounds(const Call& call, UserRoutine& fcn)
    : call_(call),
      fcn_(fcn),
      noise_(stated_noise(call)),
      lower_(static_cast<Index>(call.n), -infinity),
      upper_(lower_.size(), infinity),
      held_(lower_.size()),
      unbounded_(lower_.size()),
      point_(lower_.size(), not_a_number),
      image_(lower_.size()),
      probe_(lower_.size()),
      values_(static_cast<Index>(call.m)) {}

bool InferredBounds::evaluate(ConstVector x, Vector f) {
  if (!fcn_.evaluate(x, f)) return false;
  nfev_ = call_.nfev;
  copy(x, point_);
  copy(fcn_.returned_x(), image_);
  if (identical(x, image_)) return true;
  const bool usable = all_finite(image_) && all_finite(f);
  if (usable && use_ == Use::unknown) use_ = is_scratch(f) ? Use::scratch : Use::rewrites;
  if (usable && use_ == Use::rewrites) {
    find_clamps(x, f);
  } else {
    copy(x, image_);
  }
  return true;
}

bool InferredBounds::replace_by_image(Vector x, Vector f) {
  if (use_ != Use::rewrites) return false;
  if (!identical(x, point_) && !evaluate(x, f)) return false;
  const bool moves = !std::ranges::equal(x, image_, std::not_fn(differ));
  copy(image_, x);
  return moves;
}

// An FCN that uses X as scratch space leaves a point that has nothing to do with f.
bool InferredBounds::is_scratch(ConstVector f) {
  if (!fcn_.evaluate(image_, values_)) return false;
  subtract(values_, f, values_);
  return !(norm(values_) <= std::sqrt(noise_) * norm(f));
}

bool InferredBounds::suspect(Index j, ConstVector x) const {
  return !unbounded_[j] && differ(x[j], image_[j]);
}

// Calls FCN at `from`, with each suspect moved a little in the direction from its image to x.
bool InferredBounds::probe_beyond(ConstVector x, ConstVector from) {
  copy(from, probe_);
  for (Index j = 0; j < x.size(); ++j) {
    if (suspect(j, x)) probe_[j] += std::copysign(probe_length * size_of(from[j]), x[j] - image_[j]);
  }
  return !identical(from, probe_) && fcn_.evaluate(probe_, values_);
}

// A clamp takes every value beyond its bound to the same place. One that is just beyond tells it from a reset
// to some safe value, and one beyond x from a reflection or a normalization.
void InferredBounds::find_clamps(ConstVector x, ConstVector f) {
  if (!probe_beyond(x, image_)) return;
  subtract(values_, f, values_);
  const bool negligible = norm(values_) <= negligible_change * norm(f);
  bool clamped = true;
  for (Index j = 0; j < x.size(); ++j) {
    if (!suspect(j, x) || fcn_.returned_x()[j] == image_[j]) continue;
    clamped = false;
    if (!negligible) drop(j);
  }
  if (!clamped && negligible && !probe_beyond(x, x)) return;
  for (Index j = 0; j < x.size(); ++j) {
    if (!suspect(j, x)) continue;
    double& bound = x[j] > image_[j] ? upper_[j] : lower_[j];
    const bool has_moved =
        (std::isfinite(bound) && bound != image_[j]) || image_[j] < lower_[j] || image_[j] > upper_[j];
    if (has_moved || fcn_.returned_x()[j] != image_[j]) {
      drop(j);
    } else if (bound != image_[j]) {
      bound = image_[j];
      changed_ = true;
    }
  }
}

void InferredBounds::verify_active(ConstVector x, double residual) {
  for (Index j = 0; j < x.size(); ++j) {
    if (!active(j, x[j])) continue;
    copy(x, probe_);
    probe_[j] += (x[j] >= upper_[j] ? probe_length : -probe_length) * size_of(x[j]);
    if (!fcn_.evaluate(probe_, values_)) return;
    if (fcn_.returned_x()[j] != x[j] && norm(values_) < (1 - std::sqrt(noise_)) * residual) drop(j);
  }
}

void InferredBounds::drop(Index j) {
  changed_ = changed_ || std::isfinite(lower_[j]) || std::isfinite(upper_[j]);
  lower_[j] = -infinity;
  upper_[j] = infinity;
  unbounded_[j] = true;
}

void InferredBounds::hold(Index j) {
  changed_ = changed_ || !held_[j];
  held_[j] = true;
}

void InferredBounds::release(Index j) {
  changed_ = changed_ || held_[j];
  held_[j] = false;
}

bool InferredBounds::interrupts() const {
  return changed_ || fcn_.stop() < 0 || (call_.nfev >= call_.maxfev && !identical(point_, image_));
}

void InferredBounds::apply(ConstVector start, api::Solver& solver) {
  for (Index j = 0; j < start.size(); ++j) {
    if (differ(start[j], std::clamp(start[j], lower_[j], upper_[j]))) drop(j);
  }
  if (!std::exchange(changed_, false) && use_ != Use::rewrites) return;
  for (Index j = 0; j < start.size(); ++j) probe_[j] = held_[j] ? start[j] : std::min(lower_[j], start[j]);
  solver.set("lower", ConstVector(probe_));
  for (Index j = 0; j < start.size(); ++j) probe_[j] = held_[j] ? start[j] : std::max(upper_[j], start[j]);
  solver.set("upper", ConstVector(probe_));
}

}  // namespace secant
