#include "integrated_models.h"

#include "applications.h"
#include "residuals.h"
#include "runge_kutta.h"

namespace problems {
namespace {

struct Model {
  std::string name;
  Values parameters;  // the two initial values, and then the rates
  double duration;
  double deviation;  // of the errors in the data
};

Model drawn_model(Dynamics dynamics, Sampler& sampler) {
  Model model = {"lotka_volterra", {10, 5, 1.1, 0.4, 0.4, 0.1}, 15, 0.3};
  if (dynamics == Dynamics::epidemic) model = {"epidemic", {0.98, 0.02, 0.5, 0.15}, 40, 0.01};
  if (dynamics == Dynamics::pendulum) model = {"pendulum", {1.5, 0.5, 2, 0.25}, 10, 0.03};
  for (double& entry : model.parameters) entry *= 0.8 + 0.4 * sampler.uniform();
  return model;
}

// Both components at each of the times.
template <class T>
void simulate(Dynamics dynamics, const T* parameters, const Values& times, double tolerance, T* out) {
  const auto slope = [dynamics, rate = parameters + 2](const State<T>& y) -> State<T> {
    if (dynamics == Dynamics::lotka_volterra)
      return {y[0] * (rate[0] - rate[1] * y[1]), y[1] * (rate[3] * y[0] - rate[2])};
    // Kermack and McKendrick's SIR model, in the susceptible and infected fractions.
    if (dynamics == Dynamics::epidemic) return {-rate[0] * y[0] * y[1], y[1] * (rate[0] * y[0] - rate[1])};
    return {y[1], -rate[0] * sin(y[0]) - rate[1] * y[1]};
  };
  for (const State<T>& state : integrate(slope, State<T>{parameters[0], parameters[1]}, times, tolerance))
    out = std::ranges::copy(state, out).out;
}

// The first n parameters are the unknowns.
Posed matching_problem(Dynamics dynamics, const Model& model, int n, const Values& times, double tolerance,
                       Sampler& sampler) {
  Values data(2 * times.size());
  simulate(dynamics, model.parameters.data(), times, tight_tolerance, data.data());
  for (double& entry : data) entry += model.deviation * sampler.normal();
  const auto misfit = [=, known = model.parameters](int count, const auto* x, auto* f) {
    std::vector<Number<decltype(f)>> parameters(known.begin(), known.end());
    std::copy_n(x, count, parameters.begin());
    simulate(dynamics, parameters.data(), times, tolerance, f);
    for (const double entry : data) *f++ -= entry;
  };
  Values start(model.parameters.begin(), model.parameters.begin() + n);
  for (double& entry : start) entry *= 0.85 + 0.3 * sampler.uniform();
  return as_fit(model.name, {n, static_cast<int>(data.size()), misfit}, start);
}

}  // namespace

Posed integrated_fit(Dynamics dynamics, unsigned seed, double tolerance) {
  Sampler sampler(seed);
  const Model model = drawn_model(dynamics, sampler);
  const Values times = generate(21, [&](int k) { return model.duration * k / 20; });
  return matching_problem(dynamics, model, static_cast<int>(model.parameters.size()), times, tolerance,
                          sampler);
}

Posed shooting_problem(Dynamics dynamics, unsigned seed, double tolerance) {
  Sampler sampler(seed);
  Model model = drawn_model(dynamics, sampler);
  // Without errors in the data the system is sure to have a root.
  model.deviation = 0;
  Posed system = matching_problem(dynamics, model, 2, {model.duration / 3}, tolerance, sampler);
  system.kind = SECANT_ROOT;
  return system;
}

}  // namespace problems
