// From format 3 to format 4, which sorts the records of the search into durable ones and sections. Each
// section is written as its revision 1, for ever: a part that has since moved on will skip it.
#include <algorithm>

#include "core/checkpoint/migration.h"
#include "core/error.h"

namespace secant {
namespace {

struct Renaming {
  const char* from;
  const char* to;
};
using Renamings = std::initializer_list<Renaming>;

// The stages of a root search, by their numbers in format 3.
constexpr std::array opening_stages = {"first",
                                       "logarithmic",
                                       "logarithmic",
                                       "levenberg_marquardt",
                                       "pseudo_transient",
                                       "levenberg_marquardt",
                                       "rescaled",
                                       "newton",
                                       "damped_newton"};
constexpr Index restart_stages = 18;
constexpr std::array closing_stages = {"logarithmic", "levenberg_marquardt", "pseudo_transient",
                                       "logarithmic", "polish"};

class Format4 : MigrationStep {
 public:
  Format4(const RecordReader& old, RecordWriter& writer) : MigrationStep(old, writer) {}

  void write_new_records() {
    if (old_.has("minimum.phase")) return migrate_minimum();
    if (old_.has("fit.phase")) return migrate_fit();
    migrate_root();
    old_.has("limited.phase") ? migrate_limited_root() : migrate_matrix_root();
  }

 private:
  // A record that is missing is left to the part that reads it, which knows whether it needs one.
  void rename(Renamings renamings) {
    for (const Renaming& renaming : renamings) {
      Record record{};
      for (Index position = 0; old_.next(position, record);) {
        if (record.name != renaming.from) continue;
        writer_.copy(renaming.to, record);
        break;
      }
    }
  }

  template <class More>
  void section(const char* part, Renamings renamings, More more) {
    writer_.section(part, 1, [&] {
      rename(renamings);
      more();
    });
  }
  void section(const char* part, Renamings renamings) {
    section(part, renamings, [] {});
  }

  void put_monitor(const char* name, double level, double work) {
    writer_.scope(name, [&] {
      put_real("level", level);
      put_real("work", work);
    });
  }

  void put_stage(std::span<const char* const> names, std::int64_t number) {
    if (number < 0 || number >= std::ssize(names))
      throw Error(SECANT_ERROR_CHECKPOINT, "the checkpoint is damaged: its stage is out of range");
    const std::string_view name = names[static_cast<Index>(number)];
    writer_.text("stage.name", name);
    put_count("stage.repeat", std::count(names.begin(), names.begin() + number, name));
  }

  // A start whose values were not saved is evaluated again if a later stage needs it.
  void put_start(const char* x, const char* norm, const char* values) {
    rename({{old_.has(x) ? x : "iterate.x", "start.x"}, {values, "start.values"}});
    put_real("start.f", old_.has(norm) ? real(norm) : not_a_number);
    put_count("start.has_values", old_.has(values) ? 1 : 0);
  }

  std::string_view option(const char* name) const {
    return old_.has(name) ? old_.find(name, RecordType::text, SIZE_MAX).text() : "auto";
  }

  void migrate_root() {
    rename({{"root.meets_tolerance", "iterate.meets_tolerance"}});
    // Only a distributed solve with equation_scale reads these. Its result f is unknown until the next
    // iterate.
    for (const char* name : {"iterate.unscaled_norm", "best.unscaled_norm"}) put_real(name, not_a_number);
    section("convergence", {{"root.refuted_error", "refuted_error"}, {"root.contraction", "contraction"}});
    section("drift", {{"root.foothold_norm", "norm"}, {"root.foothold_size", "size"}});
    if (!old_.has("sequence.tier")) return;
    writer_.scope("sequence", [&] {
      put_stage(std::array{"first", "krylov", "sparse"}, count("sequence.tier"));
      put_start("sequence.start", "sequence.start_norm", "sequence.start_values");
    });
    section("sequence",
            {{"sequence.handed_over", "handed_over"},
             {"sequence.detections", "detections"},
             {"sequence.postponed_cost", "postponed_cost"},
             {"sequence.false_alarms", "false_alarms"},
             {"sequence.cleared_jacobian", "cleared_jacobian"},
             {"sequence.milestone_evaluations", "evaluations"},
             {"sequence.slow", "slow"}},
            [&] { put_monitor("digits", real("sequence.milestone"), 0); });
  }

