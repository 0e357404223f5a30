#include "linalg/sparse_factors.h"

#include <secant/secant.h>

#include <array>

#include "core/error.h"
#include "core/memory_limit.h"
#include "core/workspace.h"
#include "linalg/band_factors.h"
#include "linalg/columns.h"
#include "linalg/suitesparse.h"

namespace secant {
namespace {

// KLU keeps a diagonal pivot that is a thousandth of its column. Where the diagonal means nothing, that would
// lose digits and save no fill.
constexpr double unordered_pivot_fraction = 0.1;

class Klu final : public SparseFactors {
 public:
  // The numbers are KLU's.
  enum class Ordering { amd = 0, colamd = 1 };

  Klu(const Pattern& pattern, Ordering ordering)
      : starts_(for_klu(pattern.starts())), rows_(for_klu(pattern.rows())) {
    klu_l_defaults(&common_);
    common_.ordering = static_cast<int>(ordering);
    if (ordering == Ordering::colamd) common_.tol = unordered_pivot_fraction;
    symbolic_ = klu_l_analyze(static_cast<KluIndex>(pattern.size()), starts_, rows_, &common_);
    if (symbolic_ == nullptr) throw std::bad_alloc();
  }

  ~Klu() override {
    klu_l_free_numeric(&numeric_, &common_);
    klu_l_free_symbolic(&symbolic_, &common_);
  }

  double work() const override { return symbolic_->est_flops / 2; }

  bool factor(ConstVector entries, bool same_pivots, double /*asymmetry*/) override {
    auto* values = const_cast<double*>(entries.data());
    // Reusing the last pivot order halves the time. It is still good if it lets no entry of U grow large.
    if (same_pivots && numeric_ != nullptr &&
        klu_l_refactor(starts_, rows_, values, symbolic_, numeric_, &common_) != 0 &&
        klu_l_rgrowth(starts_, rows_, values, symbolic_, numeric_, &common_) != 0 && common_.rgrowth > 1e-4) {
      return true;
    }
    klu_l_free_numeric(&numeric_, &common_);
    require_memory((symbolic_->lnz + symbolic_->unz) * (sizeof(double) + sizeof(KluIndex)));
    numeric_ = klu_l_factor(starts_, rows_, values, symbolic_, &common_);
    return numeric_ != nullptr || common_.status == KLU_SINGULAR;
  }

  void solve(Vector v) override {
    if (numeric_ == nullptr) return fill(v, not_a_number);
    klu_l_solve(symbolic_, numeric_, symbolic_->n, 1, v.data(), &common_);
  }

 private:
  KluIndex* starts_;
  KluIndex* rows_;
  klu_l_common common_{};
  klu_l_symbolic* symbolic_ = nullptr;
  klu_l_numeric* numeric_ = nullptr;
};

// For a symmetric pattern. Elliptic problems give definite matrices, which need no pivoting, and LDL' then
// takes a third of KLU's time and half its memory.
class LdlOrKlu final : public SparseFactors {
 public:
  explicit LdlOrKlu(const Pattern& pattern)
      : pattern_(pattern),
        n_(static_cast<KluIndex>(pattern.size())),
        starts_(for_klu(pattern.starts())),
        rows_(for_klu(pattern.rows())) {
    for (KluIndex** array :
         {&order_, &inverse_order_, &factor_starts_, &parents_, &counts_, &flags_, &stack_}) {
      *array = workspace_.take<KluIndex>(pattern.size() + 1).data();
    }
    std::array<double, AMD_INFO> statistics{};
    if (amd_l_order(n_, starts_, rows_, order_, nullptr, statistics.data()) < 0) throw std::bad_alloc();
    multiplications_ = statistics[AMD_NMULTSUBS_LU];
    fill_ = statistics[AMD_LNZ];
    diagonal_ = workspace_.take(pattern.size());
    work_ = workspace_.take(pattern.size()).data();
  }

  // That of KLU, since the entries may yet prove indefinite.
  double work() const override { return multiplications_; }

  bool factor(ConstVector entries, bool same_pivots, double asymmetry) override {
    definite_ = may_be_definite(entries, asymmetry);
    if (definite_ && factor_.empty()) make_room();
    definite_ = definite_ &&
                ldl_l_numeric(n_, starts_, rows_, const_cast<double*>(entries.data()), factor_starts_,
                              parents_, counts_, factor_rows_, factor_.data(), diagonal_.data(), work_,
                              stack_, flags_, order_, inverse_order_) == n_ &&
                std::ranges::all_of(diagonal_, [&](double pivot) { return pivot / diagonal_[0] > 0; });
    if (definite_) return true;
    if (!general_) general_ = std::make_unique<Klu>(pattern_, Klu::Ordering::amd);
    return general_->factor(entries, same_pivots, asymmetry);
  }

