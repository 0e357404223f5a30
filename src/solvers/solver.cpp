#include "solvers/solver.h"

namespace secant {

void Solver::begin(ConstVector x0) {
  copy(x0, current_.x);
  box().project(current_.x);
  current_.f = not_a_number;
  current_.has_values = false;
  evaluator_.reset(current_);
  started_ = false;
  diagnostics_ = {};
  begin_parts();
}

void Solver::archive(Archive& archive) {
  archive.flag("iterate.started", started_);
  archive.reals("iterate.x", current_.x);
  archive.real("iterate.f", current_.f);
  archive.flag("iterate.has_values", current_.has_values);
  if (current_.has_values) archive.reals("iterate.values", current_.values);
  diagnostics_.archive(archive);
  archive_parts(archive);
}

}  // namespace secant
