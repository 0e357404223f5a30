#include "linalg/band_factors.h"

#include <lapacke.h>

#include "core/workspace.h"
#include "linalg/blas_access.h"
#include "linalg/vector.h"

namespace secant {
namespace {

// LAPACK's band routines win while they store up to about this many numbers for each entry.
constexpr double most_band_room = 8;

lapack_int narrow(Index size) { return static_cast<lapack_int>(size); }

struct Band {
  explicit Band(const Pattern& pattern)
      : below(pattern.lower_bandwidth()), above(pattern.upper_bandwidth()) {}
  // LAPACK's layout, with room for the fill that pivoting causes.
  Index height() const { return 2 * below + above + 1; }

  Index below;
  Index above;
};

// The general band routines make a BLAS call for each column, which dwarfs the work on three diagonals.
class TridiagonalLu final : public SparseFactors {
 public:
  explicit TridiagonalLu(const Pattern& pattern)
      : pattern_(pattern),
        diagonals_{workspace_.take(pattern.size(), 4), pattern.size(), 4},
        pivots_(workspace_.take<lapack_int>(pattern.size())) {}

  double work() const override { return 2 * static_cast<double>(pattern_.size()); }

  bool factor(ConstVector entries, bool /*same_pivots*/, double /*asymmetry*/) override {
    fill(diagonals_.entries, 0);
    for (Index j = 0; j < pattern_.size(); ++j) {
      for (Index place = pattern_.start(j); place < pattern_.start(j + 1); ++place) {
        const Index i = pattern_.row(place);
        diagonals_(std::min(i, j), j + 1 - i) = entries[place];
      }
    }
    singular_ = LAPACKE_dgttrf_work(narrow(pattern_.size()), diagonal(lower), diagonal(main), diagonal(upper),
                                    diagonal(fill_in), pivots_.data()) != 0;
    for (Index i = 0; i < pattern_.size(); ++i) {
      const double reciprocal = diagonal(main)[i] = 1 / diagonal(main)[i];
      diagonal(upper)[i] *= reciprocal;
      diagonal(fill_in)[i] *= reciprocal;
    }
    return true;
  }

  // The solve is bound by latency, since each row depends on the one before. With the rows of U divided by
  // their pivots, that chain is one product and one difference, where LAPACK's dgttrs also divides.
  void solve(Vector v) override {
    if (singular_) return fill(v, not_a_number);
    double carried = v[0];
    for (Index i = 0; i + 1 < v.size(); ++i) {
      double other = v[i + 1];
      if (pivots_[i] != narrow(i + 1)) std::swap(carried, other);
      v[i] = carried;
      carried = other - diagonal(lower)[i] * carried;
    }
    v.back() = carried;
    double next = 0;
    double after_next = 0;
    for (Index i = v.size(); i-- > 0;) {
      const double known = v[i] * diagonal(main)[i] - diagonal(fill_in)[i] * after_next;
      after_next = next;
      v[i] = next = known - diagonal(upper)[i] * next;
    }
  }

 private:
  enum Diagonal { lower, main, upper, fill_in };
  double* diagonal(Diagonal which) const { return &diagonals_(0, which); }

  const Pattern& pattern_;
  Workspace workspace_;
  Matrix diagonals_;
  std::span<lapack_int> pivots_;
  bool singular_ = true;
};

class BandLu final : public SparseFactors {
 public:
  BandLu(const Pattern& pattern, Band band)
      : pattern_(pattern),
        band_(band),
        n_(narrow(pattern.size())),
        factors_(workspace_.take(pattern.size(), band.height())),
        pivots_(workspace_.take<lapack_int>(pattern.size())) {
    require_blas();
  }

  double work() const override {
    return static_cast<double>(pattern_.size() * band_.below) * static_cast<double>(band_.above + 1);
  }

  bool factor(ConstVector entries, bool /*same_pivots*/, double /*asymmetry*/) override {
    fill(factors_, 0);
    for (Index j = 0; j < pattern_.size(); ++j) {
      for (Index place = pattern_.start(j); place < pattern_.start(j + 1); ++place)
        factors_[j * band_.height() + band_.below + band_.above + pattern_.row(place) - j] = entries[place];
    }
    const BlasAccess access;
    singular_ = LAPACKE_dgbtrf_work(LAPACK_COL_MAJOR, n_, n_, narrow(band_.below), narrow(band_.above),
                                    factors_.data(), narrow(band_.height()), pivots_.data()) != 0;
    return true;
  }

  // As dgbtrs does, but without its two BLAS calls for each column.
  void solve(Vector v) override {
    if (singular_) return fill(v, not_a_number);
    const Matrix lu{factors_, band_.height(), v.size()};
    const Index diagonal = band_.below + band_.above;
    for (Index j = 0; j < v.size(); ++j) {
      std::swap(v[j], v[static_cast<Index>(pivots_[j] - 1)]);
      const Index count = std::min(band_.below, v.size() - 1 - j);
      add_multiple(-v[j], lu.column(j).subspan(diagonal + 1, count), v.subspan(j + 1));
    }
    for (Index j = v.size(); j-- > 0;) {
      v[j] /= lu(diagonal, j);
      const Index count = std::min(diagonal, j);
      add_multiple(-v[j], lu.column(j).subspan(diagonal - count, count), v.subspan(j - count));
    }
  }

 private:
  const Pattern& pattern_;
  Band band_;
  lapack_int n_;
  Workspace workspace_;
  Vector factors_;
  std::span<lapack_int> pivots_;
  bool singular_ = true;
};

}  // namespace

// LAPACK's sizes are 32-bit.
bool is_narrow_band(const Pattern& pattern) {
  const double room = static_cast<double>(Band(pattern).height()) * static_cast<double>(pattern.size());
  return room <= most_band_room * static_cast<double>(pattern.entries()) && room < 0x1p31;
}

std::unique_ptr<SparseFactors> make_band_factors(const Pattern& pattern) {
  const Band band(pattern);
  if (band.below <= 1 && band.above <= 1) return std::make_unique<TridiagonalLu>(pattern);
  return std::make_unique<BandLu>(pattern, band);
}

}  // namespace secant
