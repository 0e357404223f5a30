// One solver inside another. The outer one minimizes a function in two stages, and each stage is a whole
// solve of another kind on a problem that is derived from the caller's.
#include "solver/inner_solve.h"

#include <gtest/gtest.h>

#include "core/checkpoint/records.h"
#include "core/option_table.h"
#include "driver/run.h"

namespace secant {
namespace {

constexpr Index n = 3;
using Values = std::vector<double>;

// The gradient as a system of equations, or as the residuals of a fit.
class Stationarity final : public DerivedProblem {
 public:
  Stationarity(Workspace& workspace, Problem& outer, const Options& own)
      : DerivedProblem(workspace, outer, own, Resumption::inner), point_(outer.make_point(workspace)) {}

 private:
  Task<double> serve(const Request& request) override {
    copy(request.x, outer_.rewrite(point_).x);
    const bool usable = co_await outer_.evaluate(point_);
    copy(point_.values, request.reply);
    co_return usable ? 0 : not_a_number;
  }

  Point point_;
};

Options with_tolerance(ProblemKind kind, double tolerance) {
  Options options(kind, n);
  options.set_real(require_option("residual_tolerance"), tolerance);
  return options;
}

struct Stage {
  Stage(Workspace& workspace, Problem& outer, ProblemKind kind, double tolerance)
      : options(with_tolerance(kind, tolerance)),
        plan(make_plan(options, nullptr, {})),
        problem(workspace, outer, options),
        inner(problem, configured(make_solver(workspace, problem, plan))) {}

  std::unique_ptr<Solver> configured(std::unique_ptr<Solver> solver) const {
    solver->configure(plan);
    return solver;
  }

  Options options;
  Plan plan;
  Stationarity problem;
  InnerSolve inner;
};

class TwoStages final : public Solver {
 public:
  TwoStages(Workspace& workspace, Problem& problem)
      : Solver(workspace, problem),
        fit_(workspace, problem, ProblemKind::least_squares, 1e-2),
        root_(workspace, problem, ProblemKind::root, 1e-12) {}

  void configure(const Plan& /*plan*/) override {}
  StepControl control() const override { return {}; }
  const ScaledModel* model() const override { return nullptr; }

  Task<Outcome> solve() override {
    Outcome outcome;
    for (; finished_ < 2; ++finished_) {
      problem_.mark();
      Stage& stage = finished_ == 0 ? fit_ : root_;
      const Outcome inner = co_await stage.inner.solve(current_.x);
      outcome = inner;
      copy(stage.problem.best().x, problem_.rewrite(current_).x);
    }
    co_return outcome;
  }

 private:
  void begin_parts() override {
    finished_ = 0;
    fit_.inner.abandon();
    root_.inner.abandon();
  }
  void archive_parts(Archive& archive) override {
    archive.count("finished", finished_);
    fit_.inner.archive(archive, "fit");
    root_.inner.archive(archive, "root");
  }

  Index finished_ = 0;
  Stage fit_;
  Stage root_;
};

// The caller's side.
class Nested {
 public:
  explicit Nested(std::int64_t budget = 10'000) : run_(options_, plan_, make) {
    set_budget(budget);
    run_.reconfigure(options_, plan_);
  }

  void set_budget(std::int64_t budget) {
    options_.set_integer(require_option("max_evaluations"), budget);
    run_.adopt(require_option("max_evaluations"), options_);
  }
  void start() { run_.begin(Values{-1.2, 1, 0.5}); }

  // Answers one request. False at the end of the solve or of the budget.
  bool answer() {
    run_.advance();
    if (run_.ended() || run_.channel().spent_budget() != nullptr) return false;
    run_.channel().issue();
    const ConstVector x = run_.channel().request().x;
    points.emplace_back(x.begin(), x.end());
    Values gradient(n);
    double f = 0;
    for (Index j = 0; j < n; ++j) {
      const double coupled = x[j] + 0.3 * x[(j + 1) % n];
      f += std::cosh(coupled - 1);
      gradient[j] += std::sinh(coupled - 1);
      gradient[(j + 1) % n] += 0.3 * std::sinh(coupled - 1);
    }
    run_.problem().answer(f, gradient);
    return true;
  }
  void finish() {
    while (answer()) {
    }
  }

  std::vector<std::byte> save() {
    RecordWriter counter;
    run_.archive(counter);
    std::vector<std::byte> bytes(counter.size());
    RecordWriter writer(bytes);
    run_.archive(writer);
    return bytes;
  }
  void restore(const std::vector<std::byte>& bytes) {
    RecordReader reader(bytes);
    run_.archive(reader);
  }

  Run& run() { return run_; }
  Values x() const { return {run_.solver().iterate().x.begin(), run_.solver().iterate().x.end()}; }

  std::vector<Values> points;

 private:
  static std::unique_ptr<Solver> make(Workspace& workspace, Problem& problem, const Plan& /*plan*/) {
    return std::make_unique<TwoStages>(workspace, problem);
  }

  Options options_{ProblemKind::minimum, n};
  Plan plan_ = make_plan(options_, nullptr, {});
  Run run_;
};

Nested& solved(Nested& nested) {
  nested.start();
  nested.finish();
  return nested;
}

TEST(InnerSolve, FindsTheAnswerAndCountsEachEvaluationOnce) {
  Nested nested;
  EXPECT_EQ(solved(nested).run().outcome().status, SECANT_CONVERGED);
  for (const double entry : nested.x()) EXPECT_NEAR(entry, 1 / 1.3, 1e-11);
  EXPECT_EQ(nested.run().problem().counts().evaluations, nested.points.size());
  EXPECT_NEAR(nested.run().problem().best().f, n, 1e-14);
}

TEST(InnerSolve, GoesOnBitForBitFromACheckpointAtEveryRequest) {
  Nested unbroken;
  solved(unbroken);
  Nested saved;
  saved.start();
  std::size_t most_repeated = 0;
  while (saved.answer()) {
    Nested resumed;
    resumed.restore(saved.save());
    resumed.finish();
    ASSERT_EQ(resumed.x(), unbroken.x());
    ASSERT_EQ(resumed.run().problem().counts().evaluations, unbroken.points.size());
    ASSERT_TRUE(std::equal(resumed.points.rbegin(), resumed.points.rend(), unbroken.points.rbegin()));
    most_repeated =
        std::max(most_repeated, saved.points.size() + resumed.points.size() - unbroken.points.size());
  }
  // No more than the inner solver's last action is lost, and the longest is a Jacobian.
  EXPECT_LE(most_repeated, n + 1);
  EXPECT_GT(unbroken.points.size(), 3 * (n + 1));
}

TEST(InnerSolve, WaitsForTheCallersBudget) {
  Nested unbroken;
  solved(unbroken);
  Nested nested(0);
  nested.start();
  for (std::int64_t budget = 0; !nested.run().ended(); ++budget) {
    nested.set_budget(budget);
    nested.finish();
    ASSERT_LE(std::ssize(nested.points), budget);
  }
  EXPECT_EQ(nested.points, unbroken.points);
}

// The sanitizers find what this would leak.
TEST(InnerSolve, CanBeAbandonedAtEveryRequest) {
  Nested unbroken;
  solved(unbroken);
  for (std::size_t requests = 1; requests < unbroken.points.size(); ++requests) {
    Nested nested;
    nested.start();
    for (std::size_t k = 0; k < requests; ++k) nested.answer();
    nested.points.clear();
    ASSERT_EQ(solved(nested).points, unbroken.points);
  }
}

}  // namespace
}  // namespace secant
