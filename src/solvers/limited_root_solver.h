// Roots with a limited-memory method, on one process or many.
#pragma once

#include "models/limited/limited_root_storage.h"
#include "solvers/solver.h"

namespace secant {

class LimitedRootSolver final : public Solver {
 public:
  explicit LimitedRootSolver(Context& context);

  void begin(ConstVector x0) override;
  Task<Outcome> solve() override;
  void archive(Archive& archive) override;
  SolverState& state() override { return state_; }

 private:
  // All norms are over all processes. The merit is the norm of the preconditioned F.
  struct Progress {
    enum class Phase { unevaluated, first_matrix, restarting, directing, searching, stalled };

    Phase phase = Phase::unevaluated;
    bool meets_tolerance = false;
    double merit = 0;
    double start_norm = 0;  // |F| and |x| at the start
    double start_size = 0;
    double position = 0;          // |x|
    double length = 0;            // of the direction
    double longest = infinity;    // of the next step
    double milestone = infinity;  // the merit when it last fell by a fair share, ...
    Index waited = 0;             // ... the steps since then, ...
    Index restarts = 0;           // ... and the restarts
    Index age = 0;                // steps since the last restart
    double confirm_below = infinity;

    void archive(Archive& archive);
  };

  struct Evaluation {
    double merit = not_a_number;
    bool meets_tolerance = false;
  };

  void commit();
  bool preconditioned() const { return state_.context.plan.layout.shape.preconditioned; }
  bool transforms() const { return preconditioned() || state_.context.plan.layout.scaled; }
  Vector image_of(const Point& point, Vector image) const { return transforms() ? image : point.values; }
  Task<Evaluation> evaluate(Point& point, Vector image, bool competes);
  Task<Outcome> start();
  Task<> load_first();
  Task<> restart();
  Task<> learn(const Iteration& iteration);
  Task<> search();
  Task<> accept(double step_length, Evaluation evaluation);
  Task<Outcome> confirm();
  double reach() const;
  bool looks_solved() const;
  double relative_error() const;
  void give_up_model();

  SolverState state_;
  LimitedRootStorage& storage_;
  Progress progress_;
  Progress committed_;
  Vector direction_;
  Vector image_;  // the preconditioned F at the current point, and at the trial
  Vector trial_image_;
  std::span<unsigned char> marks_;
};

}  // namespace secant
