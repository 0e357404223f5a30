// What every solver shares, and how a handle sees it.
#pragma once

#include "core/error.h"
#include "core/evaluator.h"
#include "derivatives/probing.h"
#include "scaling/scaling.h"
#include "solvers/plan.h"

namespace secant {

// The status of a solve that goes on.
inline constexpr int undecided = 1;

struct Outcome {
  int status = undecided;
  const char* message = "";  // a literal, or the text of the context's message

  bool decided() const { return status != undecided; }
};

struct Diagnostics {
  double dennis_more_ratio = not_a_number;  // |y - Bs| / |s| for the last accepted step
  double rate = not_a_number;               // the factor by which that step changed |F| or |g|
  double step_norm = not_a_number;
  Index skipped_updates = 0;
  Index damped_updates = 0;
  Index refreshes = 0;

  void count(Update update) {
    skipped_updates += update == Update::skipped ? 1 : 0;
    damped_updates += update == Update::damped ? 1 : 0;
  }

  void archive(Archive& archive) {
    archive.real("diagnostics.dennis_more_ratio", dennis_more_ratio);
    archive.real("diagnostics.rate", rate);
    archive.real("diagnostics.step_norm", step_norm);
    archive.count("diagnostics.skipped_updates", skipped_updates);
    archive.count("diagnostics.damped_updates", damped_updates);
    archive.count("diagnostics.refreshes", refreshes);
  }
};

// The surroundings of a solve.
struct Context : Pinned {
  Context(const Options& chosen_options, Plan chosen_plan)
      : options(chosen_options),
        plan(std::move(chosen_plan)),
        evaluator(workspace, options, plan.layout.slice.total) {}

  const Settings& settings() const { return options.settings(); }
  const VectorOptions& vectors() const { return options.vectors(); }

  bool may_scale() const { return settings().scaling != Choice::off && !plan.plain(); }
  bool may_scale_unknowns() const { return may_scale() && vectors().unknown_scale.empty(); }

  // What to start from when there is no previous matrix to keep.
  Initial first_matrix() const {
    if (options.given("initial_matrix") || options.given("initial_diagonal")) return Initial::given;
    return settings().initial == Initial::previous ? Initial::automatic : settings().initial;
  }

  Options options;
  Plan plan;
  Workspace workspace;
  Evaluator evaluator;
  Box box;
  Message message;
};

// The state that lasts from one iteration to the next. Its arrays change only between two requests, at the
// end of a step; its numbers are in a `Progress`, which the solver copies whenever the whole is consistent.
// A checkpoint holds the arrays and that copy, so that it can be taken at any request.
struct SolverState : Pinned {
  explicit SolverState(Context& surroundings)
      : context(surroundings),
        n(surroundings.options.size()),
        model(make_model(surroundings.workspace, surroundings.plan.layout.shape, surroundings.settings())),
        current(surroundings.evaluator.make_point(surroundings.workspace)),
        trial(surroundings.evaluator.make_point(surroundings.workspace)) {}

  // Makes x0, projected into the box, the current point and the best so far.
  void place_start(ConstVector x0) {
    copy(x0, current.x);
    context.box.project(current.x);
    current.f = not_a_number;
    current.has_values = false;
    context.evaluator.reset(current);
    diagnostics = {};
  }

  // Probes around the current point, for which the trial point is the scratch.
  Neighbourhood around(Magnitudes magnitudes) {
    return {&current, &trial, &context.box, magnitudes, context.plan.layout.slice.first};
  }

  // Updates a limited-memory model with the options initial_steps and initial_changes.
  void learn_given_pairs() {
    const ConstVector steps = context.vectors().initial_steps;
    const ConstVector changes = context.vectors().initial_changes;
    for (Index first = 0; first < steps.size(); first += n) {
      context.evaluator.release(trial);
      copy(steps.subspan(first, n), trial.x);
      copy(changes.subspan(first, n), trial.values);
      divide_entries(trial.x, scaling.unknowns);
      multiply_entries(trial.values, scaling.weights);
      diagnostics.count(model.update({trial.x, trial.values}));
    }
  }

  void archive_common(Archive& archive) {
    archive.reals("iterate.x", current.x);
    archive.real("iterate.f", current.f);
    archive.flag("iterate.has_values", current.has_values);
    if (current.has_values) archive.reals("iterate.values", current.values);
    diagnostics.archive(archive);
    archive.flag("model.valid", model_valid);
    if (model_valid) model.archive(archive);
    archive.reals("scale.unknowns", scaling.unknowns);
    archive.reals("scale.weights", scaling.weights);
  }

  Context& context;
  Index n;
  Model model;
  bool model_valid = false;  // false while its memory is being filled anew
  Scaling scaling;
  Point current;
  Point trial;
  Diagnostics diagnostics;
};

class Solver : public Routine {
 public:
  using Routine::Routine;
  virtual ~Solver() = default;

  // Prepares a new solve. It allocates nothing and cannot fail.
  virtual void begin(ConstVector x0) = 0;
  // Goes on from the state that begin() or archive() left.
  virtual Task<Outcome> solve() = 0;
  virtual void archive(Archive& archive) = 0;

  virtual SolverState& state() = 0;
  // The name of the stage of the fallback chain that is running, or that ended the solve.
  virtual const char* stage() const { return "first"; }
  // The result of final_hessian; empty if there is none.
  virtual ConstVector final_hessian() const { return {}; }
};

inline constexpr Outcome bad_start = {
    SECANT_BAD_START,
    "the function cannot be evaluated at the start; choose another x0, or set bounds that keep x valid"};

}  // namespace secant
