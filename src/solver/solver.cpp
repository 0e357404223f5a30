#include "solver/solver.h"

namespace secant {

void Solver::begin(ConstVector x0) {
  const Vector x = problem_.rewrite(current_).x;
  copy(x0, x);
  box().project(x);
  current_ = {current_.x, current_.values};
  problem_.begin(current_);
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
  if (archive.restoring()) begin_parts();
  archive_parts(archive);
}

}  // namespace secant