  void migrate_limited_root() {
    rename({{"limited.start_norm", "start.norm"}, {"limited.start_size", "start.size"}});
    section("limited",
            {{"limited.phase", "phase"},
             {"limited.merit", "merit"},
             {"limited.position", "position"},
             {"limited.length", "length"},
             {"limited.longest", "longest"},
             {"limited.restarts", "restarts"},
             {"limited.age", "age"},
             {"limited.image", "image"},
             {"limited.direction", "direction"}},
            [&] {
              put_monitor("progress", real("limited.milestone"),
                          static_cast<double>(count("limited.waited")));
            });
    if (!old_.has("krylov.forcing")) return;
    section("krylov", {{"krylov.forcing", "forcing"},
                       {"krylov.amplification", "amplification"},
                       {"krylov.distance", "distance"},
                       {"krylov.position", "position"}});
  }

  void migrate_stage() {
    std::vector<const char*> names(opening_stages.begin(), opening_stages.end());
    names.insert(names.end(), restart_stages, "restart");
    names.insert(names.end(), closing_stages.begin(), closing_stages.end());
    // Without the chain, any stage after the first was the last.
    const bool by_default = option("option.method") == "auto" && option("option.globalization") != "none";
    const bool chain = option("option.fallback") == "auto" ? by_default : option("option.fallback") == "on";
    put_stage(names, chain || count("root.stage") == 0 ? count("root.stage") : std::ssize(names) - 1);
    put_start("root.start", "root.start_norm", "root.start_values");
  }

  // A stall was a phase, and is now a flag of the iteration. A stage that had yet to be entered still had the
  // state of the one before.
  void migrate_matrix_root() {
    enum : std::int64_t { entering_stage = 1, stalled = 3 };
    const std::int64_t phase = count("root.phase");
    const bool entering = phase == entering_stage;
    migrate_stage();
    rename({{"root.scatter_size", "start.sizes"},
            {"root.typical", "scale.typical"},
            {"root.balanced", "scale.balanced"},
            {"root.radius", "radius"}});
    section("method", {}, [&] { put_count("phase", phase < stalled ? phase : phase - 1); });
    section("matrix", {{"root.derivative_here", "derivative_here"},
                       {"root.updated", "updated"},
                       {"root.age", "age"},
                       {"root.noise", "noise"},
                       {"root.central", "central"}});
    section("iteration", {{"root.contracted", "contracted"}, {"root.failures", "failures"}}, [&] {
      put_count("stalled", phase >= stalled ? 1 : 0);
      put_count("refresh_due", entering ? 1 : count("root.refresh_due"));
      put_count("jacobians", entering ? 0 : count("root.stage_refreshes"));
      put_count("refinements", entering ? 0 : count("root.refined"));
    });
    section("chain", {}, [&] {
      put_real("gain", entering ? 1 : real("root.gain"));
      put_monitor("scaled", 1, entering ? 0 : real("root.work"));
      put_monitor("unscaled", entering ? infinity : real("root.idle_norm"),
                  entering ? 0 : real("root.idle_work"));
    });
    section("diagnosis", {{"root.derivative_checked", "derivative_checked"}});
    if (old_.has("detection.contradicted")) section("pattern", {{"detection.contradicted", "contradicted"}});
    migrate_step_rules();
  }

  // The stage reads the sections of its own rule.
  void migrate_step_rules() {
    section("trust_region", {}, [&] { put_count("after_good_trial", count("root.successes") > 0 ? 1 : 0); });
    section("damped_newton", {{"root.damping", "damping"}});
    if (old_.has("root.lambda")) {
      section("normal_equations", {{"root.lambda", "lambda"},
                                   {"root.normal_loaded", "loaded"},
                                   {"normal.products", "products"},
                                   {"normal.diagonal", "diagonal"},
                                   {"normal.least_shifts", "least_shifts"}});
    }
    if (old_.has("root.haste"))
      section("imbalance", {{"root.imbalances", "imbalances"}, {"root.haste", "relaxation"}});
    if (old_.has("root.time_step"))
      section("pseudo_transient", {{"root.flow_diagonal", "diagonal"}, {"root.time_step", "time_step"}});
  }

