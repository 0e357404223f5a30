#include "weights.h"

#include "linalg/vector.h"

namespace secant {
namespace {

// Weights and sizes stay within this factor of the largest, so that their squares are normal numbers.
constexpr double least_share = 1e-100;
// At a root |F| is a tiny share of the terms J x. This is the share that half the digits leave.
constexpr double root_share = 1.5e-8;
// A typical size is only an order of magnitude, so it counts as wrong when it is this many times too large.
constexpr double oversize = 100;

// The solver wants absolute sizes, and DIAG gives only their ratios. A size that is too large excuses a wrong
// answer, and one that is too small merely costs a difference probe. So these are the largest with those
// ratios that exceed neither 1 nor a nonzero entry of the start.
std::vector<double> sizes_from_weights(ConstVector weights, ConstVector start) {
  double level = *std::ranges::min_element(weights);
  double highest = 0;
  for (Index j = 0; j < start.size(); ++j) {
    const double scaled = weights[j] * std::abs(start[j]);
    if (scaled > 0) level = std::min(level, scaled);
    highest = std::max(highest, scaled);
  }
  level = std::max({level, least_share * highest, tiny});
  std::vector<double> sizes(start.size());
  for (Index j = 0; j < start.size(); ++j) sizes[j] = std::min(huge, level / weights[j]);
  return sizes;
}

template <class Weight>
bool step_within(double xtol, ConstVector before, ConstVector x, Weight weight) {
  const double step = norm_of(x.size(), [&](Index j) { return weight(j) * (x[j] - before[j]); });
  return step < infinity && step <= xtol * norm_of(x.size(), [&](Index j) { return weight(j) * x[j]; });
}

}  // namespace

Weights::Weights(Band band, ConstVector diag, ConstVector start)
    : band_(band),
      given_(diag.begin(), diag.end()),
      largest_(band.size()),
      latest_(band.size()),
      row_norms_(band.height()),
      column_(band.height()) {
  if (diag.empty()) return;
  const double heaviest = max_norm(diag);
  for (double& weight : given_) weight = std::max(least_share, weight / heaviest);
  sizes_ = sizes_from_weights(given_, start);
}

void Weights::observe_length(Index j, double length) {
  latest_[j] = std::min(huge, length);
  largest_[j] = std::max(largest_[j], latest_[j]);
}

void Weights::observe_column(Index j, ConstVector entries) {
  if (!all_finite(entries)) return;
  const double length = std::min(huge, norm(entries));
  observe_length(j, length);
  if (rows_outdated_) fill(row_norms_, 0);
  rows_outdated_ = false;
  const Vector rows = band_.part(j, Vector(row_norms_));
  for (Index i = 0; length > 0 && i < rows.size(); ++i) rows[i] = hypotenuse(rows[i], entries[i] / length);
}

void Weights::observe_probe(ConstVector x, ConstVector f, ConstVector probe, ConstVector probed) {
  // A probe that moves two columns with a row in common belongs to some other point.
  Index free_row = 0;
  for (Index j = 0; j < x.size(); ++j) {
    if (probe[j] == x[j]) continue;
    if (band_.first_row(j) < free_row) return;
    free_row = band_.first_row(j) + band_.rows(j);
  }
  for (Index j = 0; j < x.size(); ++j) {
    if (probe[j] == x[j]) continue;
    const Vector entries = band_.part(j, Vector(column_));
    subtract(band_.part(j, probed), band_.part(j, f), entries);
    scale(entries, 1 / (probe[j] - x[j]));
    observe_column(j, entries);
  }
}

// MINPACK's test is the first. Its weights may hide an unknown on which F now depends, if DIAG is ill chosen
// or a column was once huge, so the step must be small under the latest column norms too.
bool Weights::within(double xtol, ConstVector before, ConstVector x) const {
  return step_within(xtol, before, x, [&](Index j) { return given_.empty() ? largest(j) : given_[j]; }) &&
         step_within(xtol, before, x, [&](Index j) { return latest_[j]; });
}

double Weights::terms(ConstVector x) const {
  return norm_of(x.size(), [&](Index j) { return latest_[j] * x[j]; });
}

// With D the column norms and e the error, f_i is row i of J D⁻¹ times D e. The Cauchy-Schwarz inequality
// bounds that for each equation in its own units, where |F| would show only the heaviest.
bool Weights::explains(double xtol, ConstVector x, ConstVector f) const {
  const double error = xtol * terms(x);
  return std::ranges::equal(f, row_norms_,
                            [&](double entry, double row) { return std::abs(entry) <= row * error; });
}

bool Weights::lower_typical_sizes(ConstVector x, double residual) {
  const double size = terms(x);
  if (residual <= root_share * size) return false;
  // Left to itself, the solver assumes no size above 1.
  std::vector<double> lowered = sizes_.empty() ? std::vector<double>(x.size(), 1) : sizes_;
  bool wrong = false;
  for (Index j = 0; j < x.size(); ++j) {
    // A change of this size in the unknown changes F by as much as all its terms.
    const double natural = std::max(tiny, (size + residual) / latest_[j]);
    wrong = wrong || lowered[j] > oversize * natural;
    lowered[j] = std::min(lowered[j], natural);
  }
  if (wrong) sizes_ = std::move(lowered);
  return wrong;
}

void Weights::write_diag(Vector diag) const {
  for (Index j = 0; j < diag.size(); ++j) diag[j] = largest(j);
}

}  // namespace secant
