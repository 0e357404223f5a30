#include "linalg/tall.h"

#include <cblas.h>

#include "linalg/blas_access.h"

namespace secant {

bool wants_threads(Index stride, Index columns) {
  return suits_blas(stride, columns) && openblas_get_num_threads() > 1 && BlasAccess().granted();
}

void add_product_with_threads(const double* a, Index stride, bool transposed, ConstVector v, Vector out) {
  const auto rows = static_cast<int>(transposed ? v.size() : out.size());
  const auto columns = static_cast<int>(transposed ? out.size() : v.size());
  const BlasAccess access;
  cblas_dgemv(CblasColMajor, transposed ? CblasTrans : CblasNoTrans, rows, columns, 1, a,
              static_cast<int>(stride), v.data(), 1, 1, out.data(), 1);
}

}  // namespace secant
