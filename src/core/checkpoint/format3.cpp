// From format 2 to format 3. They differ only in the records of the search itself: the problem, options,
// counts, points, scales and matrix are the same.
#include <algorithm>
#include <array>
#include <cmath>

#include "core/checkpoint/migration.h"

namespace secant {
namespace {

class Format3 : MigrationStep {
 public:
  Format3(const RecordReader& old, RecordWriter& writer) : MigrationStep(old, writer) {}

  void write_new_records() {
    put_count("plan.two_loop", 0);
    writer_.wide_integers("plan.adaptation", std::array<std::int64_t, 3>{});
    put_count("sparse.inexact", 0);
    if (old_.has("minimum.phase")) return migrate_minimum();
    put_real("root.contraction", 1);
    put_real("root.foothold_norm", infinity);
    put_real("root.foothold_size", infinity);
    old_.has("limited.phase") ? migrate_limited_root() : migrate_matrix_root();
  }

 private:
  double real_or(const char* name, double otherwise) const { return old_.has(name) ? real(name) : otherwise; }
  void put_filled(const char* name, Index length, double value) {
    writer_.constant_reals(name, std::vector(length, value));
  }

  // The old phases began with one for a start that had yet to be evaluated, which is now a flag of its own.
  std::int64_t split_off_start(const char* phase) {
    put_count("iterate.started", count(phase) != 0 ? 1 : 0);
    return std::max<std::int64_t>(count(phase) - 1, 0);
  }

  bool iterate_meets_residual_tolerance() const {
    if (count("root.phase") == 0) return false;
    const Record residual = reals("iterate.values");
    const double tolerance = real_or("option.residual_tolerance", 0);
    for (Index i = 0; i < residual.count; ++i) {
      if (!(std::abs(residual.real(i)) <= tolerance)) return false;
    }
    return true;
  }

  // The chain has gained five stages after the first, and four before the last, which was number 22.
  static std::int64_t present_stage(std::int64_t stage) {
    constexpr std::int64_t old_last = 22;
    return stage <= 0 || stage > old_last ? stage : stage == old_last ? stage + 9 : stage + 5;
  }

  void migrate_matrix_root() {
    put_count("root.phase", split_off_start("root.phase"));
    put_count("root.meets_tolerance", iterate_meets_residual_tolerance() ? 1 : 0);
    put_real("root.refuted_error", real("root.confirm_below"));
    put_count("root.stage", present_stage(count("root.stage")));
    put_real("root.idle_work", 0);
    put_real("root.idle_norm", infinity);
  }

  // The old phases after the start were first_matrix, restarting, directing, searching and stalled. The third
  // made no request, so no checkpoint has it.
  void migrate_limited_root() {
    constexpr std::int64_t directing = 2;
    const std::int64_t phase = split_off_start("limited.phase");
    put_count("limited.phase", phase < directing ? phase : phase - 1);
    put_count("root.meets_tolerance", count("limited.meets_tolerance"));
    put_real("root.refuted_error", real("limited.confirm_below"));
  }

  // The old phases after the start were first_matrix, searching and stalled. A search that has its direction
  // goes on with it, and any other proposes a new one: the present stopping tests gather their own evidence.
  void migrate_minimum() {
    enum : std::int64_t { proposing = 1, stepping = 2, confirming = 4 };
    enum : std::int64_t { no_matrix = 0, initial_matrix = 1, hessian = 2 };
    const std::int64_t phase = split_off_start("minimum.phase");
    const bool valid = count("model.valid") != 0;
    const bool has_direction = phase == 1 && valid && count("minimum.has_direction") != 0;
    put_count("minimum.phase", count("minimum.meets_tolerance") != 0 ? confirming
                               : has_direction                       ? stepping
                                                                     : proposing);
    put_count("minimum.next_matrix", phase == 0 && !valid                ? initial_matrix
                                     : count("minimum.refresh_due") != 0 ? hessian
                                                                         : no_matrix);
    put_real("minimum.restart_f", infinity);
    const double position = real("minimum.position_norm");
    put_real("minimum.relative_step", position > 0 ? real("minimum.direction_norm") / position : 1);
    put_real("minimum.first_gradient", real("minimum.start_gradient"));
    for (const char* name : {"minimum.stalled", "minimum.bounded", "minimum.short_steps"}) put_count(name, 0);
    migrate_sizes_and_noise();
    migrate_stopping_test();
  }

  // Difference steps are fitted again, and a noise that had been measured is measured again before it counts.
  void migrate_sizes_and_noise() {
    const Index length = reals("minimum.typical").count;
    const Record problem = old_.find("problem", RecordType::integer, 4);
    const auto unknowns = static_cast<double>(std::max(problem.integer(1), problem.integer(3)));
    const double rms = real("minimum.start_size") / std::sqrt(unknowns);
    put_real("minimum.common_size", rms > 0 ? std::min(rms, 1.0) : 1);
    put_filled("minimum.step_sizes", length, infinity);
    put_filled("minimum.difference_steps", length, 0);
    put_real("minimum.measured_f", not_a_number);
    for (const char* name : {"minimum.format", "minimum.gradient_stale", "minimum.refinements"})
      put_count(name, 0);
  }

  void migrate_stopping_test() {
    const double start_f = real("minimum.start_f");
    const double size = std::max(1.0, real("minimum.start_size"));
    put_real("minimum.start_size", size);
    put_real("minimum.refuted_step", infinity);
    put_real("minimum.start_scale", std::abs(start_f) + real("minimum.start_gradient") * size);
    for (const char* name : {"minimum.milestone_f", "minimum.earlier_f"}) put_real(name, real("iterate.f"));
    for (const char* name : {"minimum.travel", "minimum.distance"}) put_real(name, 0);
    put_real("minimum.last_decrease", infinity);
    for (const char* name :
         {"minimum.steps", "minimum.small_steps", "minimum.lingering_steps", "minimum.idle_steps"})
      put_count(name, 0);
  }
};

}  // namespace

void write_format3(const RecordReader& format2, RecordWriter& writer) {
  Format3(format2, writer).write_new_records();
}

}  // namespace secant
