// What every model promises, whatever its formula and storage.
#include "support/matrix.h"

namespace support {
namespace {

struct Kind {
  int problem;
  const char* method;
  const char* options = "";
  bool definite = false;
  bool learns = true;
  bool sparse = false;
};

void PrintTo(const Kind& kind, std::ostream* out) {
  *out << kind.method << " " << kind.options << (kind.sparse ? " sparse" : "");
}

const std::vector<Kind> kinds = {
    {SECANT_ROOT, "broyden"},
    {SECANT_ROOT, "broyden", "storage=factored"},
    {SECANT_ROOT, "broyden", "storage=inverse"},
    {SECANT_ROOT, "bad_broyden"},
    {SECANT_ROOT, "bad_broyden", "storage=inverse"},
    {SECANT_ROOT, "pearson"},
    {SECANT_ROOT, "mccormick"},
    {SECANT_ROOT, "projected_broyden"},
    {SECANT_ROOT, "adjoint_broyden"},
    {SECANT_ROOT, "newton", "", false, false},
    {SECANT_MINIMUM, "bfgs", "", true},
    {SECANT_MINIMUM, "bfgs", "storage=inverse", true},
    {SECANT_MINIMUM, "dfp", "", true},
    {SECANT_MINIMUM, "dfp", "storage=inverse", true},
    {SECANT_MINIMUM, "broyden_class", "phi=0.4", true},
    {SECANT_MINIMUM, "broyden_class", "phi=2.5", true},
    {SECANT_MINIMUM, "broyden_class", "phi=2.5 storage=inverse", true},
    {SECANT_MINIMUM, "shanno", "shanno_t=3", true},
    {SECANT_MINIMUM, "sr1"},
    {SECANT_MINIMUM, "sr1", "storage=inverse"},
    {SECANT_MINIMUM, "psb"},
    {SECANT_MINIMUM, "greenstadt"},
    {SECANT_MINIMUM, "newton", "", true, false},
    {SECANT_MINIMUM, "steepest_descent", "", true, false},
    {SECANT_MINIMUM, "lbfgs", "memory=5", true},
    {SECANT_ROOT, "limited_broyden", "memory=5"},
    {SECANT_ROOT, "limited_broyden", "memory=4 when_full=reduce"},
    {SECANT_ROOT, "limited_bad_broyden", "memory=5"},
    {SECANT_ROOT, "limited_bad_broyden", "memory=4 when_full=reduce"},
    {SECANT_ROOT, "anderson", "memory=5"},
    {SECANT_ROOT, "schubert", "", false, true, true},
    {SECANT_ROOT, "broyden", "", false, true, true},
    {SECANT_MINIMUM, "sparse_psb", "update_iterations=1000", false, true, true},
};

constexpr std::size_t n = 8;

class Conformance : public testing::TestWithParam<Kind> {
 protected:
  Conformance() {
    // Tridiagonal, so that the sparse models can hold it too.
    for (std::size_t i = 0; i < n; ++i) {
      map(i, i) = 2 + 0.5 * random.number();
      if (i == 0) continue;
      map(i, i - 1) = 0.5 * random.number();
      map(i - 1, i) = symmetric ? map(i, i - 1) : 0.5 * random.number();
    }
  }

  // Returns the step.
  Dense learn() {
    Dense s = random.matrix(n);
    result = model.update(s, map * s);
    return s;
  }

  // Broyden's corrections leave the pattern, and so only products show them.
  Dense full_matrix() const {
    if (!kind.sparse) return model.b();
    Dense b(n, n);
    for (std::size_t j = 0; j < n; ++j) {
      Dense unit(n, 1);
      unit(j) = 1;
      b = b + outer(model.multiply(unit), unit);
    }
    return b;
  }

  const Kind kind = GetParam();
  const bool symmetric = kind.problem == SECANT_MINIMUM;
  Random random{7};
  Dense map{n, n};
  Approximation model{kind.problem, kind.method, n, kind.options,
                      kind.sparse ? Triplets::band(n, 1) : Triplets()};
  int result = -1;
};

TEST_P(Conformance, SatisfiesTheSecantEquation) {
  for (int k = 0; k < 12; ++k) {
    const Dense s = learn();
    ASSERT_EQ(result == SECANT_TAKEN, kind.learns || result == SECANT_TAKEN) << k;
    if (result == SECANT_TAKEN) {
      EXPECT_LT(relative_error(model.multiply(s), map * s), 1e-10) << k;
    }
  }
}

TEST_P(Conformance, SolvesAndTransposesWhatItMultiplies) {
  for (int k = 0; k < 12; ++k) {
    learn();
    const Dense u = random.matrix(n);
    const Dense v = random.matrix(n);
    EXPECT_LT(relative_error(model.solve(model.multiply(v)), v), 1e-9) << k;
    EXPECT_NEAR(static_cast<double>(inner(u, model.multiply(v)) - inner(model.multiply_transpose(u), v)), 0,
                1e-10);
  }
  EXPECT_LT(relative_error(full_matrix() * model.h(), Dense::identity(n)), 1e-9);
}

TEST_P(Conformance, IsSymmetricAndDefiniteWherePromised) {
  for (int k = 0; k < 12; ++k) learn();
  const Dense b = full_matrix();
  EXPECT_EQ(relative_error(b.transposed(), b) < 1e-12, symmetric || !kind.learns);
  if (kind.definite) {
    EXPECT_GT(eigenvalues(b)[0], 0);
  }
}

TEST_P(Conformance, SurvivesUselessPairsIntact) {
  for (int k = 0; k < 3; ++k) learn();
  const Dense before = model.b();
  const Dense s = random.matrix(n);
  const Dense zero(n, 1);
  Dense poisoned = s;
  poisoned(3) = NAN;
  Dense overflowed = s;
  overflowed(2) = INFINITY;
  std::vector<std::pair<Dense, Dense>> pairs = {
      {zero, s},     {s, zero},       {zero, zero},           {poisoned, s},
      {s, poisoned}, {s, overflowed}, {1e-300 * s, 1e300 * s}};
  if (kind.definite) pairs.emplace_back(s, -1 * s);
  for (const auto& [step, change] : pairs) {
    EXPECT_EQ(model.update(step, change), SECANT_SKIPPED);
    EXPECT_LT(relative_error(model.b(), before), 1e-14);
  }
  // A model that need not be definite takes a pair with s'y < 0, and must stay sound.
  model.update(s, -1 * s);
  const Dense v = random.matrix(n);
  EXPECT_LT(relative_error(model.solve(model.multiply(v)), v), 1e-8);
}

TEST_P(Conformance, ClonesAndResets) {
  for (int k = 0; k < 3; ++k) learn();
  const Approximation twin = model.clone();
  const Dense before = model.b();
  const Dense s = learn();
  EXPECT_EQ(twin.b().values(), before.values());
  twin.update(s, map * s);
  EXPECT_EQ(twin.b().values(), model.b().values());
  ASSERT_EQ(secant_matrix_reset(model.get(), 2.5), 0);
  EXPECT_LT(relative_error(model.b(), 2.5 * Dense::identity(n)), 1e-15);
}

INSTANTIATE_TEST_SUITE_P(Each, Conformance, testing::ValuesIn(kinds));

}  // namespace
}  // namespace support
