// The reverse-communication channel between the solvers and their caller. It holds the pending request,
// counts what has been asked for, and keeps the solvers waiting while a budget is spent.
#pragma once

#include <coroutine>

#include "core/archive.h"
#include "core/options.h"
#include "core/task.h"

namespace secant {

struct Request {
  Need kind = Need::nothing;
  ConstVector x{};        // the point; for a batch, the points one after another
  ConstVector operand{};  // the vector of an adjoint, a solve or a sum
  Vector reply{};
  double* f = nullptr;  // where f or the norm of F goes
  Index count = 1;      // the points in a batch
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

inline bool is_evaluation(Need kind) {
  return kind == Need::residual || kind == Need::gradient || kind == Need::value || kind == Need::batch;
}

// The counts now, and at the last point from which a checkpoint can go on.
struct Tally {
  void add(const Request& request) {
    if (is_evaluation(request.kind)) {
      now.evaluations += request.count;
    } else {
      add_other(request.kind);
    }
  }
  void add_other(Need kind);
  void archive(Archive& archive);

  Counts now;
  Counts marked;
};

inline Index default_budget(Index n) { return 1000 * (n + 1) + 2000; }

class Channel : public Scheduler {
 public:
  // `settings` must outlive the channel, which reads the budgets from them each time. `n` counts the unknowns
  // of all processes.
  Channel(Workspace& workspace, const Settings& settings, Index n)
      : Scheduler(workspace), settings_(settings), default_budget_(default_budget(n)) {}

  // ---- For the problem that the caller serves.

  void post(const Request& request) { request_ = request; }
  // Posts an evaluation field by field, since copying a Request measurably slows a tiny solve.
  void post_evaluation(Need kind, ConstVector x, Vector reply, double* f) {
    request_.kind = kind;
    request_.x = x;
    request_.operand = {};
    request_.reply = reply;
    request_.f = f;
    request_.count = 1;
  }
  void suspend(std::coroutine_handle<> coroutine) { waiting_ = coroutine; }
  // The waiting coroutine goes on at the next run().
  void resume(bool usable) {
    usable_ = usable;
    schedule(waiting_);
  }
  bool usable() const { return usable_; }
  Tally& tally() { return tally_; }

  // ---- For the handle.

  // Forgets the pending request.
  void reset();
  const Request& request() const { return request_; }
  // The name of the option that keeps the pending request from being issued, or null.
  const char* spent_budget() const;
  // Counts the pending request. A batch is cut to what is left of the budget.
  void issue();

 private:
  Index evaluation_budget() const {
    return settings_.max_evaluations >= 0 ? static_cast<Index>(settings_.max_evaluations) : default_budget_;
  }

  const Settings& settings_;
  Index default_budget_;
  Request request_;
  std::coroutine_handle<> waiting_;
  bool usable_ = false;
  Tally tally_;
};

}  // namespace secant
