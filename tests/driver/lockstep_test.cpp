// Many problems in lockstep, against the same problems solved one by one.
#include <algorithm>
#include <numeric>

#include "cells.h"
#include "driver/lockstep/ensemble.h"
#include "support/allocations.h"
#include "support/dense.h"
#include "support/solver.h"

namespace support {
namespace {

using problems::Cells;
using Indices = std::vector<int64_t>;
// Writes the member's part of a reply.
using Reply = std::function<void(std::size_t member, const double* x, double* out)>;

struct Many {
  Many(int problem, Values starts, std::size_t unknowns, Reply function, const OptionText& options = "",
       int64_t m = 0)
      : x(std::move(starts)), n(unknowns), count(x.size() / n), evaluate(std::move(function)), calls(count) {
    secant_solver* made = nullptr;
    const auto members = static_cast<int64_t>(count);
    EXPECT_EQ(m > 0 ? secant_create_many_least_squares(&made, members, m, static_cast<int64_t>(n))
                    : secant_create_many(&made, problem, members, static_cast<int64_t>(n)),
              0);
    handle.reset(made, secant_destroy);
    set(options);
  }
  explicit Many(const Cells& cells, const OptionText& options = "")
      : Many(
            SECANT_ROOT, cells.starts, cells.n,
            [cells](std::size_t k, const double* at, double* f) {
              cells.residual(cells.parameters_of(k), at, f);
            },
            options) {}

  secant_solver* get() const { return handle.get(); }
  void set(const OptionText& options) const {
    for_each_option(options, [&](const char* name, const char* value) {
      EXPECT_EQ(secant_set_text(get(), name, value), 0);
    });
  }
  int set(const char* name, const Values& values) const {
    return secant_set_vector(get(), name, values.data(), std::ssize(values));
  }
  std::size_t integer(const char* name) const {
    int64_t value = 0;
    EXPECT_EQ(secant_get_int(get(), name, &value), 0) << message();
    return static_cast<std::size_t>(value);
  }
  Indices indices(const char* name, std::size_t length) const {
    Indices values(length);
    EXPECT_EQ(secant_get_indices(get(), name, values.data(), std::ssize(values)), 0) << message();
    return values;
  }
  Values vector(const char* name, std::size_t length) const {
    Values values(length);
    EXPECT_EQ(secant_get_vector(get(), name, values.data(), std::ssize(values)), 0) << message();
    return values;
  }
  std::string message() const { return secant_message(get()); }
  Indices outcomes() const { return indices("outcomes", count); }
  Values answer(std::size_t k) const { return {&x[k * n], &x[k * n] + n}; }

  void reply(int request) {
    Indices members = indices("batch_members", integer("batch_count"));
    const Values points = vector("operand", members.size() * n);
    Values values(integer("reply_length"));
    for (std::size_t k = 0; k < members.size(); ++k) {
      const auto member = static_cast<std::size_t>(members[k]);
      (request == SECANT_NEED_BATCH ? evaluate : matrix)(member, &points[k * n],
                                                         &values[k * values.size() / members.size()]);
      calls.at(member) += request == SECANT_NEED_BATCH ? 1 : 0;
    }
    std::ranges::sort(members);
    EXPECT_EQ(std::ranges::adjacent_find(members), members.end());
    ASSERT_EQ(secant_give_vector(get(), values.data(), std::ssize(values)), 0);
  }
  int resume() {
    int status = 0;
    while ((status = secant_next(get(), x.data())) > 0) reply(status);
    return status;
  }
  int solve() {
    const int status = secant_start(get(), x.data());
    return status != 0 ? status : resume();
  }