  void solve(Vector v) override {
    if (!definite_) return general_->solve(v);
    ldl_l_perm(n_, work_, v.data(), order_);
    ldl_l_lsolve(n_, work_, factor_starts_, factor_rows_, factor_.data());
    ldl_l_dsolve(n_, work_, diagonal_.data());
    ldl_l_ltsolve(n_, work_, factor_starts_, factor_rows_, factor_.data());
    ldl_l_permt(n_, v.data(), work_, order_);
  }

 private:
  // This takes time in proportion to the fill, so it waits until the factors are really wanted.
  void make_room() {
    require_memory(fill_ * (sizeof(double) + sizeof(KluIndex)));
    ldl_l_symbolic(n_, starts_, rows_, factor_starts_, parents_, counts_, flags_, order_, inverse_order_);
    factor_rows_ = workspace_.take<KluIndex>(static_cast<Index>(factor_starts_[n_])).data();
    factor_ = workspace_.take(static_cast<Index>(factor_starts_[n_]));
  }

  bool may_be_definite(ConstVector entries, double asymmetry) const {
    for (Index j = 0; j < pattern_.size(); ++j) {
      if (!(entries[pattern_.find(j, j)] / entries[0] > 0)) return false;
      for (Index place = pattern_.start(j); pattern_.row(place) < j; ++place) {
        const double gap = entries[place] - entries[pattern_.find(j, pattern_.row(place))];
        if (!(std::abs(gap) <= asymmetry * std::abs(entries[place]))) return false;
      }
    }
    return true;
  }

  const Pattern& pattern_;
  KluIndex n_;
  KluIndex* starts_;
  KluIndex* rows_;
  Workspace workspace_;
  KluIndex* order_ = nullptr;
  KluIndex* inverse_order_ = nullptr;
  KluIndex* factor_starts_ = nullptr;
  KluIndex* parents_ = nullptr;
  KluIndex* counts_ = nullptr;
  KluIndex* flags_ = nullptr;
  KluIndex* stack_ = nullptr;
  KluIndex* factor_rows_ = nullptr;
  Vector factor_;
  Vector diagonal_;
  double* work_;
  double multiplications_;
  double fill_;
  bool definite_ = false;
  std::unique_ptr<Klu> general_;
};

// The column of each row in a largest matching, or a negative number for a row that is left over.
std::vector<KluIndex> largest_matching(const Pattern& pattern) {
  std::vector<KluIndex> column_of_row(pattern.size());
  std::vector<KluIndex> work(5 * pattern.size());
  double effort = 0;
  const auto size = static_cast<KluIndex>(pattern.size());
  btf_l_maxtrans(size, size, for_klu(pattern.starts()), for_klu(pattern.rows()), 0, &effort,
                 column_of_row.data(), work.data());
  return column_of_row;
}

}  // namespace

std::unique_ptr<SparseFactors> SparseFactors::make(const Pattern& pattern) {
  if (is_narrow_band(pattern)) return make_band_factors(pattern);
  if (pattern.symmetric_with_diagonal()) return std::make_unique<LdlOrKlu>(pattern);
  return std::make_unique<Klu>(pattern, Klu::Ordering::amd);
}

std::unique_ptr<SparseFactors> SparseFactors::make_for_any_pivots(const Pattern& pattern) {
  return std::make_unique<Klu>(pattern, Klu::Ordering::colamd);
}

bool has_structural_rank(const Pattern& pattern) {
  return pattern.has_diagonal() || std::ranges::min(largest_matching(pattern)) >= 0;
}

void require_structural_rank(const Pattern& pattern) {
  if (has_structural_rank(pattern)) return;
  const std::vector<KluIndex> column_of_row = largest_matching(pattern);
  std::vector<bool> matched(pattern.size());
  for (const KluIndex j : column_of_row) {
    if (j >= 0) matched[static_cast<Index>(j)] = true;
  }
  const auto row =
      std::ranges::find_if(column_of_row, [](KluIndex j) { return j < 0; }) - column_of_row.begin();
  const auto column = std::find(matched.begin(), matched.end(), false) - matched.begin();
  throw Error(
      SECANT_ERROR_VALUE,
      "the Jacobian's pattern is structurally singular: however equations are paired with unknowns, some are "
      "left over, such as row %td and column %td (counting from %d)",
      row + pattern.base(), column + pattern.base(), pattern.base());
}

}  // namespace secant
