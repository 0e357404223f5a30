// What a caller who comes from another code writes, and what the library answers.
#include <algorithm>
#include <sstream>

#include "support/solver.h"

namespace support {
namespace {

struct Spellings : testing::Test {
  int set(const char* name, const char* value) const { return secant_set_text(solver.get(), name, value); }
  std::string refusal(const char* name, const char* value, int status) const {
    EXPECT_EQ(set(name, value), status) << name << "=" << value;
    return solver.message();
  }
  std::string unread(const char* name) const {
    double value = 0;
    EXPECT_EQ(secant_get_real(solver.get(), name, &value), SECANT_ERROR_NAME) << name;
    return solver.message();
  }

  Solver solver = minimum(chained_rosenbrock(2), {-1.2, 1});
};

TEST_F(Spellings, AreAcceptedAndReadBackAsTheWord) {
  const std::vector<std::array<const char*, 3>> cases = {{"method", "L-BFGS", "lbfgs"},
                                                         {"method", "Newton-Krylov", "newton_krylov"},
                                                         {"method", "l-bfgs-b", "lbfgs"},
                                                         {"method", " bad Broyden ", "bad_broyden"},
                                                         {"method", "SR-1", "sr1"},
                                                         {"method", "Automatic", "auto"},
                                                         {"globalization", "linesearch", "line_search"},
                                                         {"globalization", "off", "none"},
                                                         {"line_search", "Armijo", "backtracking"},
                                                         {"trust_region", "Steihaug-Toint", "truncated_cg"},
                                                         {"differences", "3-point", "central"},
                                                         {"derivatives", "false", "none"},
                                                         {"loss", "soft-L1", "soft_l1"},
                                                         {"events", "true", "on"},
                                                         {"events", "No", "off"},
                                                         {"events", ".TRUE.", "on"},
                                                         {"fallback", "False", "off"},
                                                         {"fallback", "yes", "on"},
                                                         {"log", "true", "stdout"},
                                                         {"log", "none", "off"}};
  for (const auto& [name, text, word] : cases) {
    EXPECT_EQ(set(name, text), 0) << solver.message();
    EXPECT_EQ(solver.text(name), word) << text;
  }
  for (const char* text : {"-1", "2", "1-", "", "-", "truely"}) refusal("events", text, SECANT_ERROR_VALUE);
  refusal("method", "true", SECANT_ERROR_VALUE);
}

TEST_F(Spellings, NoWordIsTakenForAnotherWhenWrittenWithHyphens) {
  for (int64_t k = 0; k < secant_option_count(); ++k) {
    if (secant_option_type(k) != SECANT_TYPE_WORD) continue;
    std::istringstream rule(secant_option_rule(k));
    for (std::string word; std::getline(rule >> std::ws, word, ',');) {
      std::string text = word;
      std::ranges::replace(text, '_', '-');
      text.insert(1, "-");
      EXPECT_EQ(set(secant_option_name(k), text.c_str()), 0) << text;
      EXPECT_EQ(solver.text(secant_option_name(k)), word);
    }
  }
}

TEST_F(Spellings, LeaveNoTraceInACheckpoint) {
  const auto saved = [&](const OptionText& options) {
    solver.set(options);
    EXPECT_EQ(solver.start(), 0);
    int64_t size = 0;
    std::string bytes(1 << 16, '\0');
    EXPECT_EQ(secant_save(solver.get(), bytes.data(), std::ssize(bytes), &size), 0);
    return bytes;
  };
  EXPECT_TRUE(saved("method=L-BFGS-B line_search=Armijo events=true") ==
              saved("method=lbfgs line_search=backtracking events=on"));
}

TEST_F(Spellings, OtherCodesNamesPointToOurs) {
  const std::vector<std::pair<const char*, const char*>> options = {{"ftol", "use 'value_tolerance'"},
                                                                    {"TolFun", "'residual_tolerance'"},
                                                                    {"xtol", "use 'step_tolerance'"},
                                                                    {"xrtol", "use 'step_tolerance'"},
                                                                    {"gtol", "use 'gradient_tolerance'"},
                                                                    {"pgtol ", "use 'gradient_tolerance'"},
                                                                    {"factr", "factr times 2.2e-16"},
                                                                    {"max_iter", "use 'max_iterations'"},
                                                                    {"MAXFEV", "use 'max_evaluations'"},
                                                                    {"MaxFunEvals", "use 'max_evaluations'"},
                                                                    {"maxcor", "use 'memory'"},
                                                                    {"epsfcn", "use 'noise'"},
                                                                    {"iprint", "use 'log'"},
                                                                    {"diag", "reciprocals"},
                                                                    {"fnormtol", "use 'residual_tolerance'"},
                                                                    {"band", "secant_set_pattern"}};
  for (const auto& [name, advice] : options) {
    EXPECT_SAYS(refusal(name, "1", SECANT_ERROR_NAME), advice);
    EXPECT_SAYS(unread(name), advice);
  }
  EXPECT_SAYS(unread("nfev"), "use 'evaluations'");
  EXPECT_SAYS(unread("hess_inv"), "use 'inverse_matrix'");
  EXPECT_SAYS(refusal("method", "lm", SECANT_ERROR_VALUE), "secant_create_least_squares");
  EXPECT_SAYS(refusal("method", "Newton-CG", SECANT_ERROR_VALUE), "trust_region=truncated_cg");
}

TEST_F(Spellings, TheNearestNameIsOfferedOnlyWhenItIsNear) {
  const std::vector<std::pair<const char*, const char*>> near = {
      {"metohd", "'method'"},           {"lgo", "'log'"},
      {"step_tol", "'step_tolerance'"}, {"MaxIterations", "'max_iterations'"},
      {"precond", "'preconditioner'"},  {"gradiant_tolerence", "'gradient_tolerance'"}};
  for (const auto& [name, ours] : near)
    EXPECT_SAYS(refusal(name, "1", SECANT_ERROR_NAME), std::string("the nearest valid name is ") + ours);
  for (const char* name : {"colour", "g", "", "init", "constraint_tolerance", "seed", "workers"}) {
    EXPECT_SAYS(refusal(name, "1", SECANT_ERROR_NAME), "docs/options.md");
    EXPECT_SAYS(unread(name), "docs/results.md");
  }
  EXPECT_SAYS(refusal(std::string(5000, 'z').c_str(), "1", SECANT_ERROR_NAME), "docs/options.md");
  EXPECT_SAYS(refusal("method", "bgfs", SECANT_ERROR_VALUE), "(the nearest is 'bfgs')");
  EXPECT_SAYS(refusal("method", "Nelder-Mead", SECANT_ERROR_VALUE), "'Nelder-Mead': it is one of auto, ");
  EXPECT_SAYS(refusal("events", "always", SECANT_ERROR_VALUE), "'always': it is one of off, on");
}

TEST_F(Spellings, AMatrixHintsOnlyAtWhatItTakes) {
  secant_matrix* made = nullptr;
  ASSERT_EQ(secant_matrix_create(&made, SECANT_MINIMUM, "L-BFGS", 3, 3), 0);
  const std::shared_ptr<secant_matrix> matrix(made, secant_matrix_destroy);
  EXPECT_EQ(secant_matrix_set_text(made, "history_precision", "Float32"), 0);
  for (const auto& [name, advice] : {std::pair{"maxcor", "use 'memory'"},
                                     {"memroy", "the nearest valid name is 'memory'"},
                                     {"ftol", "'ftol'; a matrix takes globalization, storage"},
                                     {"nois", "'nois'; a matrix takes globalization, storage"},
                                     {"noise", "concerns a solver"}}) {
    EXPECT_EQ(secant_matrix_set_text(made, name, "1"), SECANT_ERROR_NAME);
    EXPECT_SAYS(secant_matrix_message(made), advice);
  }
  double value = 0;
  EXPECT_EQ(secant_matrix_get_real(made, "cond", &value), SECANT_ERROR_NAME);
  EXPECT_SAYS(secant_matrix_message(made), "the nearest valid name is 'condition'");
  EXPECT_EQ(secant_matrix_get_vector(made, "jacobian", &value, 1), SECANT_ERROR_NAME);
  EXPECT_SAYS(secant_matrix_message(made), "it is one of matrix");
}

}  // namespace
}  // namespace support
