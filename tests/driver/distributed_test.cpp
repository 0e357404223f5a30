// Distributed solves, with the processes played by several handles in lockstep.
#include <algorithm>

#include "support/checkpoints.h"
#include "support/dense.h"

namespace support {
namespace {

constexpr std::size_t n = 24;

// A convex function. Its gradient serves as the system of equations.
double objective(const Values& x, Values& g) {
  double f = 0;
  for (std::size_t i = 0; i < n; ++i) {
    const double before = i > 0 ? x[i - 1] : 0;
    const double load = 2 + std::sin(static_cast<double>(i));
    f += x[i] * (1.25 * x[i] - before - load) + 0.1 * std::exp(x[i]);
    g[i] = 2.5 * x[i] - before - (i + 1 < n ? x[i + 1] : 0) - load + 0.1 * std::exp(x[i]);
  }
  return f;
}

class Group {
 public:
  // `ends` are the ends of the slices.
  Group(int problem, const std::vector<std::size_t>& ends, const OptionText& options) : ends_(ends) {
    for (std::size_t rank = 0; rank < ends.size(); ++rank) {
      secant_solver* handle = nullptr;
      EXPECT_EQ(secant_create_slice(&handle, problem, static_cast<int64_t>(first(rank)), size(rank), n), 0);
      handles.emplace_back(handle, secant_destroy);
      for_each_option(options + " events=on", [&](const char* name, const char* value) {
        EXPECT_EQ(secant_set_text(handle, name, value), 0);
      });
    }
  }

  void set(const char* name, const Values& values) {
    on_all([&](secant_solver* s, std::size_t rank) {
      return secant_set_vector(s, name, values.data() + first(rank), size(rank));
    });
  }

  // Only a process that has a finite bound on this side hears of it.
  void set_bounds(const char* name, const Values& bounds) {
    on_all([&](secant_solver* s, std::size_t rank) {
      const double* own = bounds.data() + first(rank);
      const bool any = std::any_of(own, own + size(rank), [](double bound) { return std::isfinite(bound); });
      return any ? secant_set_vector(s, name, own, size(rank)) : 0;
    });
  }

  int solve() {
    const int status =
        on_all([&](secant_solver* s, std::size_t rank) { return secant_start(s, x.data() + first(rank)); });
    return status < 0 ? status : resume();
  }

  int resume() {
    for (;;) {
      const int status =
          on_all([&](secant_solver* s, std::size_t rank) { return secant_next(s, x.data() + first(rank)); });
      if (status <= 0) return status;
      if (status != SECANT_NEED_SUM) at_pause();
      reply(status);
    }
  }

  // Through a checkpoint of each process.
  void continue_from(const Group& other) {
    EXPECT_EQ(0, on_all([&](secant_solver* s, std::size_t rank) {
                int64_t length = 0;
                secant_save(other.handles[rank].get(), nullptr, 0, &length);
                Bytes bytes(static_cast<std::size_t>(length));
                secant_save(other.handles[rank].get(), bytes.data(), length, &length);
                return secant_restore(s, bytes.data(), length);
              }));
  }

  std::vector<std::shared_ptr<secant_solver>> handles;
  std::function<double(const Values& x, Values& g)> function = objective;
  Values x = Values(n, 1);
  std::vector<Values> iterates;
  std::vector<int> requests;
  std::function<void()> at_pause = [] {};  // wherever a checkpoint can be taken
  std::function<bool(int request)> first_rank_fails = [](int /*request*/) { return false; };

 private:
  std::size_t first(std::size_t rank) const { return rank == 0 ? 0 : ends_[rank - 1]; }
  int64_t size(std::size_t rank) const { return static_cast<int64_t>(ends_[rank] - first(rank)); }

  // Every process must get the same status.
  template <class Call>
  int on_all(Call call) {
    const int status = call(handles[0].get(), 0);
    for (std::size_t rank = 1; rank < handles.size(); ++rank) {
      if (call(handles[rank].get(), rank) != status)
        throw std::runtime_error(secant_message(handles[rank].get()));
    }
    return status;
  }

  static Values operand(secant_solver* s) {
    int64_t length = 0;
    secant_get_int(s, "operand_length", &length);
    Values values(static_cast<std::size_t>(length));
    secant_get_vector(s, "operand", values.data(), length);
    return values;
  }

