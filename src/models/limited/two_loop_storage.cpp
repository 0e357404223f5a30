#include "models/limited/two_loop_storage.h"

#include "models/limited/unrolled_bfgs.h"

namespace secant {
namespace {

// A pair serves a set of free unknowns only if they hold this share of its curvature.
constexpr double least_free_share = 1e-8;

}  // namespace

TwoLoopStorage::TwoLoopStorage(Workspace& workspace, const ModelShape& shape, const Settings& settings)
    : settings_(settings),
      capacity_(shape.memory),
      pairs_(workspace, shape.columns, 2 * capacity_),
      lengths_(workspace.take(capacity_)),
      curvatures_(workspace.take(capacity_)),
      diagonal_(workspace.take(shape.columns)),
      alphas_(workspace.take(capacity_)),
      rhos_(workspace.take(capacity_)),
      free_(workspace.take(shape.columns)) {}

void TwoLoopStorage::reset(double diagonal) {
  oldest_ = count_ = 0;
  fill(diagonal_, 1 / diagonal);
  unrolled_.clear();
}

Update TwoLoopStorage::add_pair(ConstVector s, ConstVector y) {
  const double length = norm(s);
  // As in the dense update, s'y must exceed its own rounding.
  double sy = 0;
  double terms = 0;
#pragma omp simd reduction(+ : sy, terms)
  for (Index j = 0; j < s.size(); ++j) {
    sy += s[j] * y[j];
    terms += std::abs(s[j] * y[j]);
  }
  const double curvature = sy / length / length;
  if (!(sy > epsilon * terms) || !std::isnormal(curvature) || !std::isnormal(1 / length))
    return Update::skipped;
  if (count_ == capacity_) oldest_ = slot(1);
  count_ = std::min(capacity_, count_ + 1);
  const Index newest = count_ - 1;
  set_multiple(1 / length, s, s_of(newest));
  set_multiple(1 / length, y, y_of(newest));
  lengths_[slot(newest)] = length;
  curvatures_[slot(newest)] = curvature;
  if (settings_.may_scale()) fit_diagonal(s_of(newest), y_of(newest), curvature);
  unrolled_.clear();
  return Update::taken;
}

// Gilbert and Lemaréchal (4.9): with D scaled so that y'Dy = s'y, the new D⁻¹ is the diagonal of the BFGS
// update of D⁻¹. It is then scaled in the same way again. An unknown that did not move has shown nothing.
void TwoLoopStorage::fit_diagonal(ConstVector s, ConstVector y, double sy) {
  const Vector d = diagonal_;
  const Vector fitted = free_;
  double ydy = 0;
  double sbs = 0;
#pragma omp simd reduction(+ : ydy, sbs)
  for (Index j = 0; j < d.size(); ++j) {
    const double change = s[j] != 0 ? y[j] : 0;
    ydy += change * d[j] * change;
    fitted[j] = s[j] / d[j] * s[j];
    sbs += fitted[j];
  }
  const double per_sbs = 1 / sbs;
  double new_ydy = 0;
#pragma omp simd reduction(+ : new_ydy)
  for (Index j = 0; j < d.size(); ++j) {
    const double change = s[j] != 0 ? y[j] : 0;
    const double kept = 1 + epsilon - fitted[j] * per_sbs;
    fitted[j] = d[j] / (ydy * kept + change * d[j] * change) * sy;
    new_ydy += change * fitted[j] * change;
  }
  if (std::isnormal(sy / new_ydy) && all_finite(fitted)) set_multiple(sy / new_ydy, fitted, d);
}

double TwoLoopStorage::free_curvature(Index k) const {
  const ConstVector s = s_of(k);
  const ConstVector y = y_of(k);
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (Index j = 0; j < s.size(); ++j) sum += s[j] * y[j] * free_[j];
  return sum;
}

bool TwoLoopStorage::solve_free(std::span<const bool> held, ConstVector v, Vector out) {
  const bool restricted = std::ranges::find(held, true) != held.end();
  const ConstVector mask = restricted ? free_ : Vector();
  for (Index j = 0; j < mask.size(); ++j) free_[j] = held[j] ? 0 : 1;
  copy(v, out);
  multiply_entries(out, mask);
  for (Index k = count_; k-- > 0;) {
    const double curvature = restricted ? free_curvature(k) : curvatures_[slot(k)];
    rhos_[k] = curvature > least_free_share * curvatures_[slot(k)] ? 1 / curvature : 0;
    alphas_[k] = rhos_[k] * dot(s_of(k), out);
    add_multiple(-alphas_[k], y_of(k), out);
    multiply_entries(out, mask);
  }
  multiply_entries(out, diagonal_);
  for (Index k = 0; k < count_; ++k) {
    add_multiple(alphas_[k] - rhos_[k] * dot(y_of(k), out), s_of(k), out);
    multiply_entries(out, mask);
  }
  return all_finite(out);
}

void TwoLoopStorage::multiply(ConstVector v, Vector out) {
  const auto first = [this](ConstVector in, Vector product) {
    copy(in, product);
    divide_entries(product, diagonal_);
  };
  if (unrolled_.empty()) unrolled_ = unroll_bfgs(*this, v.size(), first);
  multiply_unrolled(unrolled_, first, v, out);
}

void TwoLoopStorage::read_pair(Index k, bool step, Vector out) const {
  set_multiple(lengths_[slot(k)], step ? s_of(k) : y_of(k), out);
}

void TwoLoopStorage::archive(Archive& archive) {
  archive.count("two_loop.count", count_, capacity_);
  archive.count("two_loop.oldest", oldest_, count_ == capacity_ ? capacity_ - 1 : 0);
  archive.reals("two_loop.lengths", lengths_.first(count_));
  archive.reals("two_loop.curvatures", curvatures_.first(count_));
  archive.reals("two_loop.diagonal", diagonal_);
  archive.pieces("two_loop.pairs", 2 * count_, [this](Index j) { return pairs_.column(j); });
}

}  // namespace secant
