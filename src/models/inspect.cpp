#include "models/inspect.h"

#include <vector>

#include "core/checkpoint/records.h"
#include "core/random.h"

namespace secant {
namespace {

// Sets v = B v, or B⁻¹v, for the B that a view describes but with the given storage.
bool apply(const ModelView& view, Storage& storage, bool inverse, Vector v, Vector out) {
  if (inverse) {
    multiply_entries(v, view.left);
    const bool solved = storage.solve(v, out);
    multiply_entries(out, view.right);
    return solved;
  }
  divide_entries(v, view.right);
  storage.multiply(v, out);
  divide_entries(out, view.left);
  return true;
}

bool write_columns(const ModelView& view, Storage& storage, bool inverse, Vector out) {
  const Matrix matrix{out, view.shape.rows, view.shape.columns};
  std::vector<double> unit(matrix.columns);
  for (Index j = 0; j < matrix.columns; ++j) {
    fill(unit, 0);
    unit[j] = 1;
    if (!apply(view, storage, inverse, unit, matrix.column(j))) return false;
  }
  return true;
}

// The largest growth of a vector under repeated products. For B itself they alternate with the transpose.
double largest_growth(const ModelView& view, Storage& storage, bool inverse) {
  const Index n = view.shape.columns;
  std::vector<double> v(n);
  std::vector<double> image(n);
  for (Index j = 0; j < n; ++j) v[j] = random_weight(0, j);
  double largest = 0;
  for (int iteration = 0; iteration < 20 && !is_zero(v); ++iteration) {
    scale(v, 1 / norm(v));
    if (!apply(view, storage, inverse, v, image)) return infinity;
    largest = std::max(largest, norm(image));
    if (inverse || is_zero(image)) {
      std::swap(v, image);
      continue;
    }
    scale(image, 1 / norm(image));
    divide_entries(image, view.left);
    storage.multiply_transpose(image, v);
    divide_entries(v, view.right);
  }
  return largest;
}

}  // namespace

void OwnedModel::copy_from(const Model& other) {
  RecordWriter counter;
  other.archive(counter);
  std::vector<std::byte> bytes(counter.size());
  RecordWriter writer(bytes);
  other.archive(writer);
  RecordReader reader(bytes);
  model.archive(reader);
}

Index ModelView::matrix_length() const {
  return by_triplets ? shape.pattern->triplets() : shape.rows * shape.columns;
}

void ModelView::write_matrix(Vector out) const {
  if (!by_triplets) {
    write_columns(*this, *model.storage, false, out);
    return;
  }
  const Columns stored = model.storage->entries();
  std::vector<double> entries(stored.entries.begin(), stored.entries.end());
  if (!left.empty()) {
    Columns::of(*shape.pattern, entries).for_each([&](Index i, Index j, double& entry) {
      entry = entry / left[i] / right[j];
    });
  }
  shape.pattern->gather(entries, out);
}

// A solve may rearrange a factor, and with it the rounding of later iterates. So write_inverse() and
// condition() work on a copy.
bool ModelView::write_inverse(Vector out) const {
  OwnedModel duplicate(shape, settings);
  duplicate.copy_from(model);
  return write_columns(*this, *duplicate.model.storage, true, out);
}

double ModelView::condition() const {
  OwnedModel duplicate(shape, settings);
  duplicate.copy_from(model);
  const double inverse_norm = largest_growth(*this, *duplicate.model.storage, true);
  const double direct_norm = largest_growth(*this, *duplicate.model.storage, false);
  return direct_norm > 0 ? inverse_norm * direct_norm : infinity;
}

}  // namespace secant
