// A system in the logarithms of its positive unknowns, where 1e-14 is no farther from 1 than 1e14 is.
//
// About a centre c, the unknown is u = c + c ln(x / c). At the centre u = x and du/dx = 1, so the two
// problems have the same point, F, Jacobian, scales and stopping tests there. Only their steps lead to other
// places.
#pragma once

#include "problem/derived_problem.h"

namespace secant {

class LogarithmicProblem final : public DerivedProblem {
 public:
  LogarithmicProblem(Workspace& workspace, Problem& outer);

  // Poses the problem about the outer iterate, which must stay as it is. Each evaluation goes through
  // `trial`, and leaves its point there.
  void centre_on(const Point& centre, Point& trial);

 private:
  Task<double> serve(const Request& request) override;

  ConstVector centre_;
  Point* trial_ = nullptr;
  Vector lower_;
  Vector upper_;
};

}  // namespace secant
