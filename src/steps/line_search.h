// Searches along x + αp, projected onto the box, for a lower f.
#pragma once

#include "derivatives/objective.h"

namespace secant {

struct Line {
  const Point* from;
  ConstVector direction;
  double slope;    // g'p < 0
  double first;    // the first α to try
  double longest;  // the α beyond which x counts as having run off to infinity
  SearchKind kind;
  bool full_step;  // take the first point that can be evaluated, whatever its f
};

struct LineResult {
  bool found = false;
  bool bent = false;  // by a bound, so that the step is not a multiple of the direction
  double step_length = 0;
  double slope = 0;  // at the new point
  bool meets_tolerance = false;
};

// On success `trial` is the new point, with its gradient.
Task<LineResult> search_line(Objective& objective, const Line& line, Point& trial);

}  // namespace secant
