#include "models/dense/deferred_storage.h"

#include "core/random.h"

namespace secant {
namespace {

// From this order on, the time that single precision saves outweighs an iteration or two more.
constexpr Index single_precision_order = 300;
// The relative residual of a test solve that each precision may leave. An error of 3% in the Jacobian is no
// more than its change over a typical first step.
constexpr double single_tolerance = 0.03;
constexpr double double_tolerance = 1e-6;

// Merging n/16 updates and factoring anew costs O(n²) for each, and their vectors take n²/8 of memory.
Index capacity(Index n) { return std::max<Index>(24, n / 16); }

}  // namespace

DeferredStorage::DeferredStorage(Workspace& workspace, Index n)
    : CorrectedStorage(workspace, n, capacity(n)),
      memory_(workspace.take(n, 2 * n)),
      factors_(memory_.last(n * n)),
      qr_(workspace, n, memory_),
      pivots_(workspace.take<std::int32_t>(n)),
      test_(workspace.take(n, 2)) {
  require_room_to_factor(n);
}

void DeferredStorage::reset(double diagonal) {
  form_ = Form::qr;
  qr_.reset(diagonal);
}

template <class Entry>
bool DeferredStorage::try_lu(double tolerance) {
  const Index n = pivots_.size();
  const Matrix a = base().dense();
  Entry* lu = factors<Entry>();
  if constexpr (std::is_same_v<Entry, float>) {
    form_ = Form::single_lu;
    // Entries are brought near 1 by a power of two, and those too small to matter become zero, because
    // subnormal numbers are slow. An entry that overflows fails the tests below.
    unit_ = std::exp2(std::round(std::log2(std::max(max_norm(a.column(0)), max_norm(a.column(n / 2))))));
    const double factor = 1 / unit_;
    for (Index k = 0; k < n * n; ++k) {
      const auto entry = static_cast<float>(a.entries[k] * factor);
      lu[k] = std::abs(entry) < 1e-18F ? 0 : entry;
    }
  } else {
    form_ = Form::double_lu;
    copy(a.entries, factors_);
  }
  if (!factor_lu(lu, pivots_)) return false;

  double smallest = infinity;
  double largest = 0;
  for (Index k = 0; k < n; ++k) {
    smallest = std::min<double>(smallest, std::abs(lu[k * n + k]));
    largest = std::max<double>(largest, std::abs(lu[k * n + k]));
  }
  if (!(smallest * tolerance > std::numeric_limits<Entry>::epsilon() * largest)) return false;
  // Pivots miss growth and some ill conditioning, but neither can be large in a tiny matrix.
  if (n < short_vector) return true;

  const Vector solution = test_.first(n);
  const Vector product = test_.last(n);
  for (Index i = 0; i < n; ++i) solution[i] = random_weight(0, i);
  const double size = norm(solution);
  solve_base(solution);
  a.multiply(solution, product);
  return norm_of(n, [&](Index i) { return product[i] - random_weight(0, i); }) <= tolerance * size;
}

bool DeferredStorage::load(Entries kind) {
  CorrectedStorage::revert();
  const bool try_single = kind == Entries::approximate && pivots_.size() >= single_precision_order;
  if (try_single && try_lu<float>(single_tolerance)) return true;
  if (try_lu<double>(double_tolerance)) return true;
  form_ = Form::qr;
  return qr_.load(kind);
}

void DeferredStorage::solve_base(Vector v) {
  if (form_ == Form::double_lu) return solve_lu(factors<double>(), pivots_, v);
  solve_lu(factors<float>(), pivots_, v);
  scale(v, 1 / unit_);
}

void DeferredStorage::multiply(ConstVector v, Vector out) {
  form_ == Form::qr ? qr_.multiply(v, out) : CorrectedStorage::multiply(v, out);
}

void DeferredStorage::multiply_transpose(ConstVector v, Vector out) {
  form_ == Form::qr ? qr_.multiply_transpose(v, out) : CorrectedStorage::multiply_transpose(v, out);
}

bool DeferredStorage::solve(ConstVector v, Vector out) {
  return form_ == Form::qr ? qr_.solve(v, out) : CorrectedStorage::solve(v, out);
}

bool DeferredStorage::add_outer(double factor, ConstVector u, ConstVector v) {
  if (form_ != Form::qr) {
    if (correct(factor, u, v)) return true;
    merge_into(base().dense());
    form_ = Form::qr;
    qr_.load(Entries::exact);
  }
  return qr_.add_outer(factor, u, v);
}

bool DeferredStorage::revert() { return form_ != Form::qr && CorrectedStorage::revert(); }

void DeferredStorage::archive(Archive& archive) {
  archive.choice("dense.form", form_, Form::qr);
  if (form_ == Form::qr) return qr_.archive(archive);
  archive.reals("lu.matrix", base().entries);
  if (form_ == Form::single_lu) {
    archive.singles("lu.single_factors", {factors<float>(), factors_.size()});
    archive.real("lu.unit", unit_);
  } else {
    archive.reals("lu.factors", factors_);
  }
  archive.integers("lu.pivots", pivots_, 1, static_cast<std::int32_t>(pivots_.size()));
  archive_corrections(archive);
}

}  // namespace secant
