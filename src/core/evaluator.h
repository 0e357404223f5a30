// The one passage between a solver and its caller. It counts evaluations, holds the solver while a budget
// is spent, tells a usable reply from a failed one, and remembers the best point.
#pragma once

#include <coroutine>

#include "core/archive.h"
#include "core/box.h"
#include "core/options.h"
#include "core/task.h"

namespace secant {

// A point and what is known there. Points trade their arrays where they can.
struct Point {
  Vector x;
  Vector values;            // F, or the gradient
  double f = not_a_number;  // the norm of F, or f; NaN where the evaluation failed
  bool has_values = false;
};

// For a point that has been evaluated and must outlast the trading.
inline void copy_point(const Point& from, Point& to) {
  std::ranges::copy(from.x, to.x.begin());
  std::ranges::copy(from.values, to.values.begin());
  to.f = from.f;
  to.has_values = true;
}

// One process's part of a distributed problem.
struct Slice {
  Index first = 0;
  Index total = 0;  // the unknowns over all processes; 0 unless distributed

  bool distributed() const { return total != 0; }
  bool operator==(const Slice&) const = default;
};

struct Counts {
  Index evaluations = 0;
  Index failed_evaluations = 0;
  Index matrix_evaluations = 0;
  Index adjoints = 0;
  Index solves = 0;
  Index sums = 0;
  Index iterations = 0;
};

struct Request {
  Need kind = Need::nothing;
  ConstVector x{};        // the point; for a batch, the points one after another
  ConstVector operand{};  // the vector of an adjoint, a solve or a sum
  Vector reply{};
  double* f = nullptr;     // where f or the norm of F goes
  Point* point = nullptr;  // set when x competes for best point
  Index count = 1;         // the points in a batch
};

class Evaluator : public Scheduler {
 public:
  // Awaiting gives whether the reply was usable.
  struct [[nodiscard]] Wait {
    bool await_ready() const { return ready; }
    void await_suspend(std::coroutine_handle<> coroutine) const { evaluator->waiting_ = coroutine; }
    bool await_resume() const { return ready || evaluator->succeeded_; }
    Evaluator* evaluator;
    bool ready;
  };

  // `options` must outlive the evaluator, which reads the budgets from it each time.
  Evaluator(Workspace& workspace, const Options& options, Slice slice);

  // ---- For solvers.

  // F, or f with its gradient if the caller has one.
  Wait evaluate(Point& point) { return evaluation(point, true); }
  // The same at a point that does not compete for best.
  Wait probe(Point& point) { return evaluation(point, false); }
  Wait evaluation(Point& point, bool competes);
  Wait ask(const Request& request) {
    request_ = request;
    return {this, false};
  }
  // Replaces each entry by its sum over the processes.
  Wait sum(Vector values) {
    if (!distributed() || values.empty()) return {this, true};
    return ask({.kind = Need::sum, .operand = values, .reply = values});
  }
  // The same for Euclidean norms.
  Task<> combine_norms(Vector norms);
  // Waits until another iteration is allowed.
  Wait permission() { return settings().max_iterations < 0 ? Wait{this, true} : ask_permission(); }
  // Counts an accepted step, and reports it if the caller wants to know.
  Wait announce(const Point& point);

  // Call before writing to a point: if it is the best one, it is given other arrays.
  void release(Point& point) {
    if (point.x.data() == best_.x.data()) std::swap(point, spare_);
  }
  // Makes `point` the best if it is. Only a distributed solver need call it, once f has been summed.
  void remember(const Point& point);
  // Makes `point` the best, although another may be lower by rounding.
  void prefer(const Point& point) { best_ = point; }
  // What is known at `point` has changed.
  void refresh(const Point& point) {
    if (point.x.data() == best_.x.data()) best_ = point;
  }
  // Two arrays that are free for as long as the solver's own iterate is the best point.
  const Point& spare() const { return spare_; }

  // A checkpoint goes on from the last mark. It can be taken at any request, so a solver changes what it
  // saves only after the last request of an action, and then marks.
  void mark() { marked_ = counts_; }

  Point make_point(Workspace& workspace) const;
  const Point& best() const { return best_; }
  const Counts& counts() const { return counts_; }
  const Options& options() const { return options_; }
  const Settings& settings() const { return options_.settings(); }
  const Box& box() const { return box_; }
  Index size() const { return options_.size(); }
  Index first_index() const { return slice_.first; }
  Index total_size() const { return distributed() ? slice_.total : size(); }
  bool distributed() const { return slice_.distributed(); }
  Index evaluation_budget() const;
  static Index default_budget(Index n) { return 1000 * (n + 1) + 2000; }
  // What evaluate() asks for: a residual, a gradient or a value.
  Need evaluation_kind() const { return evaluation_kind_; }
  // The length of one point's part of the reply to a batch: F, or f alone, or f and then the gradient.
  Index batch_width() const;

  // ---- For the handle.

  // The options have changed.
  void reconfigure();
  void reset(const Point& start);
  const Request& request() const { return request_; }
  // The name of the option that keeps the pending request from being issued, or null.
  const char* spent_budget() const;
  // Counts the pending request. A batch is cut to what is left of the budget.
  void issue();
  // The points of the last batch that were issued.
  Index issued() const { return request_.count; }
  // Takes the reply; an empty `values` with NaN for f is a failure. The solver goes on at the next run().
  void answer(double f, ConstVector values);

  void archive(Archive& archive);

 private:
  Wait ask_permission();
  double residual_norm(ConstVector residual) const;

  const Options& options_;
  Slice slice_;
  Box box_;
  Need evaluation_kind_ = Need::nothing;
  Request request_;
  std::coroutine_handle<> waiting_;
  bool succeeded_ = false;
  Counts counts_;
  Counts marked_;
  Point best_;
  Point spare_;  // free, or else it holds the best point
};

// A base for classes whose member functions are coroutines.
class Routine : Pinned {
 public:
  explicit Routine(Evaluator& evaluator) : evaluator_(evaluator) {}
  Scheduler& scheduler() const { return evaluator_; }

 protected:
  const Options& options() const { return evaluator_.options(); }
  const Settings& settings() const { return evaluator_.settings(); }
  const Box& box() const { return evaluator_.box(); }

  Evaluator& evaluator_;
};

}  // namespace secant
