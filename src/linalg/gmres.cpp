#include "linalg/gmres.h"

namespace secant {
namespace {

// An image with less than this fraction outside the span of the earlier ones is taken to lie in it.
constexpr double least_new_fraction = 1e-12;

}  // namespace

Gmres::Gmres(Workspace& workspace, Index n, Index dimension)
    : basis_(workspace, n, dimension + 1),
      directions_(workspace, n, dimension),
      triangle_{workspace.take(dimension + 1, dimension), dimension + 1, dimension},
      rotations_(workspace.take<Rotation>(dimension)),
      right_side_(workspace.take(dimension + 1)),
      weights_(workspace.take(dimension)) {}

void Gmres::begin(ConstVector v, double sign, double norm) {
  set_multiple(sign / norm, v, basis_.column(0));
  right_side_[0] = norm;
  count_ = 0;
}

// Classical Gram-Schmidt needs one sum where the modified form needs one for each vector. It keeps enough
// orthogonality for the few digits that an inexact Newton step asks for.
Vector Gmres::project() {
  const Vector products = triangle_.column(count_).first(count_ + 1);
  basis_.project(image(), products);
  return products;
}

Vector Gmres::orthogonalize() {
  const Vector weights = weights_.first(count_ + 1);
  set_multiple(-1, triangle_.column(count_).first(count_ + 1), weights);
  basis_.combine(1, image(), weights, image());
  triangle_(count_ + 1, count_) = dot(image(), image());
  return triangle_.column(count_).subspan(count_ + 1, 1);
}

bool Gmres::advance() {
  const Index k = count_;
  const Vector column = triangle_.column(k).first(k + 2);
  const double remainder = column[k + 1] = std::sqrt(column[k + 1]);
  const double size = norm(column);
  for (Index i = 0; i < k; ++i) rotate(rotations_[i], column.subspan(i, 1), column.subspan(i + 1, 1));
  const double pivot = hypotenuse(column[k], remainder);
  if (!(pivot > least_new_fraction * size && size < infinity)) return false;
  rotations_[k] = {column[k] / pivot, remainder / pivot};
  column[k] = pivot;
  right_side_[k + 1] = 0;
  rotate(rotations_[k], right_side_.subspan(k, 1), right_side_.subspan(k + 1, 1));
  if (remainder > 0) scale(image(), 1 / remainder);
  ++count_;
  return true;
}

void Gmres::add_solution(Vector x) {
  const Vector weights = weights_.first(count_);
  copy(right_side_.first(count_), weights);
  for (Index k = count_; k-- > 0;) {
    weights[k] /= triangle_(k, k);
    add_multiple(-weights[k], triangle_.column(k).first(k), weights);
  }
  directions_.combine(1, x, weights, x);
}

}  // namespace secant
