#include "trial.h"

#include <algorithm>

namespace problems {

Trial::Trial(const Values& start, Variation variation, unsigned seed)
    : units_(start.size(), variation == Variation::units ? seed : 0),
      start_(variation == Variation::start ? moved(start, seed) : start),
      point_(start.size()),
      values_(start.size()) {
  for (std::size_t j = 0; j < start_.size(); ++j) start_[j] /= units_.unknowns[j];
}

double Trial::distance(const double* x) {
  for (std::size_t j = 0; j < point_.size(); ++j) point_[j] = x[j] * units_.unknowns[j];
  if (is_root()) {
    system_->residual(point_.data(), values_.data());
  } else {
    f_ = minimization_->objective(point_.data(), values_.data());
  }
  double largest = 0;
  for (const double entry : values_)
    largest = std::isfinite(entry) ? std::max(largest, std::abs(entry)) : HUGE_VAL;
  if (!std::isfinite(f_)) return HUGE_VAL;
  return largest / (is_root() ? 1e-8 : 1e-6 * std::max(1.0, std::abs(f_)));
}

double Trial::evaluate(const double* x, double* out) {
  const bool solved = distance(x) <= 1;
  ++evaluations_;
  if (solved && solved_after_ == 0 && evaluations_ <= budget()) solved_after_ = evaluations_;
  for (std::size_t j = 0; out != nullptr && j < values_.size(); ++j) {
    out[j] = values_[j] * (is_root() ? units_.outputs[j] : units_.outputs[0] * units_.unknowns[j]);
  }
  return f_ * units_.outputs[0];
}

}  // namespace problems
