// The papers' theorems about the dense updates. DM is Dennis and Moré (1977).
#include "support/formulas.h"
#include "support/matrix.h"

namespace support {
namespace {

constexpr std::size_t n = 5;
const char* const plain = "globalization=none";

std::string number(double value) { return std::to_string(value); }

// The nearest point of an affine set is the one whose offset is orthogonal to every direction in the set.
TEST(Theorem, UpdatesChangeLeastAndNeverWorsenAnAffineMap_DM_4_1_4_3_7_3) {
  Random random(1);
  for (const std::string method : {"broyden", "bad_broyden", "psb", "greenstadt", "dfp", "bfgs"}) {
    const bool symmetric = method.find("broyden") == std::string::npos;
    const bool on_inverse = method == "bad_broyden" || method == "greenstadt" || method == "bfgs";
    const Dense a = symmetric ? random.definite(n, 10) : random.general(n, 10);
    const Dense target = on_inverse ? inverse(a) : a;
    // DFP and BFGS change least in the norm weighted by the map itself.
    const Dense weight = method == "dfp" || method == "bfgs" ? inverse(cholesky(target)) : Dense::identity(n);
    const auto weighted = [&](const Dense& m) { return weight * m * weight.transposed(); };
    const Approximation model(symmetric ? SECANT_MINIMUM : SECANT_ROOT, method, n, plain);
    for (int k = 0; k < 8; ++k) {
      const Dense s = random.matrix(n);
      const Dense before = on_inverse ? model.h() : model.b();
      ASSERT_EQ(model.update(s, a * s), SECANT_TAKEN);
      const Dense after = on_inverse ? model.h() : model.b();
      const Dense input = on_inverse ? a * s : s;
      EXPECT_LT(relative_error(after * input, target * input), 1e-10) << method;
      const Dense projector = Dense::identity(n) - outer(input, input) / inner(input, input);
      const Dense within =
          symmetric ? projector * random.definite(n, 5) * projector : random.matrix(n, n) * projector;
      EXPECT_NEAR(static_cast<double>(inner(weighted(after - before), weighted(within))), 0, 1e-8) << method;
      EXPECT_LE(norm(weighted(after - target)), norm(weighted(before - target))) << method;
    }
  }
}

// The residual norms of a rank-one method on Ax = b, with step length `length(k)`.
Values linear_residuals(const std::string& method, const Dense& a, const Dense& b,
                        const std::function<double(std::size_t)>& length) {
  const Approximation model(SECANT_ROOT, method, a.rows, plain);
  Dense f = -1 * b;
  Values norms = {norm(f)};
  for (std::size_t k = 0; k < 2 * a.rows; ++k) {
    const Dense s = (-length(k) * model.solve(f)).rounded();
    model.update(s, a * s);
    f = f + a * s;
    norms.push_back(norm(f));
  }
  return norms;
}

TEST(Theorem, RankOneMethodsNeedExactly2nStepsOnAGenericLinearSystem_Gay_2_2_2_4_2_5) {
  constexpr std::size_t order = 3;
  Random random(2);
  for (const char* method : {"broyden", "bad_broyden", "pearson", "mccormick"}) {
    for (const bool free_steps : {false, true}) {
      const Dense a = 2 * Dense::identity(order) + random.matrix(order, order);
      const Values norms = linear_residuals(method, a, random.matrix(order), [&](std::size_t k) {
        return free_steps && k % 2 == 0 ? 0.6 + 0.3 * random.number() : 1;
      });
      EXPECT_LT(norms[2 * order], 1e-12) << method;
      EXPECT_GT(norms[2 * order - 1], 1e-8) << method;
    }
  }
}

TEST(Theorem, ProjectedUpdatesNeedNPlusOneSteps_GaySchnabel) {
  Random random(3);
  const Dense a = 2 * Dense::identity(n) + random.matrix(n, n);
  EXPECT_LT(
      linear_residuals("projected_broyden", a, random.matrix(n), [](std::size_t) { return 1.0; })[n + 1],
      1e-11);
}

TEST(Theorem, ConvergenceIsSuperlinear_DM_3_1_5_2_8_11_to_8_13) {
  Random random(4);
  const Dense a = random.definite(3, 1.8);
  const auto gradient = [&](const double* x, double* g) {
    affine(a, Dense(3, 1))(x, g);
    for (int i = 0; i < 3; ++i) g[i] += x[i] * x[i];
  };
  const auto objective = [&](const double* x, double* g) {
    gradient(x, g);
    return quadratic(a, Dense(3, 1))(x, nullptr) +
           (std::pow(x[0], 3) + std::pow(x[1], 3) + std::pow(x[2], 3)) / 3;
  };
  const Dense indefinite = a - 1.2 * Dense::identity(3);
  for (const std::string method : {"broyden", "bad_broyden", "bfgs", "dfp", "psb", "psb on a saddle"}) {
    const std::string options =
        "globalization=none initial=identity events=on method=" + method.substr(0, method.find(' '));
    const Values start = {0.1, -0.05, 0.08};
    Solver solver = method.ends_with("broyden")
                        ? root(gradient, start, options + " residual_tolerance=1e-60")
                        : minimum(objective, start, options + " gradient_tolerance=1e-60");
    if (method == "psb on a saddle") solver.caller.objective = quadratic(indefinite, Dense(3, 1));
    ASSERT_EQ(solver.start(), 0);
    Values ratios;
    for (int status = 0; (status = solver.next()) > 0; solver.reply(status)) {
      if (status == SECANT_ITERATION) ratios.push_back(solver.real("dennis_more_ratio"));
    }
    // A linear rate would show the same mean in both halves.
    const std::size_t last = solver.iterates.size() - 1;
    const auto mean_rate = [&](std::size_t from, std::size_t to) {
      return std::pow(norm(solver.iterates[to]) / norm(solver.iterates[from]),
                      1.0 / static_cast<double>(to - from));
    };
    EXPECT_LT(mean_rate(last / 2, last), 0.1 * mean_rate(0, last / 2)) << method;
    EXPECT_LT(ratios.back(), 1e-3) << method;
  }
}

TEST(Theorem, TheMatrixNeedNotConvergeToTheJacobian_DM_Example_5_3) {
  Solver solver = root([](const double* x, double* f) { f[0] = x[0], f[1] = x[1] + std::pow(x[1], 3); },
                       {0, 0.1}, "method=broyden globalization=none residual_tolerance=1e-30");
  solver.set("initial_matrix", {1.3, 0, 0, 1});
  EXPECT_OUTCOME(solver, CONVERGED);
  EXPECT_NEAR(solver.vector("matrix", 4)[0], 1.3, 1e-15);
  EXPECT_LT(solver.real("dennis_more_ratio"), 1e-10);
}

TEST(Theorem, GoodBroydenIgnoresALinearChangeOfFAndBadBroydenOneOfX_Griewank) {
  Random random(5);
  const problems::System system = standard_system("integral_equation n=10 x10");
  const Dense t = random.general(10, 20);
  for (const std::string method : {"broyden", "bad_broyden"}) {
    const std::string options = "globalization=none max_evaluations=6 method=" + method;
    const bool of_x = method == "bad_broyden";
    Solver original = root(system, options + " initial=identity");
    const auto changed_residual = [&](const double* x, double* f) {
      system.residual(of_x ? (t * Values(x, x + 10)).values().data() : x, f);
      if (!of_x) std::ranges::copy((t * Values(f, f + 10)).values(), f);
    };
    Solver changed =
        root(changed_residual, of_x ? (inverse(t) * system.start).values() : system.start, options);
    changed.set("initial_matrix", t.values());
    EXPECT_OUTCOME(original, LIMIT);
    EXPECT_OUTCOME(changed, LIMIT);
    for (std::size_t k = 0; k < 6; ++k) {
      EXPECT_LT(relative_error(of_x ? t * changed.points[k] : changed.points[k], original.points[k]), 1e-11)
          << method;
    }
  }
}

TEST(Theorem, Sr1RecoversTheInverseFromNIndependentSteps_DM_7_1) {
  Random random(6);
  const Dense a = random.definite(n, 30) - 4 * Dense::identity(n);
  const Approximation model(SECANT_MINIMUM, "sr1", n);
  for (std::size_t k = 0; k < n; ++k) {
    const Dense s = random.matrix(n);
    model.update(s, a * s);
  }
  EXPECT_LT(relative_error(model.h(), inverse(a)), 1e-10);
}

// Takes a step with an exact search, by bisection on the slope, and updates. Returns the step length.
double exact_step(const Approximation& model, const Objective& objective, Dense& x) {
  const auto gradient = [&](const Dense& point) {
    Values g(point.rows);
    objective(point.values().data(), g.data());
    return Dense(g);
  };
  const Dense p = -1 * model.solve(gradient(x));
  double low = 0;
  double high = 100;
  for (int k = 0; k < 80; ++k)
    (inner(gradient(x + 0.5 * (low + high) * p), p) < 0 ? low : high) = 0.5 * (low + high);
  model.update(low * p, gradient(x + low * p) - gradient(x));
  x = x + low * p;
  return low;
}

TEST(Theorem, TheClassEndsInNExactSearchesWithTheInverse_DM_8_1) {
  Random random(7);
  const Dense a = random.definite(n, 20);
  const Dense b = random.matrix(n);
  for (const double phi : {0.0, 0.5, 1.0, 3.0}) {
    const Approximation model(SECANT_MINIMUM, "broyden_class", n, "phi=" + number(phi));
    Dense x(n, 1);
    for (std::size_t k = 0; k < n; ++k) exact_step(model, quadratic(a, b), x);
    EXPECT_LT(relative_error(x, inverse(a) * b), 1e-10) << phi;
    EXPECT_LT(relative_error(model.h(), inverse(a)), 1e-8) << phi;
  }
}

TEST(Theorem, WithExactSearchesTheIteratesDoNotDependOnPhi_DM_8_3) {
  Random random(8);
  const Objective bowl = quadratic(random.definite(n, 20), 5 * random.matrix(n));
  const auto objective = [&](const double* x, double* g) {
    bowl(x, g);
    for (std::size_t i = 0; i < n; ++i) g[i] += 4 * std::pow(x[i], 3);
    return 0.0;
  };
  std::vector<Dense> ends;
  for (const double phi : {1.0, 0.0, 0.3, 2.0}) {
    const Approximation model(SECANT_MINIMUM, "broyden_class", n, "phi=" + number(phi));
    Dense x(n, 1);
    for (int k = 0; k < 4; ++k) exact_step(model, objective, x);
    ends.push_back(x);
    EXPECT_LT(relative_error(x, ends[0]), 1e-11) << phi;
  }
}

TEST(Theorem, TheUpdateIsDefiniteExactlyWhenTheCurvatureIsPositive_DM_7_7_7_8) {
  Random random(9);
  for (int k = 0; k < 40; ++k) {
    const char* method = k % 2 == 0 ? "bfgs" : "dfp";
    const Dense b = random.definite(n, 10);
    const Dense s = random.matrix(n);
    const Dense y = random.matrix(n);
    const Approximation model(SECANT_MINIMUM, method, n);
    model.set(b);
    EXPECT_EQ(model.update(s, y) == SECANT_TAKEN, inner(s, y) > 0);
    EXPECT_EQ(eigenvalues(updated(method, b, s, y))[0] > 0, inner(s, y) > 0);
    EXPECT_GT(eigenvalues(model.b())[0], 0);
  }
}

TEST(Theorem, EigenvaluesMoveTowardsOne_DM_8_4) {
  Random random(10);
  const Dense a = random.definite(n, 50) / 7;
  const Dense root_of_a = cholesky(a);
  for (const double phi : {0.0, 0.5, 1.0}) {
    const Approximation model(SECANT_MINIMUM, "broyden_class", n, "phi=" + number(phi));
    Values before = eigenvalues(a);
    for (int k = 0; k < 8; ++k) {
      const Dense s = random.matrix(n);
      model.update(s, a * s);
      const Values after = eigenvalues(root_of_a.transposed() * model.h() * root_of_a);
      for (std::size_t i = 0; i < n; ++i) {
        EXPECT_GE(after[i], std::min(before[i], 1.0) - 1e-10);
        EXPECT_LE(after[i], std::max(before[i], 1.0) + 1e-10);
      }
      before = after;
    }
  }
}

TEST(Theorem, DfpAndBfgsAreDual_DM_7_30) {
  Random random(11);
  const Approximation dfp(SECANT_MINIMUM, "dfp", n);
  const Approximation bfgs(SECANT_MINIMUM, "bfgs", n);
  for (int k = 0; k < 6; ++k) {
    const Dense s = random.matrix(n);
    const Dense y = random.definite(n, 10) * s;
    dfp.update(s, y);
    bfgs.update(y, s);
    EXPECT_LT(relative_error(dfp.b(), bfgs.h()), 1e-12);
  }
}

TEST(Theorem, ShannosMatrixIsDefiniteAboveHisBoundAndGrowsWithTToBfgs_Shanno_2_3_4) {
  Random random(12);
  const Objective objective = quadratic(random.definite(n, 20) / 10, random.matrix(n));
  const auto after_one_step = [&](const char* method, const std::string& options, double& alpha) {
    const Approximation model(SECANT_MINIMUM, method, n, options);
    Dense x(n, 1);
    alpha = exact_step(model, objective, x);
    return model.h();
  };
  double alpha = 0;
  const Dense bfgs = after_one_step("bfgs", "", alpha);
  const double bound = (alpha - 1) / alpha;
  Dense before(n, n);
  for (const double excess : {1e-3, 0.1, 1.0, 10.0, 1e8}) {
    const Dense h = after_one_step("shanno", "shanno_t=" + number(bound + excess), alpha);
    EXPECT_GT(eigenvalues(h)[0], 0);
    EXPECT_EQ(eigenvalues(h)[0] < 0.02, excess < 0.01);
    EXPECT_GE(eigenvalues(h - before)[0], -1e-12);
    before = h;
  }
  EXPECT_LT(relative_error(before, bfgs), 1e-7);
  EXPECT_EQ(after_one_step("shanno", "shanno_t=infinity", alpha).values(), bfgs.values());
}

}  // namespace
}  // namespace support