  std::shared_ptr<secant_solver> handle;
  Values x;
  std::size_t n;
  std::size_t count;
  Reply evaluate;
  Reply matrix;
  Indices calls;
};

// The standard systems of two unknowns, hard ones among them, with a member that cannot be evaluated and one
// that has no root.
std::vector<problems::System> mixed_systems() {
  std::vector<problems::System> systems;
  for (const auto& all : {problems::standard_systems(), problems::other_systems()})
    std::ranges::copy_if(all, std::back_inserter(systems),
                         [](const auto& system) { return system.start.size() == 2; });
  systems.push_back({"NaN", {1, 1}, [](const double* /*x*/, double* f) { f[0] = f[1] = NAN; }});
  systems.push_back(
      {"no root", {1, 1}, [](const double* x, double* f) { f[0] = x[0] * x[0] + 1, f[1] = x[1]; }});
  const Cells easy = problems::loaded_chains(2, 20);
  for (std::size_t k = 0; k < easy.count(); ++k) systems.push_back(easy.member(k));
  return systems;
}

Many many_of(const std::vector<problems::System>& systems, const OptionText& options = "") {
  Values starts;
  for (const problems::System& system : systems) std::ranges::copy(system.start, std::back_inserter(starts));
  return {SECANT_ROOT, starts, systems[0].start.size(),
          [systems](std::size_t k, const double* x, double* f) { systems[k].residual(x, f); }, options};
}

TEST(Lockstep, FindsTheRootsOfSingleSolvesInNoMoreEvaluations) {
  std::vector<Cells> families = {problems::kinetics_steps(60), problems::plastic_returns(60),
                                 problems::throttled_gases(60)};
  for (std::size_t n = 1; n <= 9; ++n) families.push_back(problems::loaded_chains(n, 21));
  for (const Cells& cells : families) {
    SCOPED_TRACE(cells.name + " " + std::to_string(cells.n));
    Many many(cells, "batch=16");
    EXPECT_OUTCOME(many, CONVERGED);
    EXPECT_EQ(many.indices("member_evaluations", many.count), many.calls);
    const Values residuals = many.vector("residual", many.x.size());
    double single_evaluations = 0;
    for (std::size_t k = 0; k < many.count; ++k) {
      Solver single = root(cells.member(k));
      EXPECT_OUTCOME(single, CONVERGED);
      single_evaluations += single.real("evaluations");
      Values f(cells.n);
      many.evaluate(k, many.answer(k).data(), f.data());
      for (std::size_t j = 0; j < cells.n; ++j) {
        ASSERT_NEAR(many.answer(k)[j] / single.x[j], 1, 2e-8) << k;
        ASSERT_EQ(residuals[k * cells.n + j], f[j]);
      }
    }
    EXPECT_LE(static_cast<double>(many.integer("evaluations")), 1.05 * single_evaluations);
  }
}

TEST(Lockstep, ClaimsNoTenDigitsInNoise) {
  for (const double level : {1e-5, 1e-4}) {
    const Reply noisy = [level](std::size_t member, const double* x, double* f) {
      f[0] = x[0] * x[0] * x[0] - 8 + level * noise_at(x, 1, static_cast<unsigned>(member));
    };
    Many many(SECANT_ROOT, Values(200, 3), 1, noisy);
    many.solve();
    // A single equation can come out nearly zero by chance.
    EXPECT_GE(std::ranges::count(many.outcomes(), SECANT_AT_PRECISION), 170) << level;
  }
}

TEST(Lockstep, GivesEachHardMemberTheOutcomeOfASingleSolve) {
  const std::vector<problems::System> systems = mixed_systems();
  Many many = many_of(systems);
  EXPECT_OUTCOME(many, BAD_START);
  EXPECT_SAYS(many.message(), "2 of " + std::to_string(systems.size()) + " members have not converged");
  EXPECT_SAYS(many.message(), "cannot be evaluated at the start");
  for (std::size_t k = 0; k < systems.size(); ++k) {
    EXPECT_EQ(many.outcomes()[k], root(systems[k]).solve()) << systems[k].name;
    if (many.outcomes()[k] == SECANT_CONVERGED) {
      EXPECT_LT(many.vector("f", many.count)[k], 1e-8) << systems[k].name;
    }
  }
  EXPECT_EQ(many.resume(), SECANT_BAD_START);
}

// The lanes must not be quicker to claim a root than the ordinary solver is.
TEST(Lockstep, ClaimsNoFalseRootFromMovedStartsOrInOtherUnits) {
  int members = 0;
  int failures = 0;
  for (const problems::System& system : problems::systems_with_roots()) {
    const std::size_t n = system.start.size();
    if (n > 4) continue;
    std::vector<problems::Units> units;
    Values starts;
    for (unsigned seed = 0; seed < 12; ++seed) {
      units.emplace_back(n, seed);
      const Values start = problems::moved(system.start, seed);
      for (std::size_t j = 0; j < n; ++j) starts.push_back(start[j] / units.back().unknowns[j]);
    }
    const auto original = [&](std::size_t k, const double* x) {
      Values point(n);
      Values f(n);
      for (std::size_t j = 0; j < n; ++j) point[j] = x[j] * units[k].unknowns[j];
      system.residual(point.data(), f.data());
      return f;
    };
    Many many(SECANT_ROOT, starts, n, [&](std::size_t k, const double* x, double* f) {
      std::ranges::transform(original(k, x), units[k].outputs, f, std::multiplies());
    });
    many.solve();
    for (std::size_t k = 0; k < many.count; ++k, ++members) {
      const bool success = many.outcomes()[k] >= SECANT_AT_PRECISION;
      failures += success ? 0 : 1;
      EXPECT_TRUE(!success || norm(original(k, many.answer(k).data())) < 1e-8) << system.name << " " << k;
    }
  }
  // A single solve too fails on a few of Wood's farthest starts.
  EXPECT_LE(failures, members / 50);
}

TEST(Lockstep, TellsATraceFromAnUnknownThatIsZero) {
  const Values roots = {0, 1e-12, 1e-18, 1e-25};
  Many many(SECANT_ROOT, Values(8, 1), 2, [&](std::size_t k, const double* x, double* f) {
    f[0] = x[0] * x[1] - 2 * roots[k], f[1] = x[1] * x[1] - 4;
  });
  EXPECT_OUTCOME(many, CONVERGED);
  for (std::size_t k = 0; k < roots.size(); ++k) EXPECT_NEAR(many.x[2 * k], roots[k], 1e-7 * roots[k]);
  EXPECT_LT(many.calls[0], 20);
}

TEST(Lockstep, AMembersAnswerDoesNotDependOnItsNeighbours) {
  std::vector<problems::System> systems = mixed_systems();
  Many together = many_of(systems);
  together.solve();
  std::ranges::reverse(systems);
  Many reversed = many_of(systems, "batch=3");
  reversed.solve();
  for (std::size_t k = 0; k < systems.size(); ++k) {
    Many alone = many_of({systems[k]});
    const std::size_t place = systems.size() - 1 - k;
    EXPECT_EQ(alone.solve(), together.outcomes()[place]);
    EXPECT_EQ(alone.x, together.answer(place));
    EXPECT_EQ(alone.x, reversed.answer(k));
    EXPECT_EQ(alone.calls[0], together.calls[place]);
  }
}

TEST(Lockstep, EveryInstructionSetGivesTheSameBits) {
  for (const Cells& cells : {problems::kinetics_steps(101), problems::loaded_chains(8, 37)}) {
    Many widest(cells);
    widest.solve();
    for (const auto instructions :
         {secant::InstructionSet::portable, secant::InstructionSet::avx2, secant::InstructionSet::avx512}) {
      const secant::LaneKernel* kernel = secant::lane_kernel_for(instructions);
      if (kernel == nullptr) continue;
      secant::Ensemble ensemble({secant::ProblemKind::root, cells.n}, cells.count(), nullptr, *kernel);
      ensemble.begin(cells.starts);
      while (ensemble.next()) {
        const secant::Batch& batch = ensemble.batch();
        for (std::size_t k = 0; k < batch.members.size(); ++k)
          widest.evaluate(static_cast<std::size_t>(batch.members[k]), &batch.points[k * cells.n],
                          &batch.reply[k * cells.n]);
      }
      EXPECT_TRUE(std::ranges::equal(ensemble.members().x.entries, widest.x));
      EXPECT_TRUE(std::ranges::equal(ensemble.members().outcomes, widest.outcomes()));
    }
  }
}

TEST(Lockstep, KeepsEachMemberInItsOwnBoxAndTakesJacobians) {
  for (const char* options : {"", "derivatives=first", "derivatives=first method=newton"}) {
    const Values lower = {0, -9, -9, -9, 2, 2, 3, -9};
    const Values upper = {9, 9, 0, 9, 2, 9, 9, 9};
    Many many(
        SECANT_ROOT, Values(8, 0.5), 2,
        [&](std::size_t k, const double* x, double* f) {
          for (std::size_t j = 0; j < 2; ++j)
            EXPECT_TRUE(x[j] >= lower[2 * k + j] && x[j] <= upper[2 * k + j]);
          f[0] = x[0] * x[0] - 4, f[1] = x[1] - 3 * x[0];
        },
        options);
    many.matrix = [](std::size_t /*k*/, const double* x, double* a) {
      a[0] = 2 * x[0], a[1] = -3, a[2] = 0, a[3] = 1;
    };
    ASSERT_EQ(many.set("lower", lower), 0);
    ASSERT_EQ(many.set("upper", upper), 0);
    EXPECT_OUTCOME(many, NO_ROOT) << options;
    EXPECT_EQ(many.outcomes(), (Indices{0, 0, 0, SECANT_NO_ROOT})) << options;
    EXPECT_LT(relative_error(Values(many.x.begin(), many.x.begin() + 6), Values{2, 6, -2, -6, 2, 6}), 1e-9);
    EXPECT_EQ(many.integer("matrix_evaluations") > 0, options[0] != '\0');
  }
}

TEST(Lockstep, ABudgetIsEachMembersOwnAndCanBeRaised) {
  Many unbroken = many_of(mixed_systems());
  unbroken.solve();
  for (const std::string budget : {"max_evaluations", "max_iterations"}) {
    Many many = many_of(mixed_systems(), budget + "=0");
    EXPECT_OUTCOME(many, LIMIT);
    for (int64_t limit = 1; std::ranges::count(many.outcomes(), SECANT_LIMIT) > 0; limit += 1 + limit / 4) {
      const Indices calls = many.calls;
      many.resume();
      ASSERT_EQ(many.calls, calls);
      many.set(budget + "=" + std::to_string(limit));
      many.resume();
      const Indices spent =
          budget == "max_evaluations" ? many.calls : many.indices("member_iterations", many.count);
      ASSERT_LE(std::ranges::max(spent), limit);
    }
    EXPECT_EQ(many.x, unbroken.x);
    EXPECT_EQ(many.calls, unbroken.calls);
    EXPECT_EQ(many.indices("member_evaluations", many.count), many.calls);
  }
}

TEST(Lockstep, AToleranceMeansWhatItSays) {
  Many many(problems::throttled_gases(30), "residual_tolerance=1e-4");
  Many strict(problems::throttled_gases(30));
  EXPECT_OUTCOME(many, CONVERGED);
  EXPECT_OUTCOME(strict, CONVERGED);
  for (const double entry : many.vector("residual", 90)) EXPECT_LE(std::abs(entry), 1e-4);
  EXPECT_LT(many.integer("evaluations") + 60, strict.integer("evaluations"));
}

TEST(Lockstep, MinimaAreThoseOfSingleSolvesBitForBit) {
  for (const std::string options : {"", "derivatives=none"}) {
    const Objective objective = chained_rosenbrock(3);
    const Values starts = problems::moved(Values(15, -1), 4);
    Many many(
        SECANT_MINIMUM, starts, 3,
        [&](std::size_t /*k*/, const double* x, double* out) {
          out[0] = objective(x, options.empty() ? out + 1 : nullptr);
        },
        options + " batch=2");
    many.solve();
    for (std::size_t k = 0; k < many.count; ++k) {
      Solver single = minimum(objective, {&starts[3 * k], &starts[3 * k] + 3}, options);
      EXPECT_EQ(many.outcomes()[k], single.solve());
      EXPECT_EQ(many.answer(k), single.x);
      EXPECT_EQ(many.vector("f", many.count)[k], single.real("f"));
    }
  }
}

// The errors of a line through t = 0, 1, 2 with equal sigmas are √(5/6) and √(1/2) times those.
TEST(Lockstep, FitsHaveTheirOwnWeightsAndStandardErrors) {
  Many many(
      SECANT_LEAST_SQUARES, Values(4, 1), 2,
      [](std::size_t k, const double* x, double* r) {
        for (int t = 0; t < 3; ++t) r[t] = x[0] + x[1] * t - 2 - static_cast<double>(k + 3) * t;
      },
      "final_covariance=on sigma_kind=absolute", 3);
  ASSERT_EQ(many.set("sigma", {1, 1, 1, 2, 2, 2}), 0);
  EXPECT_OUTCOME(many, CONVERGED);
  EXPECT_LT(relative_error(many.x, Values{2, 3, 2, 4}), 1e-8);
  const Values errors = {std::sqrt(5.0 / 6), std::sqrt(0.5), 2 * std::sqrt(5.0 / 6), 2 * std::sqrt(0.5)};
  EXPECT_LT(relative_error(many.vector("standard_errors", 4), errors), 1e-7);
}

TEST(Lockstep, StopsAtAnyRequestWithEachMembersBestPoint) {
  const std::vector<problems::System> systems = mixed_systems();
  for (int requests = 0; requests < 400; requests += 1 + requests / 3) {
    Many many = many_of(systems, "batch=8");
    ASSERT_EQ(secant_start(many.get(), many.x.data()), 0);
    for (int k = 0; k < requests; ++k) many.reply(secant_next(many.get(), many.x.data()));
    if (requests % 2 == 1) secant_next(many.get(), many.x.data());
    ASSERT_EQ(secant_stop(many.get()), 0);
    ASSERT_LT(many.resume(), 0);
    ASSERT_GT(std::ranges::count(many.outcomes(), SECANT_STOPPED), 0);
    for (std::size_t k = 0; k < systems.size(); ++k) {
      Values first(2);
      Values last(2);
      systems[k].residual(systems[k].start.data(), first.data());
      systems[k].residual(many.answer(k).data(), last.data());
      ASSERT_FALSE(norm(last) > norm(first)) << requests << " " << systems[k].name;
    }
  }
}

TEST(Lockstep, GoesOnAfterALackOfMemory) {
  Many reference = many_of(mixed_systems(), "batch=4");
  reference.solve();
  for (std::size_t failing = 1; failing < 12; ++failing) {
    Many many = many_of(mixed_systems(), "batch=4");
    ASSERT_EQ(secant_start(many.get(), many.x.data()), 0);
    bool refused = false;
    for (int status = 1; status > 0 || status == SECANT_ERROR_MEMORY;) {
      {
        const AllocationWatch watch(refused ? 0 : failing);
        status = secant_next(many.get(), many.x.data());
      }
      refused = refused || status == SECANT_ERROR_MEMORY;
      if (status > 0) many.reply(status);
    }
    EXPECT_EQ(many.x, reference.x);
  }
}

TEST(Lockstep, MisuseIsNamedAndCostsNothing) {
  secant_solver* none = nullptr;
  EXPECT_EQ(secant_create_many(&none, SECANT_ROOT, 0, 2), SECANT_ERROR_SIZE);
  EXPECT_EQ(secant_create_many(&none, 7, 2, 2), SECANT_ERROR_VALUE);
  EXPECT_EQ(secant_create_many(&none, SECANT_ROOT, 1'000'000, 1'000'000), SECANT_ERROR_MEMORY);

  Many many(problems::loaded_chains(2, 5), "events=on");
  EXPECT_OUTCOME(many, ERROR_COMBINATION);
  EXPECT_SAYS(many.message(), "'events' is not available");
  many.set("events=off");
  EXPECT_EQ(many.set("lower", Values(4)), SECANT_ERROR_SIZE);
  ASSERT_EQ(secant_start(many.get(), many.x.data()), 0);
  ASSERT_EQ(secant_next(many.get(), many.x.data()), SECANT_NEED_BATCH);
  int64_t size = 0;
  Values x(10);
  EXPECT_EQ(secant_give_residual(many.get(), x.data()), SECANT_ERROR_ORDER);
  EXPECT_EQ(secant_give_vector(many.get(), x.data(), 9), SECANT_ERROR_SIZE);
  EXPECT_EQ(secant_get_vector(many.get(), "x", x.data(), 10), SECANT_ERROR_UNAVAILABLE);
  EXPECT_EQ(secant_save(many.get(), nullptr, 0, &size), SECANT_ERROR_UNAVAILABLE);
  EXPECT_SAYS(many.message(), "no checkpoint");
  // The ordinary solver asks again for a start that has failed.
  ASSERT_EQ(secant_give_failure(many.get()), 0);
  EXPECT_EQ(many.resume(), SECANT_CONVERGED);

  const Solver single = root(problems::loaded_chains(2, 1).member(0));
  EXPECT_EQ(secant_get_indices(single.get(), "outcomes", &size, 1), SECANT_ERROR_UNAVAILABLE);
  EXPECT_SAYS(single.message(), "secant_create_many");
}

}  // namespace
}  // namespace support
