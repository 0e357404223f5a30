#include "models/dense/rank_two.h"

namespace secant {
namespace {

// An update that shrinks the determinant by more than this is taken to make the matrix singular.
constexpr double singular_ratio = 1e-10;
// A θ for (8.32). The determinant is a polynomial in θ, so any fixed θ other than 1 almost surely avoids its
// zeros.
constexpr double singular_damping = 0.9;

// For M₊ = M + qc' + cq', the products of c and q in the metric of M⁻¹.
struct Products {
  Products(ConstVector c, ConstVector q, ConstVector solved_c, ConstVector solved_q)
      : cc(dot(c, solved_c)), cq(dot(c, solved_q)), qq(dot(q, solved_q)) {}
  // det M₊ / det M, by Dennis and Moré's Lemma 7.6.
  double determinant_ratio() const { return (1 + cq) * (1 + cq) - cc * qq; }
  double cc;
  double cq;
  double qq;
};

// Turns the error r into q. With θ it is (8.32). False if the change would overflow.
bool make_partner(ConstVector unit, double length, double theta, Vector error) {
  scale(error, theta / length);
  add_multiple(-0.5 * theta * dot(error, unit), unit, error);
  return norm(error) < 1e300;
}

}  // namespace

RankTwoFormula::RankTwoFormula(Workspace& workspace, GeneralStorage& storage, Method method, Index n,
                               const Settings& settings)
    : storage_(storage),
      method_(method),
      settings_(settings),
      unit_(workspace.take(n)),
      partner_(workspace.take(n)),
      unit_image_(workspace.take(n)),
      partner_image_(workspace.take(n)) {}

Update RankTwoFormula::update(const Pair& pair) {
  if (is_zero(pair.s) || is_zero(pair.y)) return Update::skipped;
  return method_ == Method::psb ? update_direct(pair) : update_inverse(pair);
}

Update RankTwoFormula::update_direct(const Pair& pair) {
  const double length = norm(pair.s);
  set_multiple(1 / length, pair.s, unit_);
  const auto find_partner = [&](double theta) {
    storage_.multiply(pair.s, partner_);
    subtract(pair.y, partner_, partner_);
    return make_partner(unit_, length, theta, partner_);
  };
  if (!find_partner(1)) return Update::skipped;
  const bool singular =
      settings_.globalization != Globalization::none && storage_.solve(unit_, unit_image_) &&
      storage_.solve(partner_, partner_image_) &&
      std::abs(Products(unit_, partner_, unit_image_, partner_image_).determinant_ratio()) < singular_ratio;
  if (singular) find_partner(singular_damping);
  storage_.add_outer(1, partner_, unit_);
  storage_.add_outer(1, unit_, partner_);
  return singular ? Update::damped : Update::taken;
}

// H₊ = H + qc' + cq' is carried over to B by Woodbury's formula, with u = Bc and v = Bq:
// B₊ = B + (q'v uu' - (1 + c'v)(uv' + vu') + c'u vv') / (det H₊ / det H).
Update RankTwoFormula::update_inverse(const Pair& pair) {
  const double length = norm(pair.y);
  set_multiple(1 / length, pair.y, unit_);
  if (!storage_.solve(pair.y, partner_)) return Update::skipped;
  subtract(pair.s, partner_, partner_);
  if (!make_partner(unit_, length, 1, partner_)) return Update::skipped;
  const Vector u = unit_image_;
  const Vector v = partner_image_;
  storage_.multiply(unit_, u);
  storage_.multiply(partner_, v);
  const Products products(unit_, partner_, u, v);
  const double ratio = products.determinant_ratio();
  if (!(std::abs(ratio) > singular_ratio) || !std::isfinite(ratio)) return Update::skipped;
  for (Index i = 0; i < u.size(); ++i) {
    unit_[i] = products.qq * u[i] - (1 + products.cq) * v[i];
    partner_[i] = products.cc * v[i] - (1 + products.cq) * u[i];
  }
  storage_.add_outer(1 / ratio, u, unit_);
  storage_.add_outer(1 / ratio, v, partner_);
  return Update::taken;
}

}  // namespace secant