  void migrate_minimum() {
    rename({{"minimum.start_f", "start.f"},
            {"minimum.start_size", "start.size"},
            {"minimum.start_scale", "start.scale"},
            {"minimum.bounded", "start.bounded"},
            {"minimum.typical", "scale.typical"},
            {"minimum.common_size", "scale.common"},
            {"minimum.radius", "radius"}});
    section("minimizer", {{"minimum.phase", "phase"},
                          {"minimum.meets_tolerance", "meets_tolerance"},
                          {"minimum.stalled", "stalled"},
                          {"minimum.slope", "proposal.slope"},
                          {"minimum.direction_norm", "proposal.length"},
                          {"minimum.relative_step", "proposal.relative"},
                          {"minimum.position_norm", "proposal.position"},
                          {"minimum.gradient_norm", "proposal.gradient"},
                          {"minimum.full_direction", "proposal.full"},
                          {"minimum.direction", "direction"}});
    section("examiner", {{"minimum.restart_f", "restart_f"}});
    section("model", {{"minimum.guessed", "guessed"}});
    section("hessian",
            {{"minimum.next_matrix", "next"}, {"minimum.age", "age"}, {"minimum.step_sizes", "step_sizes"}});
    section("gradient", {{"minimum.central", "central"},
                         {"minimum.gradient_stale", "stale"},
                         {"minimum.refinements", "refinements"},
                         {"minimum.difference_steps", "steps"}});
    section("noise", {{"minimum.format", "format"},
                      {"minimum.noise_floor", "deviation"},
                      {"minimum.measured_f", "measured_f"}});
    section("line", {{"minimum.short_steps", "short_steps"}});
    if (old_.has("minimum.first_gradient")) section("region", {{"minimum.first_gradient", "first_gradient"}});
    section("monitor",
            {{"minimum.lowest", "lowest"},
             {"minimum.travel", "travel"},
             {"minimum.milestone_f", "milestone_f"},
             {"minimum.earlier_f", "earlier_f"},
             {"minimum.distance", "distance"},
             {"minimum.last_decrease", "last_decrease"},
             {"minimum.steps", "steps"},
             {"minimum.small_steps", "small_steps"},
             {"minimum.lingering_steps", "stagnant_steps"},
             {"minimum.refuted_step", "refuted_step"}},
            [&] {
              const auto trials = static_cast<double>(count("minimum.idle_steps"));
              put_monitor("value", real("minimum.idle_f"), trials);
              put_monitor("gradient", real("minimum.least_gradient"), trials);
            });
  }

  void migrate_fit() {
    put_stage(std::array{"first", "restart", "first"}, count("fit.attempt"));
    rename({{"fit.start", "start.x"},
            {"fit.start_sizes", "start.sizes"},
            {"fit.typical", "scale.typical"},
            {"fit.radius", "radius"}});
    put_real("start.f", not_a_number);
    put_count("start.has_values", 0);
    section("fitter", {{"fit.phase", "phase"},
                       {"fit.end", "end"},
                       {"fit.fresh", "fresh"},
                       {"fit.needs_radius", "needs_radius"},
                       {"fit.escapes", "escapes"},
                       {"fit.last_decrease", "last_decrease"},
                       {"fit.last_error", "last_error"}});
    section("attempts", {{"fit.fewest_lost", "least_deficiency"}, {"fit.most_lost", "greatest_deficiency"}});
    section("jacobian", {{"fit.central", "central"}, {"fit.noise", "noise"}, {"fit.lengths", "lengths"}});
    section("step", {{"fit.lambda", "lambda"}, {"fit.uses_second_order", "second_order"}});
  }
};

}  // namespace

void write_format4(const RecordReader& format3, RecordWriter& writer) {
  Format4(format3, writer).write_new_records();
}

}  // namespace secant
