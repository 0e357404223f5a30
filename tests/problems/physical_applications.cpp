// Molecules, images, eigenvalues and control.
#include <algorithm>
#include <array>
#include <numeric>

#include "applications.h"

namespace problems {
namespace {

using Size = std::size_t;

// Adds the gradient of a function of the squared distance between two points, and returns its value.
// `potential` gives that value and its slope.
template <Size dimensions, class Potential>
double pair_term(const double* x, double* g, Size a, Size b, Potential potential) {
  double square = 0;
  for (Size d = 0; d < dimensions; ++d) square += (x[a + d] - x[b + d]) * (x[a + d] - x[b + d]);
  const auto [value, slope] = potential(square);
  for (Size d = 0; d < dimensions; ++d) {
    g[a + d] += 2 * slope * (x[a + d] - x[b + d]);
    g[b + d] -= 2 * slope * (x[a + d] - x[b + d]);
  }
  return value;
}

// The atoms start on a shaken cubic lattice.
Minimization lennard_jones(int size, unsigned seed) {
  const auto n = static_cast<Size>(size);
  const auto side = static_cast<Size>(std::ceil(std::cbrt(size / 3.0)));
  Values start = Sampler(seed).normals(n, 0.05);
  for (Size atom = 0; atom < n / 3; ++atom) {
    const std::array cell = {atom % side, atom / side % side, atom / side / side};
    for (Size d = 0; d < 3; ++d) start[3 * atom + d] += 1.1 * static_cast<double>(cell[d]);
  }
  return from_terms(start, [n](const double* x, double* g) {
    double f = 0;
    for (Size a = 0; a < n; a += 3) {
      for (Size b = 0; b < a; b += 3) {
        f += pair_term<3>(x, g, a, b, [](double square) {
          const double sixth = 1 / (square * square * square);
          return std::array{4 * sixth * (sixth - 1), -12 * sixth * (2 * sixth - 1) / square};
        });
      }
    }
    return f;
  });
}

// Metric multidimensional scaling: points of a flattened cloud in four dimensions are placed in the plane.
Minimization embedding(int size, unsigned seed) {
  const Size count = static_cast<Size>(size) / 2;
  Sampler random(seed);
  const Values cloud = random.normals(4 * count);
  Values start = random.normals(2 * count);
  Values distances;
  for (Size a = 0; a < count; ++a) {
    for (Size d = 0; d < 2; ++d) start[2 * a + d] += cloud[4 * a + d];
    for (Size b = 0; b < a; ++b) {
      double square = 0;
      for (Size d = 0; d < 4; ++d)
        square += (d < 2 ? 1 : 0.2) * std::pow(cloud[4 * a + d] - cloud[4 * b + d], 2);
      distances.push_back(std::sqrt(square));
    }
  }
  return from_terms(start, [=](const double* x, double* g) {
    double f = 0;
    auto wanted = distances.begin();
    for (Size a = 0; a < 2 * count; a += 2) {
      for (Size b = 0; b < a; b += 2, ++wanted) {
        f += pair_term<2>(x, g, a, b, [&](double square) {
          const double error = std::sqrt(square) - *wanted;
          return std::array{error * error, error / std::sqrt(square)};
        });
      }
    }
    return f;
  });
}

// A noisy image of a disc, with a smoothed total variation.
Minimization denoising(int size, unsigned seed) {
  constexpr double weight = 0.1;
  constexpr double smoothing = 0.03;
  const auto side = static_cast<Size>(std::lround(std::sqrt(size)));
  Values image = Sampler(seed).normals(side * side, 0.1);
  const auto centred = [side](Size k) { return static_cast<double>(k) / static_cast<double>(side) - 0.5; };
  for (Size k = 0; k < image.size(); ++k)
    image[k] += std::hypot(centred(k % side), centred(k / side)) < 0.3 ? 1 : 0;
  return from_terms(image, [=](const double* x, double* g) {
    double f = 0;
    for (Size k = 0; k < image.size(); ++k) {
      const Size right = k % side + 1 < side ? k + 1 : k;
      const Size below = k + side < image.size() ? k + side : k;
      const double across = x[right] - x[k];
      const double down = x[below] - x[k];
      const double variation = std::sqrt(across * across + down * down + smoothing * smoothing);
      f += 0.5 * (x[k] - image[k]) * (x[k] - image[k]) + weight * variation;
      g[k] += x[k] - image[k] - weight * (across + down) / variation;
      g[right] += weight * across / variation;
      g[below] += weight * down / variation;
    }
    return f;
  });
}

// The ground state of a ring with a random potential and one deeper well.
Minimization rayleigh(int size, unsigned seed) {
  const auto n = static_cast<Size>(size);
  Sampler random(seed);
  Values diagonal(n);
  for (double& entry : diagonal) entry = 2 + 2 * random.uniform();
  diagonal[0] = 1.2;
  return from_terms(random.normals(n), [=](const double* x, double* g) {
    for (Size j = 0; j < n; ++j) g[j] = diagonal[j] * x[j] - x[(j + 1) % n] - x[(j + n - 1) % n];
    const double square = std::inner_product(x, x + n, x, 0.0);
    const double f = std::inner_product(x, x + n, g, 0.0) / square;
    for (Size j = 0; j < n; ++j) g[j] = 2 * (g[j] - f * x[j]) / square;
    return f;
  });
}

// Recovers a nonnegative train of spikes from its noisy Gaussian blur.
Minimization deconvolution(int size, unsigned seed) {
  constexpr Size reach = 8;
  const auto n = static_cast<Size>(size);
  Sampler random(seed);
  Values kernel(2 * reach + 1);
  for (Size k = 0; k < kernel.size(); ++k)
    kernel[k] = std::exp(-std::pow(static_cast<double>(k) - reach, 2) / 8);
  Values truth(n);
  for (double& entry : truth) entry = random.uniform() < 0.1 ? 1 + random.uniform() : 0;
  Values data = random.normals(n - 2 * reach, 0.05);
  for (Size i = 0; i < data.size(); ++i)
    data[i] += std::inner_product(kernel.begin(), kernel.end(), &truth[i], 0.0);
  Minimization problem = from_terms(Values(n), [=](const double* x, double* g) {
    double f = 0;
    for (Size i = 0; i < data.size(); ++i) {
      const double error = std::inner_product(kernel.begin(), kernel.end(), x + i, -data[i]);
      f += 0.5 * error * error;
      for (Size k = 0; k < kernel.size(); ++k) g[i + k] += error * kernel[k];
    }
    for (Size j = 0; j < n; ++j) f += 0.005 * x[j] * x[j], g[j] += 0.01 * x[j];
    return f;
  });
  problem.lower = Values(n, 0);
  problem.upper = Values(n, HUGE_VAL);
  return problem;
}

// Brings a swinging pendulum to rest with a bounded torque. The gradient comes from the adjoint of the
// symplectic Euler steps.
Minimization pendulum(int size, unsigned seed) {
  constexpr double effort = 0.05;
  const auto n = static_cast<Size>(size);
  const double h = 10.0 / size;
  const double first_angle = 1.5 + Sampler(seed).uniform();
  Minimization problem = from_terms(Values(n), [=](const double* u, double* g) {
    Values angle(n + 1, first_angle);
    Values speed(n + 1);
    double f = 0;
    for (Size k = 0; k < n; ++k) {
      speed[k + 1] = speed[k] + h * (u[k] - std::sin(angle[k]));
      angle[k + 1] = angle[k] + h * speed[k + 1];
      f += 0.5 * h * (angle[k + 1] * angle[k + 1] + speed[k + 1] * speed[k + 1] + effort * u[k] * u[k]);
    }
    double by_angle = 0;
    double by_speed = 0;
    for (Size k = n; k-- > 0;) {
      by_angle += h * angle[k + 1];
      by_speed += h * (speed[k + 1] + by_angle);
      g[k] = h * (by_speed + effort * u[k]);
      by_angle -= h * std::cos(angle[k]) * by_speed;
    }
    return f;
  });
  problem.lower = Values(n, -0.5);
  problem.upper = Values(n, 0.5);
  return problem;
}

}  // namespace

std::vector<Application> physical_applications() {
  return {{"Rayleigh quotient", false, {300, 3000}, rayleigh},
          {"Multidimensional scaling", false, {40, 400}, embedding},
          {"Deconvolution (bounds)", false, {100, 1000}, deconvolution},
          {"Lennard-Jones cluster", true, {114, 210}, lennard_jones},
          {"Total-variation denoising", true, {900, 10000}, denoising},
          {"Pendulum control (bounds)", true, {50, 500}, pendulum}};
}

}  // namespace problems
