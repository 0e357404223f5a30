// With globalization=none each method must follow its paper's iteration, point for point.
#include "support/formulas.h"
#include "support/matrix.h"

namespace support {
namespace {

constexpr std::size_t n = 6;
constexpr std::size_t steps = 7;

// f = x'Ax/2 - b'x + Σ cos x_i / 4 for a symmetric A. For any A, F is what would be its gradient.
class Plain : public testing::Test {
 protected:
  Dense values(const Dense& x) const {
    Dense f = a * x - b;
    for (std::size_t i = 0; i < n; ++i) f(i) -= std::sin(x(i)) / 4;
    return f;
  }

  Dense derivative(const Dense& x) const {
    Dense jacobian = a;
    for (std::size_t i = 0; i < n; ++i) jacobian(i, i) -= std::cos(x(i)) / 4;
    return jacobian;
  }

  // `next` returns B₊ from B, s, y and the new point.
  using Next = std::function<Dense(const Dense&, const Dense&, const Dense&, const Dense&)>;

  void compare(int problem, const std::string& options, const Next& next, std::size_t count = steps) {
    a = problem == SECANT_MINIMUM ? random.definite(n, 1.9)
                                  : 1.4 * Dense::identity(n) + 0.25 * random.matrix(n, n);
    const Function residual = [&](const double* x, double* f) {
      std::ranges::copy(values(Values(x, x + n)).values(), f);
    };
    Caller caller;
    caller.matrix = [&](const double* x, double* out) {
      std::ranges::copy(derivative(Values(x, x + n)).values(), out);
    };
    caller.vector = [&](const Values& x, const Values& v) {
      return (derivative(x).transposed() * v).values();
    };
    caller.objective = [&](const double* x, double* g) {
      residual(x, g);
      double f = quadratic(a, b)(x, nullptr);
      for (std::size_t i = 0; i < n; ++i) f += std::cos(x[i]) / 4;
      return f;
    };
    if (problem == SECANT_ROOT) caller.residual = residual;
    Dense x = 3 * random.matrix(n);
    Solver solver(problem, x.values(), caller,
                  "globalization=none " + options + " max_evaluations=" + std::to_string(count + 1));
    solver.solve();
    ASSERT_EQ(solver.points.size(), count + 1) << options << ": " << solver.message();
    Dense matrix = options.find("initial=identity") != std::string::npos ? Dense::identity(n) : derivative(x);
    for (std::size_t k = 1; k <= count; ++k) {
      const Dense s = -1 * (inverse(matrix) * values(x));
      matrix = next(matrix, s, values(x + s) - values(x), x + s);
      x = x + s;
      EXPECT_LT(relative_error(solver.points[k], x), 1e-11) << options << ", step " << k;
    }
  }

  void compare(int problem, const std::string& method, const std::string& options = "",
               double parameter = 0) {
    compare(problem, "initial=identity method=" + method + " " + options,
            [&](const Dense& m, const Dense& s, const Dense& y, const Dense& /*x*/) {
              return updated(method, m, s, y, parameter);
            });
  }

  Random random{13};
  Dense a{n, n};
  Dense b = random.matrix(n);
};

TEST_F(Plain, RankOneFamily) {
  for (const char* method : {"broyden", "bad_broyden", "pearson", "mccormick"}) {
    for (const char* storage : {"storage=auto", "storage=factored", "storage=inverse"})
      compare(SECANT_ROOT, method, storage);
  }
}

TEST_F(Plain, ProjectedBroyden) {
  std::vector<Dense> earlier;
  compare(SECANT_ROOT, "initial=identity method=projected_broyden",
          [&](const Dense& m, const Dense& s, const Dense& y, const Dense& /*x*/) {
            if (earlier.size() == n) earlier.clear();
            Dense c = s;
            for (const Dense& other : earlier) c = c - inner(other, s) / inner(other, other) * other;
            earlier.push_back(c);
            return rank_one(m, s, y, c);
          });
}

TEST_F(Plain, AdjointBroyden) {
  compare(SECANT_ROOT, "initial=identity method=adjoint_broyden",
          [&](const Dense& m, const Dense& s, const Dense& y, const Dense& x) {
            const Dense r = y - m * s;
            return m + outer(r, r) * (derivative(x) - m) / inner(r, r);
          });
}

TEST_F(Plain, NewtonAndShamanskii) {
  for (const int problem : {SECANT_ROOT, SECANT_MINIMUM}) {
    for (const int interval : {1, 3}) {
      int age = 0;
      const std::string options =
          std::string("method=newton derivatives=") + (problem == SECANT_ROOT ? "first" : "second");
      const auto next = [&](const Dense& m, const Dense& /*s*/, const Dense& /*y*/, const Dense& x) {
        return ++age % interval == 0 ? derivative(x) : m;
      };
      compare(problem, options + " refresh_interval=" + std::to_string(interval), next,
              interval == 1 ? 3 : 5);
    }
  }
}

TEST_F(Plain, SymmetricUpdates) {
  for (const char* method : {"steepest_descent", "psb", "greenstadt"}) compare(SECANT_MINIMUM, method);
  for (const std::string storage : {"storage=factored", "storage=inverse"}) {
    for (const char* method : {"bfgs", "dfp", "sr1"}) compare(SECANT_MINIMUM, method, storage);
    compare(SECANT_MINIMUM, "broyden_class", storage + " phi=0.3", 0.3);
    compare(SECANT_MINIMUM, "broyden_class", storage + " phi=2", 2);
    compare(SECANT_MINIMUM, "broyden_class", storage + " phi=-0.5", -0.5);
    compare(SECANT_MINIMUM, "shanno", storage + " shanno_t=2.5", 2.5);
    compare(SECANT_MINIMUM, "shanno", storage + " shanno_rule=step_length", 1);
  }
}

}  // namespace
}  // namespace support
