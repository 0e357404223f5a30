#include "support/solver.h"

namespace support {
namespace {

TEST(Options, IgnoreCaseAndBlanksAndReadFortranNumbers) {
  const Solver solver = root(Function(), {0});
  const auto set = [&](const char* name, const char* value) {
    return secant_set_text(solver.get(), name, value);
  };
  EXPECT_EQ(set("  Method   ", " BAD_Broyden\t"), 0);
  EXPECT_EQ(solver.text("METHOD "), "bad_broyden");
  for (const char* text : {"1d-8", "1.D-08", " +0.01e-6 "}) {
    EXPECT_EQ(set("residual_tolerance", text), 0);
    EXPECT_EQ(solver.real("residual_tolerance"), 1e-8);
  }
  EXPECT_EQ(set("max_evaluations", "1e6"), 0);
  EXPECT_EQ(solver.count("max_evaluations"), 1000000);
  EXPECT_EQ(set("max_iterations", "9223372036854775807"), 0);
  EXPECT_EQ(solver.count("max_iterations"), INT64_MAX);
  for (const char* text : {"", "+", "+-1", "1e", "1 2", "0x10", "1e999", "nan", "9223372036854775808"}) {
    EXPECT_EQ(set("max_iterations", text), SECANT_ERROR_VALUE) << text;
  }
  EXPECT_EQ(set("residual_tolerance", "auto"), 0);
  EXPECT_TRUE(std::isnan(solver.real("residual_tolerance")));
}

TEST(Options, SwitchesAlsoTakeZeroAndOne) {
  const Solver solver = root(Function(), {0});
  for (const char* name : {"events", "fallback"}) {
    EXPECT_EQ(secant_set_int(solver.get(), name, 1), 0);
    EXPECT_EQ(solver.text(name), "on");
    EXPECT_EQ(secant_set_text(solver.get(), name, "0"), 0);
    EXPECT_EQ(solver.count(name), 0);
    EXPECT_EQ(secant_set_int(solver.get(), name, 2), SECANT_ERROR_VALUE);
  }
}

TEST(Options, TheTableStatesTheTrueDefaults) {
  for (int64_t k = 0; k < secant_option_count(); ++k) {
    const char* name = secant_option_name(k);
    const std::string stated = secant_option_default(k);
    const Solver fresh = root(Function(), {0});
    const Solver set = root(Function(), {0});
    EXPECT_TRUE(std::string(secant_option_help(k)).ends_with('.')) << name;
    if (secant_option_type(k) == SECANT_TYPE_VECTOR) continue;
    ASSERT_EQ(secant_set_text(set.get(), name, stated.substr(0, stated.find(' ')).c_str()), 0)
        << set.message();
    if (secant_option_type(k) == SECANT_TYPE_WORD) {
      EXPECT_EQ(fresh.text(name), set.text(name));
    } else {
      EXPECT_EQ(std::to_string(fresh.real(name)), std::to_string(set.real(name))) << name;
    }
  }
  EXPECT_EQ(secant_option_name(secant_option_count()), nullptr);
  EXPECT_EQ(secant_option_type(-1), 0);
  EXPECT_EQ(minimum(Objective(), {0}).text("derivatives"), "first");
}

TEST(Options, VectorsAreCopiedAndCanBeRead) {
  const Solver solver = root(Function(), {0, 0});
  EXPECT_EQ(solver.vector("lower", 2), Values(2, -HUGE_VAL));
  EXPECT_EQ(solver.vector("upper", 2), Values(2, HUGE_VAL));
  solver.set("upper", {1, HUGE_VAL});
  EXPECT_EQ(solver.vector("upper", 2), (Values{1, HUGE_VAL}));
}

}  // namespace
}  // namespace support
