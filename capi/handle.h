// The solver handle: the options for the next solve, the run of the present one, and whose turn it is.
#pragma once

#include "boundary.h"
#include "driver/run.h"
#include "log.h"

struct secant_solver : secant::Reporter {
  enum class Turn {
    unstarted,
    solver,  // secant_next may be called
    caller,  // a request awaits its reply
    ended
  };

  secant_solver(secant::ProblemKind problem, secant::Index n, secant::Slice part = {})
      : options(problem, n), slice(part) {}
  secant_solver(secant::Index m, secant::Index n) : options(secant::ProblemKind::least_squares, m, n) {}

  // Both throw unless a solve has been started, and the second also if it is one of many problems.
  void require_started() const;
  secant::Run& started_run() const;

  // secant_next, inside the exception boundary.
  int next(double* x);

  // The run is ready to go on, with the handle's present options.
  void begin_turns() {
    changed = false;
    turn = Turn::solver;
    status = 0;
    message = "the solve is in progress";
    if (log) log->begin();
  }

  // It must precede any setting of the option log.
  void provide_log() {
    if (!log) log = std::make_unique<secant::SolveLog>();
  }
  bool logs() const { return options.settings().log != secant::Log::off; }

  void answer(double f, secant::ConstVector values);

  secant::Options options;
  std::shared_ptr<const secant::Pattern> pattern;
  secant::Slice slice;
  bool changed = true;  // options or pattern, since the run took its copy
  std::unique_ptr<secant::Run> run;
  // For many problems in lockstep, the ensemble takes the place of the run.
  secant::Index members = 0;
  std::shared_ptr<secant::Ensemble> ensemble;
  Turn turn = Turn::unstarted;
  int status = 0;  // the last request or outcome
  secant::Outcome outcome;
  // Made on demand, since a larger handle would slow the allocation that a tiny solve begins with.
  std::unique_ptr<secant::SolveLog> log;
};
