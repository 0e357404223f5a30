// A problem of any kind as its caller sees it, and the fingerprint of a solve of it.
#pragma once

#include <map>

#include "cells.h"
#include "peers.h"

namespace bench {

struct Subject {
  std::string name;
  int problem = SECANT_ROOT;
  Values start{};           // in lockstep, those of all members
  std::size_t n = 0;        // the unknowns of one member
  std::size_t outputs = 0;  // the length of F, or 1 + n for f and then the gradient
  std::function<void(std::size_t member, const double* x, double* out)> evaluate{};
  problems::Function matrix{};  // without it, a Jacobian or Hessian comes from central differences
  problems::Sparsity pattern{};
  bool gives_pattern = false;
  bool lockstep = false;
  std::map<std::string, Values> vectors{};  // options
};

// The pattern is not given to the solver until `gives_pattern` is set.
Subject subject_of(const problems::System& system);
Subject subject_of(const problems::Minimization& minimization);
Subject subject_of(const problems::Fit& fit);
Subject subject_of(const problems::Cells& cells);

// Prints one line: the kind, the name, the options, the outcome, the last method and stage, the evaluations,
// a hash of the requests with the final x and the message, and a hash of the other results.
//
// Options are written "name=value name=value". After the word "resume" come options that are set once the
// solve has ended, and with which it goes on. After "again" come those of a second solve on the same handle,
// from a start near the first answer.
void fingerprint(const Subject& subject, const std::string& options);

}  // namespace bench
