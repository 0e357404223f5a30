// Distributed solves, with the processes played by several handles in lockstep.
#include <algorithm>

#include "support/dense.h"
#include "support/solver.h"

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

  int solve() {
    int status =
        on_all([&](secant_solver* s, std::size_t rank) { return secant_start(s, x.data() + first(rank)); });
    while (status >= 0 && (status = on_all([&](secant_solver* s, std::size_t rank) {
                             return secant_next(s, x.data() + first(rank));
                           })) > 0) {
      reply(status);
    }
    return status;
  }

  std::vector<std::shared_ptr<secant_solver>> handles;
  std::function<double(const Values& x, Values& g)> function = objective;
  Values x = Values(n, 1);
  std::vector<Values> iterates;
  std::vector<int> requests;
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
    Dense total = operand(handles[0].get()).empty() ? Dense(0, 1) : 0 * Dense(operand(handles[0].get()));
    for (std::size_t rank = 0; request == SECANT_NEED_SUM && rank < handles.size(); ++rank)
      total = total + operand(handles[rank].get());
    EXPECT_EQ(0, on_all([&](secant_solver* s, std::size_t rank) {
                if (request == SECANT_NEED_SUM)
                  return secant_give_vector(s, total.values().data(), static_cast<int64_t>(total.rows));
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

TEST(Distributed, AnLbfgsIterationTakesThreeSums) {
  Group group(SECANT_MINIMUM, {10, n}, "");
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

TEST(Distributed, AllProcessesHearOfABadStartAndOfRefusals) {
  for (const int problem : {SECANT_ROOT, SECANT_MINIMUM}) {
    Group group(problem, {10, 10, n}, "");
    group.first_rank_fails = [](int /*request*/) { return true; };
    EXPECT_EQ(group.solve(), SECANT_BAD_START);
    group.set("lower", Values(n, 0));
    EXPECT_EQ(group.solve(), SECANT_ERROR_COMBINATION);
    EXPECT_SAYS(secant_message(group.handles[1].get()), "bounds are not supported across processes");
  }
}

}  // namespace
}  // namespace support
