// The linear model ‖r + Ap‖ of a fit at its iterate, for the weighted residual r and the scaled Jacobian A.
#pragma once

#include "core/archive.h"
#include "core/workspace.h"
#include "linalg/columns.h"

namespace secant {

// What the model says of ‖r‖² along a step p, in fractions of ‖r‖².
struct Prediction {
  double slope = 0;         // 2 r'Ap
  double curvature = 0;     // ‖Ap‖²
  double second_order = 0;  // p'Sp, where S approximates Σ r_i ∇²r_i

  double decrease(bool with_second_order = false) const {
    return -slope - curvature - (with_second_order ? second_order : 0);
  }
};

// How the Jacobian that is being loaded relates to the one before it.
struct Succession {
  ConstVector unit_ratios{};  // of each unknown's new unit to its old one; empty if there was none before
  double gradient_error = 0;  // a bound on the error that differences leave in A'r
};

// A column that is zero to within its error says nothing of its unknown.
inline bool negligible_column(double norm, double column_error) { return norm == 0 || column_error >= 1; }

// The fraction of a column under which its pivot is taken for the column's error. That is well above the
// estimate, so that a rank deficiency is surely found, but a noisy column is not thrown away.
inline double least_pivot(double column_error) {
  constexpr double margin = 10;
  constexpr double largest = 1e-4;
  return std::min(margin * column_error, largest);
}

class LinearFit : Pinned {
 public:
  virtual ~LinearFit() = default;

  // Where to write A, which load() then takes in. The old A is lost.
  virtual Columns entries() = 0;
  virtual void load(ConstVector residual, Succession succession) = 0;
  // A'r, and the norm of each column of A.
  virtual ConstVector gradient() const = 0;
  virtual ConstVector column_norms() const = 0;
  // A'(r + A step), the model's gradient at the end of a step.
  virtual void gradient_after(ConstVector step, Vector out) const = 0;
  virtual Prediction predict(ConstVector step, double residual_norm) = 0;

  // Removes the active unknowns, and the columns that depend on others to within their relative errors.
  // Returns the rank deficiency among the free unknowns. It precedes damp().
  virtual Index restrict_to(std::span<const bool> active, ConstVector column_errors) = 0;
  // Factors H = A'A + λI, with S added if that is asked for and leaves H positive definite. Returns whether S
  // was added. It precedes the next two.
  virtual bool damp(double lambda, bool second_order) = 0;
  // The solution of H p = -A'r. False if it is only approximate.
  virtual bool find_step(Vector step) = 0;
  // Replaces v by H⁻¹v.
  virtual void solve(Vector v) = 0;

  // These two take the residual r₊ at the end of a step, and may overwrite it.
  // Writes A'r₊, and A'(r₊ - r - A step).
  virtual void observe(ConstVector step, Vector residual, Vector gradient, Vector error_gradient) = 0;
  // Moves the model there, and has A learn from the step if it can and is asked to.
  virtual void advance(ConstVector step, Vector residual, bool learn) = 0;
  // Whether advance() needs a load() first.
  virtual bool full() const { return false; }

  // Writes A in the layout of entries().
  virtual void write_entries(Vector out) const = 0;
  // After restrict_to(): an upper triangle U, by rows of n + 1, with U'U = A'A. The row of each column that
  // was removed is zero. Empty if the model has no room for it.
  virtual Matrix triangle() = 0;

  virtual void archive(Archive& archive, bool loaded) = 0;
};

}  // namespace secant
