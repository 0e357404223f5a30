// A random problem with a random combination of options, bounds and a pattern that the library accepts.
#pragma once

#include <secant/secant.h>

#include <map>
#include <memory>

#include "support/random_problem.h"

namespace support {

using Handle = std::unique_ptr<secant_solver, void (*)(secant_solver*)>;

// For each promise that was broken, the particulars of the first time.
using Breaches = std::map<std::string, std::string>;

struct Combination {
  using Values = problems::Values;

  // Options are proposed one by one, and those that secant_start refuses are dropped. So the test needs no
  // copy of the library's rules, and it tries the refusals too.
  Combination(int kind, bool in_lockstep, Dice& dice, Breaches& breaches);

  // With nothing set.
  Handle create() const;
  // Sets the options and the pattern, and returns the first error.
  int configure(secant_solver* solver) const;

  std::string word(const std::string& option, const std::string& otherwise = "") const;
  // An entry of a vector option, which in lockstep may have a part of this length for each member.
  double entry(const std::string& option, std::size_t member, std::size_t length, std::size_t k,
               double otherwise) const;
  std::size_t matrix_length() const { return rows.empty() ? problem.height() * problem.n : rows.size(); }
  // A dense matrix as the library is to be given it.
  Values arranged(const Values& dense) const;
  std::string description() const;

  RandomProblem problem;
  bool lockstep;
  std::size_t members;
  Values start;
  std::map<std::string, std::string> words;
  std::map<std::string, Values> vectors;
  std::vector<std::int64_t> rows;
  std::vector<std::int64_t> columns;
  int base = 0;

 private:
  void draw_pattern(Dice& dice);
  void draw_bounds(Dice& dice);
  void propose_words(Dice& dice);
  void propose_vectors(Dice& dice);
  bool is_accepted(Breaches& breaches) const;

  Values shares_;  // of its entry, for each triplet: duplicates are summed
};

}  // namespace support
