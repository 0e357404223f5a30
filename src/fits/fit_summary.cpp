#include "fits/fit_summary.h"

#include "models/fit/covariance.h"

namespace secant {

FitSummary::FitSummary(Workspace& workspace, const Problem& problem, bool wants_covariance)
    : problem_(problem),
      fixed_(workspace.take<bool>(problem.size())),
      undetermined_(workspace.take<bool>(problem.size())),
      work_(workspace.take(problem.size())),
      standard_errors_(workspace.take(wants_covariance ? problem.size() : 0)) {
  const Index n = standard_errors_.size();
  covariance_ = {workspace.take(n, n), n, n};
}

Index FitSummary::degrees_of_freedom() const {
  Index free = 0;
  for (Index j = 0; j < problem_.size(); ++j) free += fixed(j) ? 0U : 1U;
  const Index m = problem_.options().values();
  return m - std::min(m, has_covariance_ ? rank_ : free);
}

void FitSummary::summarize(const FitJacobian& jacobian, double residual_norm) {
  LinearFit& model = jacobian.model();
  const ConstVector norms = model.column_norms();
  for (Index j = 0; j < fixed_.size(); ++j) {
    fixed_[j] = fixed(j);
    undetermined_[j] = !fixed_[j] && negligible_column(norms[j], jacobian.column_errors()[j]);
  }
  model.restrict_to(fixed_, jacobian.column_errors());
  const Matrix triangle = model.triangle();
  if (triangle.columns > 0) rank_ = mark_undetermined(triangle, norms, fixed_, undetermined_, work_);
  if (!wants_covariance()) return;
  invert_normal_matrix(triangle, covariance_, work_);
  has_covariance_ = true;
  scale_covariance(jacobian.scaling().unknowns, residual_norm);
}

// Into the caller's units, and by the variance of a residual unless sigma has given that.
void FitSummary::scale_covariance(ConstVector units, double residual_norm) {
  const Index freedom = degrees_of_freedom();
  const bool absolute = problem_.settings().sigma_kind == SigmaKind::absolute;
  set_multiple(absolute ? 1 : residual_norm / std::sqrt(static_cast<double>(std::max<Index>(freedom, 1))),
               units, work_);
  const auto unknown = [&](Index j) { return undetermined_[j] || (!absolute && freedom == 0 && !fixed_[j]); };
  for (Index j = 0; j < work_.size(); ++j)
    standard_errors_[j] = unknown(j) ? infinity : std::sqrt(covariance_(j, j)) * work_[j];
  Columns::of(covariance_).for_each([&](Index i, Index j, double& entry) {
    entry = entry * work_[std::min(i, j)] * work_[std::max(i, j)];
    if ((unknown(i) || unknown(j)) && !fixed_[i] && !fixed_[j]) entry = i == j ? infinity : not_a_number;
  });
}

const char* FitSummary::describe(const char* reason, bool says_undetermined) {
  constexpr Index most_named = 8;
  Message list;
  Index count = 0;
  for (Index j = 0; j < undetermined_.size(); ++j) {
    if (!undetermined_[j] || ++count > most_named) continue;
    const Message before = list;
    list.format("%.250s%sx[%zu]", before.text(), count > 1 ? ", " : "", j);
  }
  if (count == 0) return reason;
  return message_.format(
      "%.180s, but the data do not determine %.220s%s (counting from 0); fix or remove a parameter, or try "
      "another start",
      says_undetermined ? "the sum of squares has settled" : reason, list.text(),
      count > most_named ? " and more" : "");
}

}  // namespace secant
