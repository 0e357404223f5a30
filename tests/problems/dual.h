// Numbers that carry one directional derivative, so that each test function is written once and its
// derivatives are exact.
#pragma once

#include <cmath>

namespace problems {

struct Dual {
  Dual(double number = 0, double derivative = 0) : value(number), slope(derivative) {}
  double value;
  double slope;
};

inline Dual operator+(Dual a, Dual b) { return {a.value + b.value, a.slope + b.slope}; }
inline Dual operator-(Dual a, Dual b) { return {a.value - b.value, a.slope - b.slope}; }
inline Dual operator-(Dual a) { return {-a.value, -a.slope}; }
inline Dual operator*(Dual a, Dual b) { return {a.value * b.value, a.slope * b.value + a.value * b.slope}; }
inline Dual operator/(Dual a, Dual b) {
  return {a.value / b.value, (a.slope - a.value / b.value * b.slope) / b.value};
}
inline Dual& operator+=(Dual& a, Dual b) { return a = a + b; }
inline Dual& operator-=(Dual& a, Dual b) { return a = a - b; }
inline Dual exp(Dual a) { return {std::exp(a.value), std::exp(a.value) * a.slope}; }
inline Dual log(Dual a) { return {std::log(a.value), a.slope / a.value}; }
inline Dual sin(Dual a) { return {std::sin(a.value), std::cos(a.value) * a.slope}; }
inline Dual cos(Dual a) { return {std::cos(a.value), -std::sin(a.value) * a.slope}; }
inline Dual atan(Dual a) { return {std::atan(a.value), a.slope / (1 + a.value * a.value)}; }
inline Dual sqrt(Dual a) { return {std::sqrt(a.value), 0.5 * a.slope / std::sqrt(a.value)}; }
inline Dual abs(Dual a) { return a.value < 0 ? -a : a; }

inline double value_of(Dual a) { return a.value; }
inline double value_of(double a) { return a; }

template <class T>
T square(T a) {
  return a * a;
}

}  // namespace problems
