#include "linalg/normal_equations.h"

#include <array>
#include <numeric>
#include <utility>

#include "core/memory_limit.h"
#include "linalg/suitesparse.h"

namespace secant {
namespace {

// For each entry of A: the most products that forming A'A may take, entries of L, and multiplications in a
// factorization. Beyond these, some hundred products with A cost less. A small problem is factored
// regardless.
constexpr double most_products = 100;
constexpr double most_fill = 20;
constexpr double most_multiplications = 3000;
constexpr Index small_entries = 100'000;

double allowance(const Pattern& pattern, double for_each_entry) {
  return for_each_entry * static_cast<double>(std::max(pattern.entries(), small_entries));
}

}  // namespace

std::unique_ptr<NormalEquations> NormalEquations::make(const Pattern& pattern) {
  std::unique_ptr<NormalEquations> equations(new NormalEquations(pattern));
  if (!equations->transpose() || !equations->analyze()) return nullptr;
  return equations;
}

bool NormalEquations::transpose() {
  row_starts_.resize(pattern_.height() + 2);
  for (const Index i : pattern_.rows()) ++row_starts_[i + 2];
  double products = 0;
  for (const Index length : row_starts_)
    products += static_cast<double>(length) * static_cast<double>(length);
  if (products > allowance(pattern_, most_products)) return false;
  std::partial_sum(row_starts_.begin(), row_starts_.end(), row_starts_.begin());
  row_places_.resize(pattern_.entries());
  row_columns_.resize(pattern_.entries());
  for (Index j = 0; j < pattern_.size(); ++j) {
    for (Index place = pattern_.start(j); place < pattern_.start(j + 1); ++place) {
      const Index slot = row_starts_[pattern_.row(place) + 1]++;
      row_places_[slot] = place;
      row_columns_[slot] = j;
    }
  }
  return true;
}

template <class Visit>
void NormalEquations::for_products(Index j, Visit visit) const {
  for (Index place = pattern_.start(j); place < pattern_.start(j + 1); ++place) {
    const Index i = pattern_.row(place);
    for (Index slot = row_starts_[i]; slot < row_starts_[i + 1]; ++slot)
      visit(place, row_places_[slot], row_columns_[slot]);
  }
}

bool NormalEquations::analyze() {
  const Index n = pattern_.size();
  for (Indices* array :
       {&starts_, &order_, &inverse_order_, &factor_starts_, &parents_, &counts_, &flags_, &stack_})
    array->resize(n + 1);
  Indices last_seen(n, n);
  for (Index j = 0; j < n; ++j) {
    const auto add = [&](Index /*place*/, Index /*other*/, Index k) {
      if (std::exchange(last_seen[k], j) != j) rows_.push_back(k);
    };
    add(0, 0, j);
    for_products(j, add);
    std::sort(rows_.begin() + static_cast<std::ptrdiff_t>(starts_[j]), rows_.end());
    starts_[j + 1] = rows_.size();
    if (static_cast<double>(rows_.size()) > allowance(pattern_, most_fill)) return false;
  }
  const auto size = static_cast<KluIndex>(n);
  std::array<double, AMD_INFO> statistics{};
  if (amd_l_order(size, for_klu(starts_), for_klu(rows_), for_klu(order_), nullptr, statistics.data()) < 0)
    throw std::bad_alloc();
  if (statistics[AMD_LNZ] > allowance(pattern_, most_fill) ||
      statistics[AMD_NMULTSUBS_LDL] > allowance(pattern_, most_multiplications))
    return false;
  require_memory(statistics[AMD_LNZ] * (sizeof(double) + sizeof(Index)));
  ldl_l_symbolic(size, for_klu(starts_), for_klu(rows_), for_klu(factor_starts_), for_klu(parents_),
                 for_klu(counts_), for_klu(flags_), for_klu(order_), for_klu(inverse_order_));
  factor_rows_.resize(factor_starts_[n]);
  factor_.resize(factor_starts_[n]);
  products_.resize(rows_.size());
  shifted_.resize(rows_.size());
  pivots_.resize(n);
  work_.resize(n);
  return true;
}

void NormalEquations::multiply_out(ConstVector entries) {
  fill(work_, 0);
  for (Index j = 0; j < pattern_.size(); ++j) {
    for_products(j, [&](Index place, Index other, Index k) { work_[k] += entries[place] * entries[other]; });
    for (Index slot = starts_[j]; slot < starts_[j + 1]; ++slot)
      products_[slot] = std::exchange(work_[rows_[slot]], 0);
  }
}

bool NormalEquations::factor(ConstVector diagonal, std::span<const bool> active) {
  for (Index j = 0; j < pattern_.size(); ++j) {
    for (Index slot = starts_[j]; slot < starts_[j + 1]; ++slot) {
      shifted_[slot] = active[j] || active[rows_[slot]] ? 0 : products_[slot];
      if (rows_[slot] == j) shifted_[slot] += active[j] ? 1 : diagonal[j];
    }
  }
  const auto size = static_cast<KluIndex>(pattern_.size());
  return ldl_l_numeric(size, for_klu(starts_), for_klu(rows_), shifted_.data(), for_klu(factor_starts_),
                       for_klu(parents_), for_klu(counts_), for_klu(factor_rows_), factor_.data(),
                       pivots_.data(), work_.data(), for_klu(stack_), for_klu(flags_), for_klu(order_),
                       for_klu(inverse_order_)) == size &&
         std::ranges::all_of(pivots_, [](double pivot) { return pivot > 0; });
}

void NormalEquations::solve(Vector v) {
  const auto size = static_cast<KluIndex>(pattern_.size());
  ldl_l_perm(size, work_.data(), v.data(), for_klu(order_));
  ldl_l_lsolve(size, work_.data(), for_klu(factor_starts_), for_klu(factor_rows_), factor_.data());
  ldl_l_dsolve(size, work_.data(), pivots_.data());
  ldl_l_ltsolve(size, work_.data(), for_klu(factor_starts_), for_klu(factor_rows_), factor_.data());
  ldl_l_permt(size, v.data(), work_.data(), for_klu(order_));
}

}  // namespace secant
