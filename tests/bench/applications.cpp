// Evaluations on the application families, beside L-BFGS-B run until f no longer falls.
#include "applications.h"

#include "peers.h"
#include "suites.h"
#include "table.h"

namespace bench {
namespace {

// The defaults were chosen on other seeds.
constexpr unsigned first_seed = 101;
constexpr unsigned seeds = 5;
constexpr int most_evaluations = 20'000;

struct Record {
  int to_solved = 0;  // 0 if it never was
  int to_end = 0;
  double seconds = 0;  // in the solver itself
};

template <class Run>
Record record_of(const problems::Minimization& problem, double solved_share, Run run) {
  Record record;
  double tolerance = 0;
  double in_function = 0;
  const auto evaluate = [&](const double* x, double* g, double& f) {
    in_function += seconds([&] {
      f = problem.objective(x, g);
      const double gradient = projected_gradient(problem, x, g);
      if (++record.to_end == 1) tolerance = solved_share * gradient;
      if (record.to_solved == 0 && gradient <= tolerance && std::isfinite(f))
        record.to_solved = record.to_end;
    });
    return record.to_end < most_evaluations;
  };
  record.seconds = seconds([&] { run(Task{problem.start, evaluate, problem.lower, problem.upper}); });
  record.seconds -= in_function;
  return record;
}

class GeometricMean {
 public:
  // A zero stands for a failure, and is left out.
  void add(double value) {
    if (!std::isnormal(value)) return;
    sum_ += std::log(value);
    ++count_;
  }
  double value() const { return std::exp(sum_ / count_); }
  std::string text(const char* pattern) const { return count_ > 0 ? format(pattern, value()) : "-"; }

 private:
  double sum_ = 0;
  int count_ = 0;
};

struct Summary {
  void add(const Record& ours, const Record& theirs, int status) {
    our_end.add(ours.to_end);
    their_end.add(theirs.to_end);
    to_solved.add(static_cast<double>(ours.to_solved) / theirs.to_solved);
    time.add(ours.seconds / theirs.seconds);
    worst = std::max(worst, static_cast<double>(ours.to_end) / theirs.to_end);
    our_failures += ours.to_solved == 0 || status < SECANT_AT_PRECISION ? 1 : 0;
    their_failures += theirs.to_solved == 0 ? 1 : 0;
  }

  std::vector<std::string> row(const std::string& name, const std::string& size) const {
    return {name,
            size,
            our_end.text("%.0f"),
            their_end.text("%.0f"),
            to_solved.text("%.2f"),
            format("%.2f", our_end.value() / their_end.value()),
            format("%.2f", worst),
            format("%d, %d", our_failures, their_failures),
            time.text("%.2f")};
  }

  GeometricMean our_end;
  GeometricMean their_end;
  GeometricMean to_solved;
  GeometricMean time;
  double worst = 0;
  int our_failures = 0;
  int their_failures = 0;
};

void compare_families(const char* name, bool held_out) {
  Table table(name, {"Family", "n", "libsecant", "L-BFGS-B", "Ratio to solved", "Ratio to the end",
                     "Worst run", "Unsolved", "Ratio of solver time"});
  Summary all;
  for (const problems::Application& family : problems::applications()) {
    if (family.held_out != held_out) continue;
    for (const int size : family.sizes) {
      Summary summary;
      for (unsigned seed = first_seed; seed < first_seed + seeds; ++seed) {
        const problems::Minimization problem = family.make(size, seed);
        int status = 0;
        const Record ours = record_of(problem, family.solved_share,
                                      [&](const Task& task) { status = run_secant(SECANT_MINIMUM, task); });
        const Record theirs = record_of(problem, family.solved_share, run_lbfgsb);
        summary.add(ours, theirs, status);
        all.add(ours, theirs, status);
      }
      table.add(summary.row(family.name, std::to_string(size)));
    }
  }
  table.add(all.row("**All**", ""));
  table.finish();
}

}  // namespace

void compare_applications() { compare_families("applications", false); }

void compare_held_out_applications() { compare_families("held_out", true); }

}  // namespace bench
