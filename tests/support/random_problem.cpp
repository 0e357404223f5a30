#include "support/random_problem.h"

#include <secant/secant.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <sstream>

#include "scatter.h"

namespace support {

using std::size_t;

// A residual, and the derivatives of its shape and of the shape's argument.
struct RandomProblem::Term {
  double value;
  double slope;
  double curvature;
  std::array<std::pair<size_t, double>, 2> along;
};

RandomProblem::RandomProblem(int problem, Dice& dice)
    : kind(problem), n(dice.pick<size_t>({1, 2, 2, 2, 3, 3, 4, 5, 8, 9, 14})), m(n) {
  if (kind != SECANT_ROOT) m = dice.pick<size_t>({n, n + 1, 2 * n, 3 * n + 2, n / 2 + 1});
  const double decades = dice.pick({0, 0, 0, 4});
  for (size_t j = 0; j < n; ++j) {
    units.push_back(std::pow(10, decades * dice.number()));
    centre.push_back(dice.one_in(8) ? 0 : units[j] * (1 + 1.5 * dice.number()));
  }
  const bool banded = dice.one_in(2);
  // Pairs of unknowns then have nearly the same effect, which makes it hard to tell the active bounds.
  is_collinear = dice.one_in(kind == SECANT_LEAST_SQUARES ? 2 : 5);
  const double misfit = dice.pick({0.0, 0.0, 1e-3, is_collinear ? 1e-5 : 0.5});
  const size_t shapes = dice.pick<size_t>({1, 4, 4, 7});
  const double spread = dice.pick({1e-2, 1e-3, 1e-4});
  for (size_t i = 0; i < m; ++i) {
    const size_t y = i % n;
    Row row{y,
            banded ? std::min(y + 1, n - 1) : dice.below(n),
            static_cast<Shape>(dice.below(shapes)),
            std::pow(10, (decades + 1) / 2 * dice.number()),
            2 + dice.number(),
            dice.number(),
            dice.one_in(2) ? 2 * dice.number() : 0,
            misfit * dice.number()};
    if (is_collinear) {
      row.z = std::min(y ^ 1U, n - 1);
      row.b = row.a * (1 + spread * dice.number());
      row.bend *= spread;
    }
    rows_.push_back(row);
  }
  if (m > n && dice.one_in(4)) rows_.back().shape = Shape::tail;
  if (kind == SECANT_MINIMUM) {
    offset_ = dice.pick({0.0, 1e-4, 3e-3, -50.0});
    kink_ = dice.pick({0, 0, 0, 0, 0, 5, 5, -1});
  }
  if (dice.one_in(5)) noise_ = dice.pick({1e-11, 1e-7, 1e-3});
  if (dice.one_in(5)) failure_rate_ = dice.pick({0.02, 0.1, 0.4});
  has_wall_ = dice.one_in(10);
  wrong_ = dice.one_in(15);
}

RandomProblem::Term RandomProblem::term(const Row& row, size_t member, const Values& x) const {
  const double z = x[row.z] / units[row.z];
  const double central_z = centre[row.z] / units[row.z];
  const double u = row.a * (x[row.y] - centre[row.y]) / units[row.y] +
                   (row.b + row.bend * (z + central_z)) * (z - central_z) + row.misfit +
                   0.05 * static_cast<double>(member);
  const auto shaped = [&](double value, double slope, double curvature) {
    return Term{row.weight * value,
                row.weight * slope,
                row.weight * curvature,
                {{{row.y, row.a / units[row.y]}, {row.z, (row.b + 2 * row.bend * z) / units[row.z]}}}};
  };
  switch (row.shape) {
    case Shape::linear: break;
    case Shape::cubic: return shaped(u + u * u * u, 1 + 3 * u * u, 6 * u);
    case Shape::arctangent: return shaped(std::atan(u), 1 / (1 + u * u), -2 * u / std::pow(1 + u * u, 2));
    case Shape::exponential: return shaped(std::exp(u) - 1, std::exp(u), std::exp(u));
    case Shape::sine: return shaped(std::sin(u), std::cos(u), -std::sin(u));
    case Shape::double_root: return shaped(u * u, 2 * u, 2);
    case Shape::no_root: return shaped(u * u + 0.1, 2 * u, 2);
    // It has all but underflowed at the centre.
    case Shape::tail: return shaped(std::exp(u - 720), std::exp(u - 720), std::exp(u - 720));
  }
  return shaped(u, 1, 0);
}

size_t RandomProblem::height() const { return kind == SECANT_MINIMUM ? n : m; }

RandomProblem::Values RandomProblem::evaluate(size_t member, const Values& x) const {
  Values out(kind == SECANT_MINIMUM ? n + 1 : m);
  for (size_t i = 0; i < m; ++i) {
    const Term r = term(rows_[i], member, x);
    if (kind != SECANT_MINIMUM) {
      out[i] = r.value;
      continue;
    }
    out[0] += r.value * r.value;
    for (const auto& [j, factor] : r.along) out[1 + j] += 2 * r.value * r.slope * factor;
  }
  if (kind == SECANT_MINIMUM) {
    const double past_kink = x[n - 1] / units[n - 1] - 0.5;
    out[0] += offset_ + kink_ * std::abs(past_kink);
    out[n] += (past_kink < 0 ? -kink_ : kink_) / units[n - 1];
    if (wrong_) out[1] *= -2;
  }
  problems::Scatter scatter(x);
  for (double& entry : out) entry += noise_ * (1 + std::abs(entry)) * scatter.next();
  if (scatter.chance(failure_rate_) || (has_wall_ && x[0] < centre[0] + 0.1 * units[0]))
    out[kind == SECANT_MINIMUM ? 0 : m - 1] = scatter.chance(0.5) ? NAN : HUGE_VAL;
  return out;
}

RandomProblem::Values RandomProblem::matrix(size_t member, const Values& x) const {
  Values out(height() * n);
  for (size_t i = 0; i < m; ++i) {
    const Row& row = rows_[i];
    const Term r = term(row, member, x);
    if (kind != SECANT_MINIMUM) {
      for (const auto& [j, factor] : r.along)
        out[j * m + i] += (wrong_ && j == 0 ? -2 : 1) * r.slope * factor;
      continue;
    }
    for (const auto& [j, first] : r.along) {
      for (const auto& [k, second] : r.along)
        out[j * n + k] += 2 * (r.slope * r.slope + r.value * r.curvature) * (first * second);
    }
    out[row.z * (n + 1)] += 4 * r.value * r.slope * row.bend / (units[row.z] * units[row.z]);
  }
  return out;
}

bool RandomProblem::matrix_fails(const Values& x) const {
  return problems::Scatter(x, 1).chance(failure_rate_);
}

bool RandomProblem::may_be_nonzero(size_t row, size_t column) const {
  if (kind != SECANT_MINIMUM) return rows_[row].y == column || rows_[row].z == column;
  return row == column || std::ranges::any_of(rows_, [&](const Row& each) {
           return std::minmax(each.y, each.z) == std::minmax(row, column);
         });
}

std::string RandomProblem::description() const {
  std::ostringstream text;
  text << (kind == SECANT_ROOT      ? "root"
           : kind == SECANT_MINIMUM ? "minimum"
                                    : "fit")
       << " with n = " << n << ", m = " << m;
  if (kink_ != 0) text << ", a kink";
  if (noise_ != 0) text << ", noise of " << noise_;
  if (failure_rate_ != 0) text << ", a failure rate of " << failure_rate_;
  if (has_wall_) text << ", a half space where it fails";
  if (wrong_) text << ", a wrong derivative";
  return text.str();
}

}  // namespace support
