#include "subject_changes.h"

#include "grid.h"
#include "scatter.h"
#include "table.h"

namespace bench {
namespace {

using std::size_t;

// From the name, so that a line does not change when other problems are added.
unsigned seed_of(const Subject& subject) {
  problems::Hash hash;
  for (const char letter : subject.name) hash.add_bits(static_cast<unsigned char>(letter));
  return static_cast<unsigned>(hash.value()) | 1U;
}

// Calls alter(x, out) after each evaluation.
template <class Alter>
void alter_outputs(Subject& subject, const std::string& words, Alter alter) {
  subject.name += ", " + words;
  subject.evaluate = [alter, evaluate = subject.evaluate, n = subject.n, m = subject.outputs](
                         size_t member, const double* x, double* out) {
    evaluate(member, x, out);
    alter(std::span(x, n), std::span(out, m));
  };
}

void give_cycle(Subject& subject, const std::string& option, size_t length, const Values& cycle) {
  subject.name += ", " + option;
  Values& values = subject.vectors[option];
  for (size_t k = 0; k < length; ++k) values.push_back(cycle[k % cycle.size()]);
}

}  // namespace

void move_start(Subject& subject) {
  subject.start = problems::moved(subject.start, seed_of(subject));
  subject.name += ", moved start";
}

void change_units(Subject& subject) {
  const problems::Units units(subject.n, seed_of(subject));
  subject.name += ", random units";
  for (size_t j = 0; j < subject.n; ++j) subject.start[j] /= units.unknowns[j];
  Values factors = subject.problem == SECANT_ROOT ? units.outputs : Values(subject.outputs, units.outputs[0]);
  for (size_t j = 0; subject.problem == SECANT_MINIMUM && j < subject.n; ++j)
    factors[j + 1] *= units.unknowns[j];
  subject.matrix = nullptr;
  subject.evaluate = [units, factors, evaluate = subject.evaluate](size_t member, const double* x,
                                                                   double* out) {
    Values point = units.unknowns;
    for (double& entry : point) entry *= *x++;
    evaluate(member, point.data(), out);
    for (const double factor : factors) *out++ *= factor;
  };
}

void bound_below(Subject& subject) {
  subject.name += ", bounded below";
  subject.vectors["lower"] = Values(subject.n, -0.5);
}

void keep_positive(Subject& subject) {
  subject.name += ", positive";
  subject.vectors["lower"] = Values(subject.n, 0);
}

void box_in(Subject& subject) {
  subject.name += ", in a box";
  Values lower = subject.start;
  Values upper = subject.start;
  for (size_t k = 0; k < lower.size(); ++k) {
    const double reach = subject.n > 2 && k % subject.n == 1 ? 0 : 0.5 + std::abs(subject.start[k]);
    lower[k] -= 0.8 * reach;
    upper[k] += 0.6 * reach;
  }
  subject.vectors["lower"] = lower;
  subject.vectors["upper"] = upper;
}

void give_pattern(Subject& subject) {
  subject.name += ", pattern";
  subject.gives_pattern = true;
}

void give_short_pattern(Subject& subject) {
  subject.name += ", short pattern";
  subject.gives_pattern = true;
  subject.matrix = nullptr;
  const auto [rows, columns] = std::exchange(subject.pattern, {});
  for (size_t k = 0; k < rows.size(); ++k) {
    if (rows[k] <= columns[k] || rows[k] % 2 == 0) problems::add_entry(subject.pattern, rows[k], columns[k]);
  }
}

void give_unknown_scale(Subject& subject) { give_cycle(subject, "unknown_scale", subject.n, {1, 10, 0.3}); }

void give_output_scale(Subject& subject) {
  give_cycle(subject, subject.problem == SECANT_ROOT ? "equation_scale" : "sigma", subject.outputs,
             {2, 0.1, 1, 7});
}

void give_first_diagonal(Subject& subject) { give_cycle(subject, "initial_diagonal", subject.n, {2, 5}); }

Change add_noise(double level) {
  return [level](Subject& subject) {
    alter_outputs(subject, format("noise of %g", level), [level](auto x, auto out) {
      problems::Scatter scatter(x);
      for (double& entry : out) entry += level * (1 + std::abs(entry)) * scatter.next();
    });
  };
}

void fail_at_random(Subject& subject) {
  alter_outputs(subject, "random failures", [](auto x, auto out) {
    if (problems::Scatter(x, 1).chance(0.1)) out[0] = NAN;
  });
}

void fail_far_away(Subject& subject) {
  alter_outputs(subject, "small domain", [first = subject.start[0]](auto x, auto out) {
    if (std::abs(x[0] - first) > 0.5 + std::abs(first)) out[0] = HUGE_VAL;
  });
}

void spoil_derivative(Subject& subject) {
  if (subject.problem == SECANT_MINIMUM)
    return alter_outputs(subject, "wrong gradient", [](auto /*x*/, auto out) { out[1] *= -2; });
  subject.name += ", wrong Jacobian";
  if (!subject.matrix) return;
  subject.matrix = [matrix = subject.matrix, m = subject.outputs](const double* x, double* out) {
    matrix(x, out);
    for (size_t i = 0; i < m; ++i) out[i] *= -2;
  };
}

void add_outliers(Subject& subject) {
  alter_outputs(subject, "outliers", [](auto /*x*/, auto out) {
    for (size_t i = 2; i < out.size(); i += 5) out[i] += 3;
  });
}

void overdetermine(Subject& subject) {
  const size_t n = subject.n;
  subject.problem = SECANT_LEAST_SQUARES;
  subject.matrix = nullptr;
  subject.outputs = 2 * n;
  for (size_t j = 0; j < n; ++j)
    problems::add_entry(subject.pattern, static_cast<int64_t>(n + j), static_cast<int64_t>(j));
  alter_outputs(subject, "regularized", [n](auto x, auto out) {
    for (size_t j = 0; j < n; ++j) out[n + j] = 0.1 * (x[j] - 0.3);
  });
}

void put_in_lockstep(Subject& subject) {
  subject.lockstep = true;
  const Values first = subject.start;
  for (unsigned member = 1; member < 7; ++member) {
    const Values start = problems::moved(first, member);
    subject.start.insert(subject.start.end(), start.begin(), start.end());
  }
}

}  // namespace bench
