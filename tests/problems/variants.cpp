#include "variants.h"

#include <algorithm>

#include "applications.h"
#include "integrated_models.h"
#include "noise.h"

namespace problems {
namespace {

struct Set {
  std::string name;
  int kind;
  unsigned size;
  // Case k, from the seed's start. Only a model from an integrator reads the tolerance.
  std::function<Posed(unsigned k, unsigned seed, double tolerance)> make;
  bool integrated = false;
};

// A fit's parameters are often far below 1, so they are moved only in proportion.
Values moved_start(const Posed& problem, unsigned seed) {
  if (problem.kind != SECANT_LEAST_SQUARES) return moved(problem.start, seed);
  Sampler sampler(seed);
  Values start = problem.start;
  for (double& entry : start) entry *= 1 + 0.1 * sampler.normal();
  return start;
}

template <class Problem>
Set set_of(const std::string& name, const std::vector<Problem>& cases) {
  return {name, pose(cases[0]).kind, static_cast<unsigned>(cases.size()),
          [cases](unsigned k, unsigned seed, double /*tolerance*/) {
            Posed problem = pose(cases[k]);
            problem.start = moved_start(problem, seed);
            return problem;
          }};
}

Set integrated_set(const std::string& name, int kind) {
  const auto make = kind == SECANT_ROOT ? shooting_problem : integrated_fit;
  return {name, kind, 12,
          [make](unsigned k, unsigned seed, double tolerance) {
            return make(static_cast<Dynamics>(k % 3), seed, tolerance);
          },
          true};
}

std::vector<Set> all_sets() {
  return {set_of("standard systems", systems_with_roots()),    set_of("other systems", other_systems()),
          set_of("standard minima", standard_minimizations()), set_of("other minima", other_minimizations()),
          set_of("awkward minima", awkward_minimizations()),   set_of("standard fits", standard_fits()),
          integrated_set("ODE systems", SECANT_ROOT),          integrated_set("ODE minima", SECANT_MINIMUM),
          integrated_set("ODE fits", SECANT_LEAST_SQUARES)};
}

enum class Change { none, origin, constant, noise, gradient_noise, integrator };

struct Variant {
  std::string name;
  Change change = Change::none;
  double level = 0;
  bool declared = false;
  bool restart = false;
};

std::vector<Variant> variants_of(const Set& set, bool derivatives) {
  std::vector<Variant> variants = {{"plain"}, {"origin", Change::origin}};
  const auto add = [&](const std::string& name, Change change, int digits, bool restart = false) {
    const std::string label = name + " 1e-" + std::to_string(digits);
    variants.push_back({label + " hidden", change, std::pow(10, -digits), false, restart});
    variants.push_back({label + " declared", change, std::pow(10, -digits), true, restart});
  };
  if (set.integrated) {
    for (const int digits : {8, 6, 4, 3}) add("integrator", Change::integrator, digits);
    add("restart, integrator", Change::integrator, 4, true);
    return variants;
  }
  if (set.kind == SECANT_MINIMUM) variants.push_back({"constant", Change::constant});
  for (const int digits : {10, 7, 4}) add("noise", Change::noise, digits);
  if (set.kind == SECANT_MINIMUM && derivatives) {
    for (const int digits : {7, 4}) add("gradient error", Change::gradient_noise, digits);
  }
  variants.push_back({.name = "restart, exact", .restart = true});
  add("restart, noise", Change::noise, 7, true);
  return variants;
}

std::string group_of(const Set& set, const Variant& variant) {
  const std::string kind = set.name.substr(set.name.find(' ') + 1) + " / ";
  if (variant.level == 0) return kind + variant.name;
  const std::string change =
      variant.restart ? "restart, noise" : variant.name.substr(0, variant.name.find(" 1e-"));
  return kind + change + (variant.declared ? ", declared" : ", hidden");
}

struct Case {
  unsigned index;
  unsigned seed;
  Posed exact;
  VariantRun plain{};
};

// The size of each unknown at the plain solution, or at the start if there is none, and 1 for a zero. A size
// is rounded to a power of ten, so that the last digits of the plain run do not change the case.
Values sizes_of(const Case& task) {
  Values sizes = task.plain.verdict.solved ? task.plain.ending.x : task.exact.start;
  // A singular solution at zero is found to only a few digits.
  Values zeroed = sizes;
  std::ranges::replace_if(
      zeroed, [](double entry) { return std::abs(entry) < 1e-3; }, 0);
  if (judge(task.exact, zeroed).solved) sizes = zeroed;
  // An unknown that has run off along an asymptote has no size to speak of.
  for (double& size : sizes)
    size = std::abs(size) < 1e-9 || std::abs(size) > 1e7
               ? 1
               : std::pow(10, std::round(std::log10(std::abs(size))));
  return sizes;
}

// Applies the variant to the problem, and returns what the judge must allow for.
Imprecision apply(const Variant& variant, const Case& task, Posed& problem) {
  // The start has used the stream of the seed itself.
  Sampler sampler(~task.seed);
  const auto large_factor = [&] { return std::pow(10, 3 + 3 * sampler.uniform()); };
  Imprecision imprecision;
  switch (variant.change) {
    case Change::none: break;
    case Change::origin:
      imprecision.origin = sizes_of(task);
      for (double& entry : imprecision.origin) {
        entry *= large_factor();
        if (sampler.uniform() < 0.5) entry = -entry;
      }
      problem = with_origin(problem, imprecision.origin);
      break;
    case Change::constant: {
      const double least = task.plain.verdict.solved ? value_at(task.exact, task.plain.ending.x) : 0;
      imprecision.constant = large_factor() * std::max(1.0, std::abs(least));
      problem.objective = [f = problem.objective, constant = imprecision.constant](
                              const double* x, double* g) { return f(x, g) + constant; };
      break;
    }
    case Change::noise:
      imprecision.noise = variant.level;
      problem = with_noise(problem, variant.level);
      break;
    case Change::gradient_noise:
      imprecision.gradient_noise = variant.level;
      problem = with_gradient_noise(problem, variant.level);
      break;
    case Change::integrator: imprecision.approximation = problem.residual; break;
  }
  if (variant.declared)
    problem = with_option(problem, variant.change == Change::gradient_noise ? "gradient_noise" : "noise",
                          variant.level);
  return imprecision;
}

VariantRun run_case(const Set& set, const Variant& variant, const Case& task, const Options& options) {
  Posed problem =
      variant.change == Change::integrator ? set.make(task.index, task.seed, variant.level) : task.exact;
  if (variant.restart) problem.start = task.plain.ending.x;
  problem.options = options;
  const Imprecision imprecision = apply(variant, task, problem);
  Ending ending = solve(problem.kind == set.kind ? problem : as_minimization(problem));
  for (std::size_t j = 0; j < imprecision.origin.size(); ++j) ending.x[j] -= imprecision.origin[j];
  return {problem.name, task.seed, ending, judge(task.exact, ending.x, imprecision)};
}

std::vector<Case> plain_cases(const Set& set, bool derivatives, const Options& options,
                              const VariantSweep& sweep) {
  std::vector<Case> cases;
  for (unsigned k = 0; k < sweep.repeats * set.size; k += sweep.stride) {
    const unsigned seed = sweep.first_seed + k;
    Case task{seed % set.size, seed, set.make(seed % set.size, seed, tight_tolerance)};
    if (!sweep.logged_problem.empty() && task.exact.name != sweep.logged_problem) continue;
    if (derivatives && !task.exact.objective && !task.exact.jacobian) continue;
    if (!std::isfinite(value_at(task.exact, task.exact.start))) continue;
    task.plain = run_case(set, {}, task, options);
    cases.push_back(std::move(task));
  }
  return cases;
}

VariantRow run_row(const Set& set, const Variant& variant, const std::vector<Case>& cases, Options options,
                   bool log) {
  if (log) options.emplace_back("log", "stdout");
  const bool is_plain = variant.change == Change::none && !variant.restart;
  VariantRow row{set.name, variant.name, group_of(set, variant)};
  for (const Case& task : cases) {
    if (variant.restart && !task.plain.verdict.solved) continue;
    const VariantRun run = is_plain && !log ? task.plain : run_case(set, variant, task, options);
    ++row.runs;
    row.solved += run.verdict.solved ? 1 : 0;
    row.false_successes += run.ending.success() && !run.verdict.solved ? 1 : 0;
    row.false_failures += !run.ending.success() && run.verdict.solved ? 1 : 0;
    if (!run.ending.success() || !run.verdict.solved) row.faults.push_back(run);
    if (!task.plain.verdict.solved) continue;
    ++row.plain_solved;
    row.log_evaluations += std::log(run.ending.evaluations);
    row.log_plain_evaluations += std::log(task.plain.ending.evaluations);
  }
  return row;
}

}  // namespace

void sweep_variants(const VariantSweep& sweep, const std::function<void(const VariantRow&)>& report) {
  for (const Set& base : all_sets()) {
    for (const bool derivatives : {true, false}) {
      Set set = base;
      set.name += derivatives ? ", derivatives" : ", differences";
      std::vector<Variant> variants = variants_of(set, derivatives);
      if (sweep.wants_row)
        std::erase_if(variants,
                      [&](const Variant& v) { return !sweep.wants_row(set.name + " / " + v.name); });
      if (variants.empty()) continue;
      const Options options = {{"derivatives", derivatives ? "first" : "none"}};
      const std::vector<Case> cases = plain_cases(set, derivatives, options, sweep);
      for (const Variant& variant : variants) {
        const VariantRow row = run_row(set, variant, cases, options, !sweep.logged_problem.empty());
        if (row.runs > 0) report(row);
      }
    }
  }
}

std::vector<VariantRow> pooled(const std::vector<VariantRow>& rows) {
  std::vector<VariantRow> groups;
  for (const VariantRow& row : rows) {
    if (std::ranges::count(groups, row.group, &VariantRow::group) == 0) groups.push_back({"", "", row.group});
    VariantRow& group = *std::ranges::find(groups, row.group, &VariantRow::group);
    group.runs += row.runs;
    group.solved += row.solved;
    group.plain_solved += row.plain_solved;
    group.false_successes += row.false_successes;
    group.false_failures += row.false_failures;
    group.log_evaluations += row.log_evaluations;
    group.log_plain_evaluations += row.log_plain_evaluations;
    group.faults.insert(group.faults.end(), row.faults.begin(), row.faults.end());
  }
  // The groups that only the integrated sets have would otherwise come last, apart from their kinds.
  std::ranges::stable_sort(groups, std::greater(),
                           [](const VariantRow& row) { return row.group.substr(0, row.group.find('/')); });
  return groups;
}

std::string describe(const VariantRun& run) {
  const char* fault = run.ending.success() ? "FALSE SUCCESS"
                      : run.verdict.solved ? "FALSE FAILURE"
                                           : "unsolved";
  return std::string(fault) + " \"" + run.problem + "\" seed " + std::to_string(run.seed) + ": " +
         summary(run.ending) + "; " + run.verdict.evidence + "; " + run.ending.message;
}

}  // namespace problems
