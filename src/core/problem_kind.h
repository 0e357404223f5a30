// The kinds of problem, the requests that a solver can make, and which of them each kind uses.
#pragma once

#include <secant/secant.h>

#include <array>

namespace secant {

enum class ProblemKind { root = SECANT_ROOT, minimum = SECANT_MINIMUM, least_squares = SECANT_LEAST_SQUARES };

inline constexpr std::array problem_kinds = {ProblemKind::root, ProblemKind::minimum,
                                             ProblemKind::least_squares};

// In the order of the option's words.
enum class Derivatives { none, first, second };

enum class Need {
  nothing = 0,
  residual = SECANT_NEED_RESIDUAL,
  gradient = SECANT_NEED_GRADIENT,
  value = SECANT_NEED_VALUE,
  jacobian = SECANT_NEED_JACOBIAN,
  hessian = SECANT_NEED_HESSIAN,
  adjoint = SECANT_NEED_ADJOINT,
  solve = SECANT_NEED_SOLVE,
  sum = SECANT_NEED_SUM,
  batch = SECANT_NEED_BATCH,
  iteration = SECANT_ITERATION,
  // The caller sees these two only as LIMIT and ERROR_MEMORY.
  permission,
  memory
};

struct ProblemTraits {
  const char* name;
  const char* call;  // the end of the name of its secant_run_ call
  const char* matrix_name;
  bool symmetric;  // whether that matrix is
  Need matrix_request;
  Derivatives matrix_order;  // the value of the option derivatives at which the caller supplies it
  Derivatives default_derivatives;
  Need evaluation;                   // when the caller has no derivatives, ...
  Need evaluation_with_derivatives;  // ... and when it has
};

constexpr ProblemTraits traits_of(ProblemKind problem) {
  switch (problem) {
    case ProblemKind::root:
      return {"root",
              "root",
              "Jacobian",
              false,
              Need::jacobian,
              Derivatives::first,
              Derivatives::none,
              Need::residual,
              Need::residual};
    case ProblemKind::minimum:
      return {"minimum",           "minimum",          "Hessian",   true,          Need::hessian,
              Derivatives::second, Derivatives::first, Need::value, Need::gradient};
    case ProblemKind::least_squares:
      return {"fit",          "least_squares",    "Jacobian",        false,
              Need::jacobian, Derivatives::first, Derivatives::none, Need::residual,
              Need::residual};
  }
  return {};
}

}  // namespace secant
