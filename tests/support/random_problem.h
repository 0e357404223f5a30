// Small random problems of every kind, with exact derivatives, and with the defects that real ones have.
#pragma once

#include "problems.h"
#include "support/dense.h"

namespace support {

// The draws that the generators below share.
class Dice : public Random {
 public:
  using Random::Random;
  bool one_in(std::size_t count) { return below(count) == 0; }
  template <class T>
  T pick(std::initializer_list<T> choices) {
    return choices.begin()[below(choices.size())];
  }
};

// Each residual is a function of two unknowns, and the f of a minimum is the sum of their squares. Noise and
// failures are functions of x, so that a resumed solve meets the same ones.
class RandomProblem {
 public:
  using Values = problems::Values;

  RandomProblem(int problem, Dice& dice);

  // F, or f and then the gradient. Where the function fails, an entry is not finite.
  Values evaluate(std::size_t member, const Values& x) const;
  // The Jacobian or Hessian, by columns.
  Values matrix(std::size_t member, const Values& x) const;
  bool matrix_fails(const Values& x) const;
  bool may_be_nonzero(std::size_t row, std::size_t column) const;
  // The rows of that matrix.
  std::size_t height() const;
  bool is_flawless() const {
    return noise_ == 0 && failure_rate_ == 0 && !has_wall_ && !wrong_ && kink_ == 0;
  }
  std::string description() const;

  int kind;
  std::size_t n;
  std::size_t m;
  bool is_collinear = false;
  Values units;
  Values centre;  // the solution, if the residuals can vanish

 private:
  enum class Shape { linear, cubic, arctangent, exponential, sine, double_root, no_root, tail };
  // weight · shape(a (y - y*) + b (z - z*) + bend (z² - z*²) + misfit), for two unknowns y and z in their
  // units.
  struct Row {
    std::size_t y;
    std::size_t z;
    Shape shape;
    double weight;
    double a;
    double b;
    double bend;
    double misfit;
  };
  struct Term;
  Term term(const Row& row, std::size_t member, const Values& x) const;

  std::vector<Row> rows_;
  double offset_ = 0;
  double kink_ = 0;
  double noise_ = 0;
  double failure_rate_ = 0;
  bool has_wall_ = false;
  bool wrong_ = false;  // the derivative along the first unknown
};

}  // namespace support
