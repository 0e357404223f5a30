// Broyden's method for many tiny systems at once, one in each lane of the vector registers.
//
// It is a fast path for those that converge smoothly. Any other is given up, and left to the ordinary solver.
// No lane sees another, and every instruction set rounds alike, so a lane's bits depend on its system alone.
#pragma once

#include <cstddef>

#include "linalg/kernels.h"

namespace secant {

inline constexpr std::size_t largest_lane_order = 8;

// What a lane waits for: F at its point in the first four phases, and then the caller's Jacobian.
struct LanePhase {
  static constexpr double start = 0;
  static constexpr double difference = 1;
  static constexpr double step = 2;
  static constexpr double confirmation = 3;
  static constexpr double jacobian = 4;
  static constexpr double converged = 5;
  static constexpr double given_up = 6;
};

// The state of a group of lanes is a row of numbers for each of these fields. The vectors follow the scalars.
struct LaneField {
  enum Scalar : std::size_t {
    phase,
    evaluations,
    iterations,
    square,
    first_square,
    probe,
    age,
    damping,
    scalars
  };
  enum Array : std::size_t { x, f, lower, upper, typical, matrix };

  static constexpr std::size_t of(Array array, std::size_t n) { return scalars + array * n; }
  static constexpr std::size_t count(std::size_t n) { return of(matrix, n) + n * n; }
};

struct LaneRound {
  std::size_t n;
  std::size_t lanes;  // in use. The arrays have room for whole groups.
  double* state;
  double* points;         // n for each lane: those that were evaluated, and then the next ones
  const double* replies;  // F there; null if the lanes that asked for a Jacobian have been given it
  const double* weights;  // n for each direction of a confirming probe
  bool supplied;          // the caller has Jacobians
  bool confirms;          // the default stopping test applies
  double tolerance;       // on max|F|
  double most_evaluations;
  double most_iterations;
  std::size_t* flagged;  // receives, in order, the lanes that want no F next or have spent a budget
};

struct LaneKernel {
  static constexpr std::size_t directions = 3;

  std::size_t width;  // of a group
  // Returns the number of lanes flagged.
  std::size_t (*advance)(const LaneRound& round);
};

// Null if the processor or the build lacks the instruction set.
const LaneKernel* lane_kernel_for(InstructionSet instructions);
const LaneKernel& lane_kernel();

}  // namespace secant