  void reply(int request) {
    requests.push_back(request);
    if (request == SECANT_ITERATION) return iterates.push_back(x);
    Values g(n);
    const double f = function(x, g);
    Values total = operand(handles[0].get());
    for (std::size_t rank = 1; request == SECANT_NEED_SUM && rank < handles.size(); ++rank) {
      const Values part = operand(handles[rank].get());
      if (part.size() != total.size())
        throw std::runtime_error("the processes ask for sums of different lengths");
      std::ranges::transform(total, part, total.begin(), std::plus());
    }
    EXPECT_EQ(0, on_all([&](secant_solver* s, std::size_t rank) {
                if (request == SECANT_NEED_SUM) return secant_give_vector(s, total.data(), std::ssize(total));
                if (rank == 0 && first_rank_fails(request)) return secant_give_failure(s);
                if (request == SECANT_NEED_SOLVE)
                  return secant_give_vector(s, (0.3 * Dense(operand(s))).values().data(), size(rank));
                if (request == SECANT_NEED_RESIDUAL) return secant_give_residual(s, g.data() + first(rank));
                return secant_give_gradient(s, f * static_cast<double>(size(rank)) / n,
                                            g.data() + first(rank));
              }));
  }

  std::vector<std::size_t> ends_;
};

const std::vector<std::pair<int, std::string>> variants = {
    {SECANT_MINIMUM, ""},
    {SECANT_MINIMUM, "gradient_tolerance=1e-9 line_search=accurate"},
    {SECANT_MINIMUM, "preconditioner=on"},
    {SECANT_ROOT, ""},
    {SECANT_ROOT, "method=anderson memory=4 preconditioner=on residual_tolerance=1e-10"},
    {SECANT_ROOT, "method=limited_broyden"},
    {SECANT_ROOT, "method=newton_krylov forcing=0.5"},
    {SECANT_ROOT, "method=newton_krylov forcing=0.5 preconditioner=on"},
    {SECANT_ROOT, "method=limited_broyden memory=4 when_full=reduce"},
};

TEST(Distributed, TakesTheSameStepsHoweverItIsSlicedAndWhenOneProcessFails) {
  for (const auto& [problem, options] : variants) {
    for (const int trouble : {0, 1, 2}) {
      std::vector<Values> reference;
      for (const std::vector<std::size_t>& ends : {std::vector<std::size_t>{n}, {10, n}, {0, 1, 1, 17, n}}) {
        SCOPED_TRACE(options + " " + std::to_string(trouble) + " " + std::to_string(ends.size()));
        Group group(problem, ends, options);
        int requests = 0;
        if (trouble == 1) group.first_rank_fails = [&](int /*request*/) { return ++requests % 5 == 0; };
        if (trouble == 2 && options.find("preconditioner") == std::string::npos)
          group.set("initial_diagonal", Values(n, 3));
        EXPECT_EQ(group.solve(), SECANT_CONVERGED);
        Values g(n);
        objective(group.x, g);
        EXPECT_LT(norm(g), 1e-7);
        if (reference.empty()) reference = group.iterates;
        for (std::size_t k = 0; k < 10; ++k)
          EXPECT_LT(relative_error(group.iterates.at(k), reference[k]), 1e-10);
      }
    }
  }
}

TEST(Distributed, AnEmptySliceJudgesAsTheOthersDo) {
  for (const int power : {2, 4}) {
    for (const double offset : {0.0, 1e-4, 1.0}) {
      Group group(SECANT_MINIMUM, {0, n}, "");
      group.function = [&](const Values& x, Values& g) {
        double f = 0;
        for (std::size_t i = 0; i < n; ++i) {
          const auto weight = static_cast<double>(i + 1);
          f += weight * std::pow(x[i] - offset, power);
          g[i] = weight * power * std::pow(x[i] - offset, power - 1);
        }
        return f;
      };
      group.x = Values(n, 0.3);
      group.set("unknown_scale", Values(n, 1));
      EXPECT_GE(group.solve(), SECANT_AT_PRECISION) << power << " " << offset;
      EXPECT_LT(norm(Dense(group.x) - Values(n, offset)), 1e-5) << power << " " << offset;
    }
  }
}

// Bounds that the convex function's minimum presses against, on unknowns 4 to 16 only. One of those is fixed.
struct Bounds {
  Bounds() {
    for (std::size_t i = 4; i < 17; ++i)
      (i % 3 == 0 ? lower : upper)[i] = i % 3 == 0 ? 2.5 : 0.2 * static_cast<double>(i);
    lower[10] = upper[10];
  }

