#include "models/limited/two_loop_storage.h"

#include "models/limited/unrolled_bfgs.h"

namespace secant {
namespace {

// With bounds, a pair is used only if the free unknowns account for this fraction of its curvature s'y.
constexpr double least_free_fraction = 1e-8;
// A smaller sum of squares may have lost terms to underflow.
constexpr double least_exact_square = 1e-280;

}  // namespace

TwoLoopStorage::TwoLoopStorage(Workspace& workspace, const ModelShape& shape, const Settings& settings)
    : settings_(settings),
      capacity_(shape.memory),
      pairs_(workspace, shape.columns, 2 * capacity_),
      lengths_(workspace.take(capacity_)),
      curvatures_(workspace.take(capacity_)),
      diagonal_(workspace.take(shape.columns)),
      alphas_(workspace.take(capacity_)),
      free_curvatures_(workspace.take(capacity_)),
      free_(workspace.take(shape.columns)) {}

void TwoLoopStorage::reset(double diagonal) {
  oldest_ = count_ = 0;
  fill(diagonal_, 1 / diagonal);
  unrolled_.clear();
}

Update TwoLoopStorage::add_pair(ConstVector s, ConstVector y) {
  const auto [ss, sy, yy, terms] = kernels_.pair_products(s.size(), s.data(), y.data());
  const double length = ss > least_exact_square && std::isfinite(ss) ? std::sqrt(ss) : norm(s);
  const double curvature = sy / length / length;
  // As in the dense update, s'y must exceed its own rounding.
  if (!(sy > epsilon * terms) || !std::isnormal(curvature) || !std::isnormal(1 / length))
    return Update::skipped;
  if (count_ == capacity_) oldest_ = slot(1);
  count_ = std::min(capacity_, count_ + 1);
  const Index newest = count_ - 1;
  kernels_.set_multiple(s.size(), 1 / length, s.data(), s_of(newest).data());
  kernels_.set_multiple(y.size(), 1 / length, y.data(), y_of(newest).data());
  lengths_[slot(newest)] = length;
  curvatures_[slot(newest)] = curvature;
  if (settings_.may_scale()) fit_diagonal(s_of(newest), y_of(newest), curvature);
  unrolled_.clear();
  return Update::taken;
}

// The fitted diagonal is scaled so that y'Dy = s'y.
void TwoLoopStorage::fit_diagonal(ConstVector s, ConstVector y, double sy) {
  const Vector fitted = free_;
  const double ydy = kernels_.fit_diagonal(s.size(), s.data(), y.data(), sy, diagonal_.data(), fitted.data());
  if (std::isnormal(sy / ydy)) kernels_.set_multiple(s.size(), sy / ydy, fitted.data(), diagonal_.data());
}

double TwoLoopStorage::free_curvature(Index k) const {
  const ConstVector s = s_of(k);
  const ConstVector y = y_of(k);
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (Index j = 0; j < s.size(); ++j) sum += s[j] * y[j] * free_[j];
  return sum;
}

bool TwoLoopStorage::solve_free(std::span<const bool> active, ConstVector v, Vector out) {
  PairRing ring{.columns = pairs_.column(0).data(),
                .stride = pairs_.stride(),
                .capacity = capacity_,
                .oldest = oldest_,
                .count = count_,
                .curvatures = curvatures_.data(),
                .diagonal = diagonal_.data(),
                .free = nullptr};
  if (std::ranges::find(active, true) != active.end()) {
    for (Index j = 0; j < free_.size(); ++j) free_[j] = active[j] ? 0 : 1;
    for (Index k = 0; k < count_; ++k) {
      const double curvature = free_curvature(k);
      free_curvatures_[slot(k)] =
          curvature > least_free_fraction * curvatures_[slot(k)] ? curvature : infinity;
    }
    ring.curvatures = free_curvatures_.data();
    ring.free = free_.data();
  }
  return kernels_.two_loop(v.size(), ring, alphas_.data(), v.data(), out.data());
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
