// Minimizations of the kinds that people bring, built from seeded random data.
#pragma once

#include <cmath>
#include <random>

#include "problems.h"

namespace problems {

struct Application {
  std::string name;
  // The defaults were not developed on the families that are held out.
  bool held_out;
  std::vector<int> sizes;
  std::function<Minimization(int size, unsigned seed)> make;
  // A run has solved its problem when the projected max|g| has fallen to this share of the first one.
  double solved_share = 1e-5;
};

// Fitting statistical models, and problems from physics, imaging and control.
std::vector<Application> statistical_applications();
std::vector<Application> physical_applications();

inline std::vector<Application> applications() {
  std::vector<Application> all = statistical_applications();
  for (Application& family : physical_applications()) all.push_back(std::move(family));
  return all;
}

// The standard fixes the engine's output, but not that of its distributions.
class Sampler {
 public:
  explicit Sampler(unsigned seed) : engine_(seed) {}

  // In (0, 1).
  double uniform() { return (static_cast<double>(engine_()) + 0.5) * 0x1p-32; }
  // By the method of Box and Muller.
  double normal() {
    const double radius = std::sqrt(-2 * std::log(uniform()));
    return radius * std::cos(2 * M_PI * uniform());
  }
  Values normals(std::size_t count, double deviation = 1) {
    Values values(count);
    for (double& entry : values) entry = deviation * normal();
    return values;
  }

 private:
  std::mt19937 engine_;
};

// From a function that adds its terms to a gradient, which starts at zero and is never null.
template <class Terms>
Minimization from_terms(Values start, Terms terms) {
  const std::size_t n = start.size();
  return {"", std::move(start), [n, terms](const double* x, double* gradient) {
            Values unwanted(gradient == nullptr ? n : 0);
            if (gradient == nullptr) gradient = unwanted.data();
            std::fill_n(gradient, n, 0);
            return terms(x, gradient);
          }};
}

}  // namespace problems
