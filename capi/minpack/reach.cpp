#include "reach.h"

#include "core/norm.h"

namespace secant {
namespace {

// MINPACK's first step may be FACTOR times the start, and this is the value that it recommends. Its remedy
// for an FCN that overflows is a smaller one, which therefore shortens the chain's reach too.
constexpr double usual_factor = 100;
// The chain's restarts lie up to about this many times the size of the start from it.
constexpr double margin = 10;
// MINPACK may double its steps for ten iterations that gain little, and then gives up.
constexpr double idle_growth = 1024;
// A step that leaves at most this share of |F| is progress.
constexpr double progress_rate = 0.9;

}  // namespace

// An unknown that starts at zero has no size of its own, and is given that of the largest, or 1.
Reach::Reach(ConstVector start, double factor)
    : fallback_limits_(start.size()), stride_(std::max(factor, usual_factor)) {
  const double largest = max_norm(start);
  descent_limit_ = idle_growth * stride_ * std::max(1.0, largest);
  for (Index j = 0; j < start.size(); ++j) {
    const double size = start[j] != 0 ? std::abs(start[j]) : largest > 0 ? largest : 1;
    fallback_limits_[j] = std::clamp(factor, margin, usual_factor) * size;
  }
}

// On the way to a distant root each fall is small but exceeds the last. On a plateau the falls dwindle, and
// earn no room.
void Reach::observe_descent(ConstVector x, double before, double after) {
  const bool progress = after <= progress_rate * before || before - after > last_fall_;
  last_fall_ = before - after;
  if (!progress) return;
  descent_limit_ = std::max(descent_limit_, stride_ * max_norm(x));
  for (Index j = 0; j < x.size(); ++j)
    fallback_limits_[j] = std::max(fallback_limits_[j], margin * std::abs(x[j]));
}

bool Reach::allows_descent(ConstVector x) const { return max_norm(x) <= descent_limit_; }

bool Reach::allows_fallback(ConstVector x) const {
  return std::ranges::equal(x, fallback_limits_,
                            [](double entry, double limit) { return std::abs(entry) <= limit; });
}

}  // namespace secant
