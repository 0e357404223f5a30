#include "solver/solver.h"

namespace secant {

void Solver::begin(ConstVector x0) {
  const auto [x, values] = problem_.rewrite(current_);
  // A checkpoint at the first request holds these.
  fill(values, 0);
  copy(x0, x);
  box().bounds().project(x);
  current_ = {current_.x, current_.values};
  problem_.begin(current_);
  problem_.lengths().begin(current_.x);
  started_ = false;
  diagnostics_ = {};
  begin_parts();
}

// Before they are restored, the parts begin a solve at the iterate. One whose section cannot be read goes on
// from that state.
void Solver::archive(Archive& archive) {
  problem_.archive(archive);
  archive.flag("iterate.started", started_);
  problem_.archive_point(archive, "iterate", current_);
  diagnostics_.archive(archive);
  if (archive.restoring()) {
    problem_.lengths().begin(current_.x);
    begin_parts();
  }
  problem_.lengths().archive(archive);
  archive_parts(archive);
}

}  // namespace secant
