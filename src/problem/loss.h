// The weighted residuals of a fit. A robust loss ρ goes into them too: with t = r / σ and the scale s, the
// weighted residual is s √ρ(t² / s²) with the sign of t, so that every fit is a plain sum of squares.
#pragma once

#include <cmath>
#include <functional>

#include "core/norm.h"
#include "core/options.h"

namespace secant {

class ResidualWeights {
 public:
  explicit ResidualWeights(const Options& options)
      : sigma_(options.vectors().sigma),
        loss_(options.settings().loss),
        scale_(options.settings().loss_scale),
        fits_(options.kind() == ProblemKind::least_squares) {}

  bool identity() const { return sigma_.empty() && loss_ == Loss::squares; }
  double standardized(Index i, double residual) const {
    return sigma_.empty() ? residual : residual / sigma_[i];
  }

  double operator()(Index i, double residual) const {
    const double t = standardized(i, residual);
    return quadratic(t) ? t : std::copysign(scale_ * root_of_loss(std::abs(t) / scale_).value, t);
  }

  // The derivative of the weighted residual by the raw one.
  double slope(Index i, double residual) const {
    const double t = standardized(i, residual);
    return standardized(i, quadratic(t) ? 1 : root_of_loss(std::abs(t) / scale_).slope);
  }

  double norm(ConstVector residual) const {
    if (identity()) return fits_ ? tall_norm(residual) : secant::norm(residual);
    return norm_of(residual.size(), [&](Index i) { return (*this)(i, residual[i]); });
  }

 private:
  struct Root {
    double value;
    double slope;
  };

  // A fit has many residuals for each unknown, so that adding their squares one by one would show in its
  // time.
  static double tall_norm(ConstVector v) {
    const double sum = long_fold(
        v.size(), [v](Index i) { return v[i] * v[i]; }, std::plus<>());
    return std::isnormal(sum * epsilon) ? std::sqrt(sum) : secant::norm(v);
  }

  // Under this fraction of the scale, every loss is the square to within rounding.
  static constexpr double least_robust = 1e-8;
  bool quadratic(double t) const { return loss_ == Loss::squares || std::abs(t) < least_robust * scale_; }

  // u = √ρ(a²), whose derivative is a ρ′(a²) / u. No square of a large a is formed where it would matter.
  Root root_of_loss(double a) const {
    double rho = 0;
    double half_slope = 0;  // a ρ′(a²)
    switch (loss_) {
      case Loss::squares: return {a, 1};
      case Loss::huber:
        if (a <= 1) return {a, 1};
        rho = 2 * a - 1;
        half_slope = 1;
        break;
      case Loss::soft_l1:
        rho = 2 * a * (a / (1 + std::hypot(1.0, a)));
        half_slope = a / std::hypot(1.0, a);
        break;
      case Loss::cauchy:
        rho = a < 1 ? std::log1p(a * a) : 2 * std::log(std::hypot(1.0, a));
        half_slope = 1 / (a + 1 / a);
        break;
      case Loss::arctan:
        rho = std::atan(a * a);
        half_slope = 1 / (a * a * a + 1 / a);
        break;
    }
    return {std::sqrt(rho), half_slope / std::sqrt(rho)};
  }

  ConstVector sigma_;
  Loss loss_;
  double scale_;
  bool fits_;
};

}  // namespace secant
