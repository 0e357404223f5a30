// Small problems that each stand for a kind of fault. Seed 0 gives the case as it was first met, and other
// seeds give its siblings, with other origins, starts, sizes and noise.
#pragma once

#include "applications.h"
#include "posed.h"

namespace problems {

struct HardResult {
  bool passed;
  std::string report;
};

struct HardCase {
  std::string name;
  // The options are added to those of the case.
  std::function<HardResult(unsigned seed, const Options& options)> run;
};

std::vector<HardCase> origin_and_scale_cases();
std::vector<HardCase> noise_and_stopping_cases();
std::vector<HardCase> hard_cases();

// A line for each failure among the cases whose names start with `prefix`, and so many siblings of each. A
// test is EXPECT_EQ(hard_case_failures("narrow peak"), ""). It throws std::invalid_argument if there is no
// such case.
std::string hard_case_failures(const std::string& prefix, unsigned siblings = 20);

// The rest is for the definitions of the cases.

// Each number is the stated one for seed 0, and otherwise drawn at random.
class Sibling {
 public:
  explicit Sibling(unsigned seed) : seed_(seed), sampler_(seed) {}

  unsigned seed() const { return seed_; }
  double between(double stated, double low, double high) {
    return seed_ == 0 ? stated : low + (high - low) * sampler_.uniform();
  }
  double near(double stated, double fraction) { return stated * between(1, 1 - fraction, 1 + fraction); }
  // Uniform in the logarithm.
  double magnitude(double stated, double low, double high) {
    return seed_ == 0 ? stated : low * std::pow(high / low, sampler_.uniform());
  }

 private:
  unsigned seed_;
  Sampler sampler_;
};

// One solve, and the test of its end, whose report says what it measured.
struct Challenge {
  Posed problem;
  std::function<HardResult(const Ending&)> check;
};

HardCase single_solve(const std::string& name, const std::function<Challenge(Sibling&)>& make);
Ending solve_with(Posed problem, const Options& options);
// Whether a measurement is at most its limit, with both in the report.
HardResult at_most(const std::string& what, double measured, double limit);
HardResult succeeded(const Ending& ending);
HardResult both(const HardResult& first, const HardResult& second);
bool says_undetermined(const Ending& ending);
// The largest relative error in the standard errors, which is infinite if there are none.
double error_in_standard_errors(const Ending& ending, const Values& exact);

}  // namespace problems