  void give_to(Group& group) const {
    group.set_bounds("lower", lower);
    group.set_bounds("upper", upper);
  }

  // The conditions of Karush, Kuhn and Tucker: a gradient step that is projected into the box goes nowhere.
  double kkt_error(const Group& group) const {
    Values g(n);
    group.function(group.x, g);
    double error = 0;
    for (std::size_t i = 0; i < n; ++i)
      error = std::max(error, std::abs(std::clamp(group.x[i] - g[i], lower[i], upper[i]) - group.x[i]));
    return error;
  }

  Values lower = Values(n, -HUGE_VAL);
  Values upper = Values(n, HUGE_VAL);
};

// The last has an empty slice, two without a bound, and one that holds only the fixed unknown.
const std::vector<std::vector<std::size_t>> slicings = {{n}, {10, n}, {0, 3, 10, 11, 17, n}};

TEST(Distributed, BoundsGiveTheMinimumOfOneProcessHoweverTheyAreSliced) {
  const Bounds bounds;
  Solver whole = minimum(
      [](const double* x, double* g) {
        Values gradient(n);
        const double f = objective(Values(x, x + n), gradient);
        std::ranges::copy(gradient, g);
        return f;
      },
      Values(n, 1));
  whole.set("lower", bounds.lower);
  whole.set("upper", bounds.upper);
  EXPECT_OUTCOME(whole, CONVERGED);
  for (const char* options :
       {"", "memory=3 line_search=accurate", "history_precision=single", "gradient_tolerance=1e-9"}) {
    for (const int trouble : {0, 1, 2}) {
      std::vector<Values> reference;
      for (const std::vector<std::size_t>& ends : slicings) {
        SCOPED_TRACE(std::string(options) + " " + std::to_string(trouble) + " " +
                     std::to_string(ends.size()));
        Group group(SECANT_MINIMUM, ends, options);
        bounds.give_to(group);
        int requests = 0;
        if (trouble == 1) group.first_rank_fails = [&](int /*request*/) { return ++requests % 5 == 0; };
        if (trouble == 2) group.set("initial_diagonal", Values(n, 3));
        EXPECT_EQ(group.solve(), SECANT_CONVERGED);
        EXPECT_LT(bounds.kkt_error(group), 1e-7);
        EXPECT_LT(relative_error(group.x, whole.x), 1e-7);
        if (reference.empty()) reference = group.iterates;
        // An accurate search may end at another trial that is within its tolerance.
        const double agreement = std::string(options).ends_with("accurate") ? 1e-4 : 1e-6;
        for (std::size_t k = 0; k < 8; ++k)
          EXPECT_LT(relative_error(group.iterates.at(k), reference[k]), agreement);
      }
    }
  }
}

TEST(Distributed, RandomBoxesAreNeverLeftAndEndAtAKktPoint) {
  const Objective rosenbrock = chained_rosenbrock(n);
  Random random(7);
  for (int k = 0; k < 12; ++k) {
    Bounds bounds;
    for (std::size_t i = 0; i < n; ++i) {
      bounds.lower[i] = random.number() > 0.5 ? random.number() : -HUGE_VAL;
      bounds.upper[i] = random.number() > 0.5 ? std::max(bounds.lower[i], random.number()) : HUGE_VAL;
    }
    Group group(SECANT_MINIMUM, slicings.back(), "");
    bounds.give_to(group);
    group.function = [&](const Values& x, Values& g) {
      for (std::size_t i = 0; i < n; ++i) EXPECT_TRUE(bounds.lower[i] <= x[i] && x[i] <= bounds.upper[i]);
      return rosenbrock(x.data(), g.data());
    };
    for (double& entry : group.x) entry = 2 * random.number();
    EXPECT_EQ(group.solve(), SECANT_CONVERGED) << k;
    EXPECT_LT(bounds.kkt_error(group), 1e-5) << k;
  }
}

// A process without bounds sees a zero gradient here, as it would at a stationary start.
TEST(Distributed, AStartThatOnlyTheBoundsOfOthersHoldIsExaminedByAll) {
  Group group(SECANT_MINIMUM, {0, 1, n}, "");
  group.function = [](const Values& x, Values& g) {
    double f = x[0];
    g[0] = 1;
    for (std::size_t i = 1; i < n; ++i) f += (x[i] - 1) * (g[i] = 2 * (x[i] - 1)) / 2;
    return f;
  };
  Values lower(n, -HUGE_VAL);
  lower[0] = 1;
  group.set_bounds("lower", lower);
  EXPECT_EQ(group.solve(), SECANT_CONVERGED);
  EXPECT_EQ(group.x, Values(n, 1));
}

TEST(Distributed, ABoundedSolveResumesBitForBitFromAnyRequestButASum) {
  const std::vector<std::size_t> ends = {0, 3, 10, n};
  Group group(SECANT_MINIMUM, ends, "memory=3");
  Bounds().give_to(group);
  std::vector<Values> answers;
  group.at_pause = [&] {
    Group copy(SECANT_MINIMUM, ends, "");
    copy.continue_from(group);
    EXPECT_EQ(copy.resume(), SECANT_CONVERGED);
    answers.push_back(copy.x);
  };
  EXPECT_EQ(group.solve(), SECANT_CONVERGED);
  EXPECT_GT(answers.size(), 2 * group.iterates.size());
  EXPECT_EQ(std::ranges::count(answers, group.x), std::ssize(answers));
}

TEST(Distributed, AWarmStartFollowsABoundThatMoves) {
  Group group(SECANT_MINIMUM, slicings.back(), "initial=previous");
  Bounds bounds;
  for (const double ceiling : {1.0, 0.5, 3.0}) {
    bounds.upper[5] = ceiling;
    bounds.give_to(group);
    EXPECT_EQ(group.solve(), SECANT_CONVERGED);
    EXPECT_LT(bounds.kkt_error(group), 1e-7);
  }
}

TEST(Distributed, AnLbfgsIterationTakesThreeSums) {
  for (const bool bounded : {false, true}) {
    Group group(SECANT_MINIMUM, {10, n}, "");
    if (bounded) Bounds().give_to(group);
    EXPECT_EQ(group.solve(), SECANT_CONVERGED);
    const std::vector<int> iteration = {SECANT_ITERATION, SECANT_NEED_SUM, SECANT_NEED_SUM,
                                        SECANT_NEED_GRADIENT, SECANT_NEED_SUM};
    std::size_t found = 0;
    for (auto at = group.requests.begin(); (at = std::search(at, group.requests.end(), iteration.begin(),
                                                             iteration.end())) != group.requests.end();
         ++at) {
      found += at[5] == SECANT_ITERATION ? 1U : 0U;
    }
    EXPECT_GE(found + 4, group.iterates.size());
  }
}

TEST(Distributed, AllProcessesHearOfABadStartAndOfRefusals) {
  for (const int problem : {SECANT_ROOT, SECANT_MINIMUM}) {
    Group group(problem, {10, 10, n}, "preconditioner=on");
    group.first_rank_fails = [](int /*request*/) { return true; };
    EXPECT_EQ(group.solve(), SECANT_BAD_START);
    Values lower(n, -HUGE_VAL);
    lower[0] = 0;
    group.set("lower", lower);
    EXPECT_EQ(group.solve(), SECANT_ERROR_COMBINATION);
    EXPECT_SAYS(secant_message(group.handles[1].get()), problem == SECANT_ROOT
                                                            ? "bounds are not supported across processes"
                                                            : "cannot be combined with bounds");
  }
}

TEST(Distributed, TheResultFIsTheNormOfFWithoutItsScales) {
  const std::vector<std::size_t> ends = {5, 5, n};
  Group group(SECANT_ROOT, ends, "max_iterations=3");
  Values scale(n, 10);
  scale[7] = 30;
  group.set("equation_scale", scale);
  EXPECT_EQ(group.solve(), SECANT_LIMIT);
  Group restored(SECANT_ROOT, ends, "");
  restored.continue_from(group);
  Values residual(n);
  objective(group.x, residual);
  for (const auto& handle : {group.handles[0], group.handles[1], restored.handles[2]}) {
    double f = 0;
    EXPECT_EQ(secant_get_real(handle.get(), "f", &f), 0);
    EXPECT_NEAR(f, norm(residual), 1e-13 * f);
  }
}

}  // namespace
}  // namespace support
