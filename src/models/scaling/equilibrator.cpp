#include "models/scaling/equilibrator.h"

namespace secant {
namespace {

// Within this factor the caller's own units are likely to be meaningful, and they tend to serve better.
constexpr double balanced_spread = 300;

}  // namespace

Equilibrator::Equilibrator(Workspace& workspace, Index n)
    : term_sizes_(workspace.take(n)), natural_sizes_(workspace.take(n)), work_(workspace.take(n)) {}

bool Equilibrator::analyze(Columns jacobian, const Point& at, const LengthScales& lengths) {
  const Index n = at.x.size();
  const Vector row_sizes = work_;
  const Vector column_sizes = natural_sizes_;
  for (Index i = 0; i < n; ++i) term_sizes_[i] = std::abs(at.values[i]);
  fill(row_sizes, 0);
  for (Index j = 0; j < n; ++j) {
    const double x = lengths(j, at.x[j]);
    jacobian.for_column(j, [&](Index i, double entry) {
      term_sizes_[i] += std::abs(entry) * x;
      row_sizes[i] = std::max(row_sizes[i], std::abs(entry));
    });
    column_sizes[j] =
        jacobian.largest_in_column(j, [](Index /*i*/, double entry) { return std::abs(entry); });
  }
  if (!all_finite(term_sizes_)) return false;
  largest_entry_ = max_norm(row_sizes);
  unbalanced_ = spread(row_sizes) > balanced_spread || spread(column_sizes) > balanced_spread;

  const Vector reciprocals = work_;
  for (Index i = 0; i < n; ++i) reciprocals[i] = term_sizes_[i] > tiny ? 1 / term_sizes_[i] : 0;
  for (Index j = 0; j < n; ++j) {
    natural_sizes_[j] = 1 / jacobian.largest_in_column(
                                j, [&](Index i, double entry) { return std::abs(entry) * reciprocals[i]; });
  }
  return true;
}

void Equilibrator::weigh_rows(Columns jacobian, ConstVector unknowns, Vector weights) {
  fill(weights, 0);
  jacobian.for_each([&](Index i, Index j, double entry) {
    weights[i] = std::max(weights[i], std::abs(entry) * unknowns[j]);
  });
  for (double& weight : weights) weight = std::isnormal(weight) ? 1 / weight : 0;
}

}  // namespace secant
