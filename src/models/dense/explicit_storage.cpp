#include "models/dense/explicit_storage.h"

namespace secant {
namespace {

// Dennis and Moré (8.6a): M += ss'/s'y - zz'/y'z + φ y'z ww', with z = My and w = s/s'y - z/y'z. By the
// duality (7.30) it updates B as well, with s and y exchanged.
void update_in_class(Matrix m, ConstVector s, ConstVector z, double sy, double yz, double phi, Vector w) {
  for (Index i = 0; i < w.size(); ++i) w[i] = s[i] / sy - z[i] / yz;
  for (Index j = 0; j < m.columns; ++j) {
    add_multiple(-z[j] / yz, z, m.column(j));
    add_multiple(s[j] / sy, s, m.column(j));
    if (phi != 0) add_multiple(phi * yz * w[j], w, m.column(j));
  }
}

}  // namespace

// Dennis and Moré, Lemma 4.2: (B + uv')⁻¹ = H - Hu v'H / (1 + v'Hu).
bool ExplicitStorage::add_outer(double factor, ConstVector u, ConstVector v) {
  b_.add_outer(factor, u, v);
  if (h_.columns == 0) return true;
  h_.multiply(u, first_);
  h_.multiply_transpose(v, second_);
  h_.add_outer(-factor / (1 + factor * dot(v, first_)), first_, second_);
  return true;
}

// B becomes LL' for its modified Cholesky factor L, which differs from B only if that is not definite.
bool ExplicitDefiniteStorage::load(Entries kind) {
  copy(b_.entries, copy_.entries);
  factor_modified_cholesky(copy_, first_);
  fill(b_.entries, 0);
  for (Index j = 0; j < b_.rows; ++j) {
    fill(copy_.column(j).first(j), 0);
    b_.add_outer(1, copy_.column(j), copy_.column(j));
  }
  return ExplicitPair::load(kind);
}

double ExplicitDefiniteStorage::prepare(ConstVector s, Vector bs) {
  b_.multiply(s, bs);
  return dot(s, bs);
}

void ExplicitDefiniteStorage::update(const ClassPair& pair) {
  h_.multiply(pair.y, first_);
  update_in_class(h_, pair.s, first_, pair.sy, dot(pair.y, first_), pair.phi, second_);
  update_in_class(b_, pair.y, pair.bs, pair.sy, pair.sbs, pair.dual_phi, second_);
}

}  // namespace secant
