// Regressions, factorizations and likelihoods.
#include <algorithm>
#include <numeric>
#include <utility>

#include "applications.h"

namespace problems {
namespace {

using Size = std::size_t;
using Rows = std::vector<Values>;

double inner(const Values& a, const double* b) { return std::inner_product(a.begin(), a.end(), b, 0.0); }

// Each feature has the given correlation with the one before it.
Rows features(Sampler& random, Size count, Size n, double correlation) {
  Rows rows;
  for (Size i = 0; i < count; ++i) {
    Values& row = rows.emplace_back(random.normals(n));
    for (Size j = 1; j < n; ++j)
      row[j] = correlation * row[j - 1] + std::sqrt(1 - correlation * correlation) * row[j];
  }
  return rows;
}

// Σ loss(row'x, response) + ridge |x|² / 2, in the arithmetic of Real. `loss` also sets its slope.
template <class Real, class Loss>
Minimization regression(const Rows& rows, const Values& responses, double ridge, Loss loss) {
  const Size n = rows[0].size();
  return from_terms(Values(n), [=](const double* x, double* g) {
    std::vector<Real> gradient(n);
    Real f = 0;
    for (Size i = 0; i < rows.size(); ++i) {
      Real prediction = 0;
      for (Size j = 0; j < n; ++j) prediction += static_cast<Real>(rows[i][j]) * static_cast<Real>(x[j]);
      Real slope = 0;
      f += loss(prediction, static_cast<Real>(responses[i]), slope);
      for (Size j = 0; j < n; ++j) gradient[j] += slope * static_cast<Real>(rows[i][j]);
    }
    Real penalty = 0;
    for (Size j = 0; j < n; ++j) {
      penalty += static_cast<Real>(0.5 * ridge * x[j] * x[j]);
      g[j] = gradient[j] + static_cast<Real>(ridge * x[j]);
    }
    return static_cast<double>(f + penalty);
  });
}

template <class Real>
Minimization logistic(int size, unsigned seed) {
  const auto n = static_cast<Size>(size);
  Sampler random(seed);
  const Rows rows = features(random, std::clamp<Size>(5 * n, 300, 600), n, 0.8);
  const Values truth = random.normals(n, 2 / std::sqrt(size));
  Values labels;
  for (const Values& row : rows)
    labels.push_back(random.uniform() * (1 + std::exp(-inner(row, truth.data()))) < 1 ? 1 : 0);
  return regression<Real>(rows, labels, 1, [](Real z, Real label, Real& slope) {
    slope = 1 / (1 + std::exp(-z)) - label;
    return std::max<Real>(z, 0) + std::log1p(std::exp(-std::abs(z))) - label * z;
  });
}

// Counts on an intercept and features that have been neither centred nor scaled.
Minimization poisson(int size, unsigned seed) {
  const auto n = static_cast<Size>(size);
  Sampler random(seed);
  Rows rows = features(random, 400, n, 0.5);
  const Values truth = random.normals(n, 0.7 / std::sqrt(size));
  const Values means = random.normals(n);
  const Values log_units = random.normals(n);
  Values counts;
  for (Values& row : rows) {
    const double mean = 5 * std::exp(inner(row, truth.data()));
    counts.push_back(std::max(0.0, std::round(mean + std::sqrt(mean) * random.normal())));
    for (Size j = 0; j < n; ++j) row[j] = j == 0 ? 1 : (row[j] + means[j]) * std::exp(log_units[j]);
  }
  return regression<double>(rows, counts, 0, [](double z, double count, double& slope) {
    slope = std::exp(z) - count;
    return std::exp(z) - count * z;
  });
}

// A tenth of the responses are outliers.
Minimization huber(int size, unsigned seed) {
  const auto n = static_cast<Size>(size);
  Sampler random(seed);
  const Rows rows = features(random, 4 * n + 100, n, 0.9);
  const Values truth = random.normals(n);
  Values responses;
  for (const Values& row : rows) {
    const double deviation = random.uniform() < 0.1 ? 30 : 1;
    responses.push_back(inner(row, truth.data()) + deviation * random.normal());
  }
  return regression<double>(rows, responses, 0, [](double z, double response, double& slope) {
    slope = std::clamp(z - response, -1.35, 1.35);
    return slope * (z - response - 0.5 * slope);
  });
}

Minimization softmax(int size, unsigned seed) {
  constexpr Size classes = 5;
  const Size width = static_cast<Size>(size) / classes;
  Sampler random(seed);
  Rows rows = features(random, 500, width, 0.7);
  const Values centres = random.normals(classes * width, 1.5 / std::sqrt(width));
  for (Size i = 0; i < rows.size(); ++i) {
    for (Size j = 0; j < width; ++j) rows[i][j] += centres[i % classes * width + j];
  }
  return from_terms(Values(classes * width), [=](const double* x, double* g) {
    double f = 0;
    Values scores(classes);
    for (Size i = 0; i < rows.size(); ++i) {
      for (Size k = 0; k < classes; ++k) scores[k] = inner(rows[i], x + k * width);
      const double largest = std::ranges::max(scores);
      double total = 0;
      for (const double score : scores) total += std::exp(score - largest);
      f += largest + std::log(total) - scores[i % classes];
      for (Size k = 0; k < classes; ++k) {
        const double slope = std::exp(scores[k] - largest) / total - (k == i % classes ? 1 : 0);
        for (Size j = 0; j < width; ++j) g[k * width + j] += slope * rows[i][j];
      }
    }
    for (Size j = 0; j < classes * width; ++j) f += 0.05 * x[j] * x[j], g[j] += 0.1 * x[j];
    return f;
  });
}

// Fits UV' to a share of the entries of a noisy square matrix. `draw` gives an entry of the true factors.
template <class Draw>
Minimization factorization(int size, unsigned seed, Size rank, double share, double start_size, Draw draw) {
  struct Entry {
    Size u;
    Size v;
    double value;
  };
  const Size side = static_cast<Size>(size) / (2 * rank);
  Sampler random(seed);
  Values truth(2 * side * rank);
  Values start(truth.size());
  for (double& entry : truth) entry = draw(random);
  for (double& entry : start) entry = start_size * draw(random);
  const auto product = [rank](const double* x, Size u, Size v) {
    return std::inner_product(x + u, x + u + rank, x + v, 0.0);
  };
  std::vector<Entry> entries;
  for (Size u = 0; u < side * rank; u += rank) {
    for (Size v = side * rank; v < truth.size(); v += rank) {
      if (random.uniform() < share)
        entries.push_back({u, v, product(truth.data(), u, v) + 0.1 * random.normal()});
    }
  }
  return from_terms(start, [=](const double* x, double* g) {
    double f = 0;
    for (const auto& [u, v, value] : entries) {
      const double error = product(x, u, v) - value;
      f += 0.5 * error * error;
      for (Size k = 0; k < rank; ++k) g[u + k] += error * x[v + k], g[v + k] += error * x[u + k];
    }
    return f;
  });
}

Minimization completion(int size, unsigned seed) {
  const Size rank = size < 500 ? 3 : size < 1000 ? 4 : 5;
  return factorization(size, seed, rank, 0.35, 0.1, [](Sampler& random) { return random.normal(); });
}

Minimization nonnegative_factors(int size, unsigned seed) {
  Minimization problem =
      factorization(size, seed, 4, 1, 1, [](Sampler& random) { return 2 * std::pow(random.uniform(), 3); });
  problem.lower = Values(problem.start.size(), 0);
  problem.upper = Values(problem.start.size(), HUGE_VAL);
  return problem;
}

// Inverts a positive definite matrix in place by Gauss-Jordan elimination, and returns its log determinant.
double invert(Rows& a) {
  double log_determinant = 0;
  for (Size k = 0; k < a.size(); ++k) {
    const double pivot = std::exchange(a[k][k], 1);
    log_determinant += std::log(pivot);
    for (double& entry : a[k]) entry /= pivot;
    for (Size i = 0; i < a.size(); ++i) {
      if (i == k) continue;
      const double factor = std::exchange(a[i][k], 0);
      for (Size j = 0; j < a.size(); ++j) a[i][j] -= factor * a[k][j];
    }
  }
  return log_determinant;
}

// The unknowns are the logarithms of the length scales, the signal's variance and the noise's.
Minimization gaussian_process(int size, unsigned seed) {
  constexpr Size count = 70;
  const Size inputs = static_cast<Size>(size) - 2;
  Sampler random(seed);
  const Rows points = features(random, count, inputs, 0);
  Values y = random.normals(count, 0.1);
  for (Size i = 0; i < count; ++i) {
    for (Size d = 0; d < inputs; ++d) y[i] += std::sin(points[i][d] * 2 / static_cast<double>(d + 1));
  }
  return from_terms(Values(inputs + 2), [=](const double* x, double* g) {
    Values lengths(x, x + inputs);
    for (double& length : lengths) length = std::exp(length);
    const auto gap = [&](Size i, Size j, Size d) {
      return std::pow((points[i][d] - points[j][d]) / lengths[d], 2);
    };
    Rows kernel(count, Values(count, x[inputs]));
    for (Size i = 0; i < count; ++i) {
      for (Size j = 0; j < count; ++j) {
        for (Size d = 0; d < inputs; ++d) kernel[i][j] -= 0.5 * gap(i, j, d);
        kernel[i][j] = std::exp(kernel[i][j]);
      }
    }
    const double noise = std::exp(x[inputs + 1]);
    Rows inverse = kernel;
    for (Size i = 0; i < count; ++i) inverse[i][i] += noise;
    const double log_determinant = invert(inverse);
    Values alpha;
    for (const Values& row : inverse) alpha.push_back(inner(row, y.data()));
    for (Size i = 0; i < count; ++i) {
      for (Size j = 0; j < count; ++j) {
        const double weight = 0.5 * (inverse[i][j] - alpha[i] * alpha[j]);
        for (Size d = 0; d < inputs; ++d) g[d] += weight * kernel[i][j] * gap(i, j, d);
        g[inputs] += weight * kernel[i][j];
        if (i == j) g[inputs + 1] += weight * noise;
      }
    }
    return 0.5 * (inner(alpha, y.data()) + log_determinant);
  });
}

// Each component has a log weight, a mean and a log deviation.
Minimization mixture(int size, unsigned seed) {
  const Size components = static_cast<Size>(size) / 3;
  Sampler random(seed);
  Values sample(100 * components);
  for (Size i = 0; i < sample.size(); ++i) {
    const auto k = static_cast<double>(i % components);
    sample[i] = 4 * k + (1 + 0.4 * std::sin(k)) * random.normal();
  }
  Values start = random.normals(3 * components, 0.5);
  for (Size k = 0; k < components; ++k) start[3 * k + 1] += 4 * static_cast<double>(k);
  return from_terms(start, [=](const double* x, double* g) {
    double weights = 0;
    for (Size k = 0; k < components; ++k) weights += std::exp(x[3 * k]);
    double f = 0;
    Values z(components);
    Values density(components);
    for (const double value : sample) {
      double total = 0;
      for (Size k = 0; k < components; ++k) {
        z[k] = (value - x[3 * k + 1]) * std::exp(-x[3 * k + 2]);
        total += density[k] = std::exp(x[3 * k] - x[3 * k + 2] - 0.5 * z[k] * z[k]);
      }
      f -= std::log(total / weights);
      for (Size k = 0; k < components; ++k) {
        const double share = density[k] / total;
        g[3 * k] += std::exp(x[3 * k]) / weights - share;
        g[3 * k + 1] -= share * z[k] * std::exp(-x[3 * k + 2]);
        g[3 * k + 2] += share * (1 - z[k] * z[k]);
      }
    }
    return f;
  });
}

// One layer of tanh units on four inputs, with weight decay.
Minimization network(int size, unsigned seed) {
  constexpr Size inputs = 4;
  constexpr Size width = inputs + 2;  // the input weights, a bias and an output weight
  const Size units = static_cast<Size>(size) / width;
  Sampler random(seed);
  const Rows rows = features(random, 150, inputs, 0.3);
  Values targets;
  for (const Values& row : rows)
    targets.push_back(std::sin(row[0]) + 0.5 * row[1] * row[2] + 0.1 * random.normal());
  return from_terms(random.normals(units * width, 0.5), [=](const double* x, double* g) {
    double f = 0;
    Values hidden(units);
    for (Size i = 0; i < rows.size(); ++i) {
      double error = -targets[i];
      for (Size k = 0; k < units; ++k) {
        hidden[k] = std::tanh(inner(rows[i], x + k * width) + x[k * width + inputs]);
        error += x[k * width + inputs + 1] * hidden[k];
      }
      f += 0.5 * error * error;
      for (Size k = 0; k < units; ++k) {
        const double slope = error * x[k * width + inputs + 1] * (1 - hidden[k] * hidden[k]);
        for (Size j = 0; j < inputs; ++j) g[k * width + j] += slope * rows[i][j];
        g[k * width + inputs] += slope;
        g[k * width + inputs + 1] += error * hidden[k];
      }
    }
    for (Size j = 0; j < units * width; ++j) f += 0.1 * x[j] * x[j], g[j] += 0.2 * x[j];
    return f;
  });
}

// The dual of a support vector machine with a Gaussian kernel and no offset.
Minimization support_vectors(int size, unsigned seed) {
  const auto n = static_cast<Size>(size);
  Sampler random(seed);
  const Rows points = features(random, n, 5, 0.2);
  Values labels;
  for (const Values& point : points)
    labels.push_back(point[0] * point[1] + 0.3 * random.normal() > 0 ? 1 : -1);
  Rows q(n, Values(n));
  for (Size i = 0; i < n; ++i) {
    for (Size j = 0; j < n; ++j) {
      double distance = 0;
      for (Size d = 0; d < points[i].size(); ++d) distance += std::pow(points[i][d] - points[j][d], 2);
      q[i][j] = labels[i] * labels[j] * std::exp(-0.4 * distance);
    }
  }
  Minimization problem = from_terms(Values(n), [=](const double* x, double* g) {
    double f = 0;
    for (Size i = 0; i < n; ++i) {
      g[i] = inner(q[i], x) - 1;
      f += 0.5 * x[i] * (g[i] - 1);
    }
    return f;
  });
  problem.lower = Values(n, 0);
  problem.upper = Values(n, 3);
  return problem;
}

}  // namespace

std::vector<Application> statistical_applications() {
  return {{"Logistic regression", false, {20, 200, 2500}, logistic<double>},
          {"Poisson regression, raw features", false, {10, 60}, poisson},
          {"Matrix completion", false, {300, 720, 2200}, completion},
          {"Gaussian process", false, {4, 8}, gaussian_process},
          {"Neural network", false, {30, 120}, network},
          {"Logistic regression, single precision", true, {50, 2500}, logistic<float>, 1e-3},
          {"Huber regression", true, {15, 150}, huber},
          {"Softmax regression", true, {50, 500}, softmax},
          {"Gaussian mixture", true, {9, 30}, mixture},
          {"Nonnegative factorization (bounds)", true, {160, 800}, nonnegative_factors},
          {"Support vector dual (bounds)", true, {100, 600}, support_vectors}};
}

}  // namespace problems
