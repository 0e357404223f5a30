#include "globalization/trust_region.h"

#include "linalg/blas_access.h"
#include "linalg/conjugate_gradients.h"
#include "linalg/factor.h"

namespace secant {
namespace {

// Rounding makes an ill-conditioned system need several times n conjugate gradients. Normal equations
// converge too slowly for a long run to pay.
constexpr Index steps_per_unknown = 10;
constexpr Index normal_steps_per_unknown = 4;
constexpr Index most_normal_steps = 200;
// Newton's method for the shift converges quadratically, so its limit only guards against rounding.
constexpr int most_shifts = 50;
constexpr double radius_tolerance = 1e-6;

// The t >= 0 with |p + t d| = radius, for p inside the ball.
double distance_to_boundary(ConstVector p, ConstVector d, double radius) {
  const double length = norm(d);
  const double inside = std::min(1.0, norm(p) / radius);
  const double along = dot(p, d) / length / radius;
  const double slack = (1 - inside) * (1 + inside);
  const double root = std::sqrt(along * along + slack);
  return (along > 0 ? slack / (along + root) : root - along) * radius / length;
}

void zero_blocked(const Subproblem& problem, Vector v) {
  for (Index j = 0; j < v.size(); ++j) {
    if (problem.blocked(j)) v[j] = 0;
  }
}

// Returns whether anything changed.
bool clip(const Subproblem& problem, Vector step) {
  bool changed = false;
  for (Index j = 0; j < step.size(); ++j) {
    const double clipped = std::min(problem.above[j], std::max(problem.below[j], step[j]));
    changed = changed || clipped != step[j];
    step[j] = clipped;
  }
  return changed;
}

}  // namespace

TrustRegion::TrustRegion(Workspace& workspace, Index n, RegionKind kind)
    : residual_(workspace.take(n)),
      direction_(workspace.take(n)),
      image_(workspace.take(n)),
      product_(workspace.take(n)),
      candidate_(workspace.take(n)) {
  if (kind != RegionKind::exact) return;
  eigenvectors_ = {workspace.take(n, n), n, n};
  eigen_work_ = workspace.take(n, factor_work);
  require_blas();
}

void TrustRegion::apply(const Subproblem& problem, ConstVector v, Vector out) {
  problem.b->multiply(v, problem.squared ? product_ : out);
  if (problem.squared) problem.b->multiply_transpose(product_, out);
}

double TrustRegion::curvature(const Subproblem& problem, ConstVector v) {
  problem.b->multiply(v, product_);
  return dot(problem.squared ? product_ : v, product_);
}

double TrustRegion::value(const Subproblem& problem, ConstVector step) {
  return dot(problem.gradient, step) + 0.5 * curvature(problem, step);
}

bool TrustRegion::find_step(const Subproblem& problem, RegionKind kind, Vector step) {
  bool interior = false;
  if (kind == RegionKind::dogleg) {
    interior = dogleg(problem, step);
  } else if (kind == RegionKind::exact) {
    interior = exact(problem, step);
  } else {
    interior = truncated_cg(problem, !problem.below.empty(), step);
  }
  if (!all_finite(step)) {
    cauchy_step(problem, problem.gradient, step);
    interior = false;
  }
  return problem.below.empty() ? interior : respect_bounds(problem, interior, step);
}

// The model's minimum along -gradient inside the ball. Returns its length.
double TrustRegion::cauchy_step(const Subproblem& problem, ConstVector gradient, Vector step) {
  const double slope = norm(gradient);
  fill(step, 0);
  if (!(slope > 0 && slope < infinity)) return 0;
  for (Index j = 0; j < step.size(); ++j) step[j] = -gradient[j] / slope;
  const double curvature_term = curvature(problem, step);
  const double length =
      curvature_term > 0 ? std::min(problem.radius, slope / curvature_term) : problem.radius;
  scale(step, length);
  return length;
}

// Powell's path: down the gradient to the model's minimum along it, and then straight to the Newton point.
bool TrustRegion::dogleg(const Subproblem& problem, Vector step) {
  if (!problem.newton.empty() && norm(problem.newton) <= problem.radius) {
    copy(problem.newton, step);
    return true;
  }
  const double length = cauchy_step(problem, problem.gradient, step);
  if (length == problem.radius || problem.newton.empty()) return false;
  subtract(problem.newton, step, direction_);
  scale(direction_, 1 / norm(direction_));
  add_multiple(distance_to_boundary(step, direction_, problem.radius), direction_, step);
  return false;
}

// Steihaug, section 4: conjugate gradients, which end on the boundary if they reach it or meet negative
// curvature. They work on the gradient of unit length, so that no square underflows.
bool TrustRegion::truncated_cg(const Subproblem& problem, bool fix_blocked, Vector step) {
  ConjugateGradients cg(step, residual_, direction_);
  set_multiple(-1, problem.gradient, residual_);
  if (fix_blocked) zero_blocked(problem, residual_);
  const double slope = norm(residual_);
  if (slope == 0) return true;
  scale(residual_, 1 / slope);
  const double radius = problem.radius / slope;
  const double tolerance = std::max(problem.forcing, 10 * epsilon);
  const Index most_steps = problem.squared
                               ? std::min(normal_steps_per_unknown * step.size(), most_normal_steps)
                               : std::min(problem.most_steps, steps_per_unknown * step.size());
  double residual_square = 1;
  // The squared lengths of the step and the direction, and their product, by Steihaug's recurrences.
  double step_square = 0;
  double direction_square = 0;
  double cross = 0;
  bool interior = true;
  for (Index k = 0; k < most_steps && residual_square > tolerance * tolerance; ++k) {
    const double beta = cg.turn(residual_, residual_square);
    cross *= beta;
    direction_square = residual_square + beta * beta * direction_square;
    apply(problem, direction_, image_);
    if (fix_blocked) zero_blocked(problem, image_);
    const double curvature_term = dot(direction_, image_);
    const double alpha = cg.step_length(curvature_term);
    step_square += alpha * (2 * cross + alpha * direction_square);
    interior = curvature_term > 0 && std::sqrt(step_square) < radius;
    if (!interior) {
      add_multiple(distance_to_boundary(step, direction_, radius), direction_, step);
      break;
    }
    cg.advance(alpha, image_);
    cross += alpha * direction_square;
    residual_square = dot(residual_, residual_);
  }
  scale(step, slope);
  return interior;
}

// The step -(A + μI)⁻¹g with the least μ >= 0 that makes A + μI semidefinite and the step short enough:
// Levenberg and Marquardt's for B'B, Moré and Sorensen's for B. In the eigenvectors of A each trial μ costs
// O(n), and their hard case needs no special algorithm.
bool TrustRegion::exact(const Subproblem& problem, Vector step) {
  if (problem.squared && !problem.newton.empty() && norm(problem.newton) <= problem.radius) {
    return dogleg(problem, step);
  }
  const Index n = step.size();
  const Vector eigenvalues = image_;
  const Vector slopes = residual_;
  const Vector weights = direction_;
  for (Index j = 0; j < n; ++j) {
    fill(weights, 0);
    weights[j] = 1;
    apply(problem, weights, eigenvectors_.column(j));
  }
  if (!decompose_symmetric(eigenvectors_, eigenvalues, eigen_work_))
    return truncated_cg(problem, false, step);
  eigenvectors_.multiply_transpose(problem.gradient, slopes);
  const double least_shift = std::max(0.0, -eigenvalues[0]);
  for (double& eigenvalue : eigenvalues) eigenvalue += least_shift;

  // Newton's method on 1/|p(μ)| - 1/radius rises to the root from any μ below it.
  double shift = 0;
  for (Index i = 0; i < n; ++i)
    shift = std::max(shift, std::abs(slopes[i]) / problem.radius - eigenvalues[i]);
  double length = 0;  // in units of the radius
  for (int iteration = 0; iteration < most_shifts; ++iteration) {
    double derivative = 0;
    for (Index i = 0; i < n; ++i) {
      weights[i] = slopes[i] == 0 ? 0 : -slopes[i] / problem.radius / (eigenvalues[i] + shift);
      if (slopes[i] != 0) derivative += weights[i] * weights[i] / (eigenvalues[i] + shift);
    }
    length = norm(weights);
    if (length <= 1 + radius_tolerance) break;
    shift += (length - 1) * length * length / derivative;
  }
  const bool hard_case = least_shift > 0 && length < 1 && !problem.squared;
  if (hard_case)
    weights[0] = std::copysign(std::sqrt(weights[0] * weights[0] + 1 - length * length), weights[0]);
  scale(weights, problem.radius / std::max(1.0, length));
  eigenvectors_.multiply(weights, step);
  return shift == 0 && length < 1 && !hard_case;
}

// Takes the best of three: the step projected onto the box; conjugate gradients on the unknowns that are not
// blocked, projected; and the Cauchy step up to the first bound, which is what guarantees progress.
bool TrustRegion::respect_bounds(const Subproblem& problem, bool interior, Vector step) {
  if (!clip(problem, step)) return interior;
  double lowest = value(problem, step);
  const auto consider = [&] {
    const double candidate_value = value(problem, candidate_);
    if (!(candidate_value <= lowest)) return false;
    lowest = candidate_value;
    copy(candidate_, step);
    return true;
  };
  interior = truncated_cg(problem, true, candidate_);
  interior = !clip(problem, candidate_) && interior;
  interior = consider() && interior;

  copy(problem.gradient, residual_);
  zero_blocked(problem, residual_);
  cauchy_step(problem, residual_, candidate_);
  double fraction = 1;
  for (Index j = 0; j < step.size(); ++j) {
    if (candidate_[j] != 0)
      fraction = std::min(fraction, (candidate_[j] < 0 ? problem.below : problem.above)[j] / candidate_[j]);
  }
  // A few roundings too far, so that clipping lands exactly on the bound.
  scale(candidate_, fraction * (1 + 4 * epsilon));
  clip(problem, candidate_);
  if (!interior) consider();
  return interior;
}

}  // namespace secant
