// Chemical equilibria: laws of mass action and balances, in concentrations that span many decades. Each has
// one positive root.
#pragma once

#include "problems.h"

namespace problems {

// factor · Π x[species]^power
struct Term {
  double factor;
  std::vector<std::pair<std::size_t, double>> powers{};
};

struct Equilibrium {
  // Each equation is the sum of its terms.
  std::vector<std::vector<Term>> equations;
  Values start;

  void residual(const double* x, double* out) const;
  // The largest share of its own terms by which an equation is off.
  double imbalance(const Values& x) const;
  // The largest relative error in x, from a Newton step with exact derivatives in extended precision.
  double error(const Values& x) const;
  // Whether x is the positive root, to five digits in each entry.
  bool solved_by(const Values& x) const;
};

// How a law of mass action is written: as ab/c - K, or as ab - Kc.
enum class LawForm { quotient, product };

// 0.1 M of an acid with these constants, and `base` M of a strong base. The unknowns are H, OH and the forms
// of the acid. The start is all ones.
Equilibrium acid(const Values& constants, double base, LawForm form = LawForm::quotient);

struct EquilibriumFamily {
  std::string name;
  bool held_out;  // no default was chosen on it
  // Random constants and amounts, and a start whose entries are spread over 12 decades.
  std::function<Equilibrium(unsigned seed)> draw;
};

// The first is that of acids with one to three constants.
std::vector<EquilibriumFamily> equilibrium_families();

}  // namespace problems
