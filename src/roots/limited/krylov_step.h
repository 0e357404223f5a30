// An inexact Newton step for P⁻¹F = 0 (Dembo, Eisenstat and Steihaug 1982), by one cycle of GMRES with
// products from differences of F (Brown and Saad 1990).
//
// A secant approximation H of the inverse preconditions it from the right. H maps the changes over the last
// steps to those steps, which are rich in the slowest modes, so each cycle starts with the directions that
// the earlier ones have found, at no cost in evaluations.
#pragma once

#include "derivatives/sizes.h"
#include "linalg/gmres.h"
#include "models/limited/limited_root_storage.h"
#include "roots/limited/left_preconditioner.h"

namespace secant {

struct KrylovJob {
  const Point* at;
  Point* probe;  // scratch
  LeftPreconditioner preconditioner;
  ConstVector residual;  // P⁻¹F
  double residual_norm;
  LimitedRootStorage* inverse;  // H
  Sizes sizes;
  double position;         // |x|
  double needed_fraction;  // of the residual: a solve may end once no more is left
};

class KrylovStep : public Routine {
 public:
  KrylovStep(Workspace& workspace, Problem& problem);

  void reset() { state_ = {}; }
  // Returns the length of the step, which is 0 if no product could be had.
  Task<double> find(const KrylovJob& job);
  ConstVector step() const { return step_; }
  // The search along that step has changed the norm of the residual by this factor.
  void observe(double ratio);
  // An estimate of the norm of the inverse of P⁻¹F', from the last steps; 0 before the first.
  double amplification() const { return state_.amplification; }

  void archive(Archive& archive);

 private:
  struct Probes {
    double distance = 0;  // relative to x; 0 if it has yet to be chosen, ...
    double position = 0;  // ... and |x| when it was
  };
  struct State {
    double forcing = 0.1;
    double amplification = 0;
    Probes probes;
  };

  Task<> apply_inverse(const KrylovJob& job, ConstVector v, Vector out);
  Task<bool> difference(const KrylovJob& job, ConstVector z, double distance, Vector out);
  Task<bool> multiply(const KrylovJob& job, ConstVector z, double distance, Vector out);
  Task<bool> multiply_and_choose_distance(const KrylovJob& job, ConstVector z, Vector out);

  State state_;
  // Of the step that has been found.
  Probes probes_;
  double amplification_ = 0;
  Gmres gmres_;
  Vector step_;
  Vector quotient_;
};

}  // namespace secant
