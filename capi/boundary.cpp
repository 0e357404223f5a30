#include "boundary.h"

#include "core/memory_limit.h"
#include "core/norm.h"
#include "linalg/sparse_factors.h"

namespace secant {

ProblemKind checked_problem(int problem) {
  const auto kind = static_cast<ProblemKind>(problem);
  if (kind != ProblemKind::root && kind != ProblemKind::minimum)
    throw Error(SECANT_ERROR_VALUE, "the problem must be SECANT_ROOT or SECANT_MINIMUM");
  return kind;
}

Index checked_size(std::int64_t n, std::int64_t least) {
  constexpr double fewest_vectors = 6;
  if (n < least) throw Error(SECANT_ERROR_SIZE, "the size must be at least %" PRId64, least);
  require_memory(fewest_vectors * sizeof(double) * static_cast<double>(n));
  return static_cast<Index>(n);
}

void require_finite(ConstVector values, const char* what) {
  if (all_finite(values)) return;
  const auto bad = std::ranges::find_if(values, [](double value) { return !std::isfinite(value); });
  throw Error(SECANT_ERROR_VALUE, "%s[%td] is %g, but must be finite", what, bad - values.begin(), *bad);
}

std::shared_ptr<const Pattern> checked_pattern(const Options& options, std::int64_t count,
                                               const std::int64_t* rows, const std::int64_t* columns,
                                               int base) {
  if (count < 0)
    throw Error(SECANT_ERROR_SIZE, "the pattern's count is %" PRId64 ", but must not be negative", count);
  if (base != 0 && base != 1)
    throw Error(SECANT_ERROR_VALUE, "the pattern's base must be 0 or 1, not %d", base);
  if (count == 0 && rows == nullptr && columns == nullptr) return nullptr;
  require_memory(4 * sizeof(Index) * static_cast<double>(count));
  const auto length = static_cast<Index>(count);
  const bool symmetric = traits_of(options.kind()).symmetric;
  auto pattern =
      std::make_shared<const Pattern>(options.values(), options.size(), array(rows, length, "rows"),
                                      array(columns, length, "columns"), base, symmetric);
  if (options.kind() == ProblemKind::root) require_structural_rank(*pattern);
  return pattern;
}

}  // namespace secant
