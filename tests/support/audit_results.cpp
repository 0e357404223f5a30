#include <algorithm>
#include <cmath>
#include <sstream>

#include "support/audit.h"

namespace support {
namespace {

using problems::Values;
using std::size_t;

Values part(const Values& all, size_t member, size_t length) {
  return {all.data() + member * length, all.data() + (member + 1) * length};
}

// In extended precision, where the square of a double neither overflows nor underflows.
long double loss_of(const std::string& loss, long double z) {
  if (loss == "huber") return z <= 1 ? z : 2 * std::sqrt(z) - 1;
  if (loss == "soft_l1") return 2 * z / (std::sqrt(1 + z) + 1);
  if (loss == "cauchy") return std::log1p(z);
  return loss == "arctan" ? std::atan(z) : z;
}

}  // namespace

void Audit::check_outcome() {
  expect(*secant_message(get()) != '\0', "an outcome has a message");
  Values again(x_.size(), NAN);
  expect(secant_next(get(), again.data()) == status_ && (again == x_ || std::isnan(x_[0])),
         "an outcome is repeated");
  check_counts();
  check_results_at_x();

  const std::vector<int64_t> outcomes =
      combination_.lockstep ? indices("outcomes", members_.size()) : std::vector<int64_t>{status_};
  const auto first =
      std::ranges::find_if(outcomes, [](int64_t outcome) { return outcome != SECANT_CONVERGED; });
  expect_equal(status_, first == outcomes.end() ? SECANT_CONVERGED : *first,
               "the outcome is that of the first member to fail");
  for (size_t member = 0; member < members_.size(); ++member) {
    const Values x = part(x_, member, problem_.n);
    check_point(member, x);
    if (outcomes[member] >= SECANT_AT_PRECISION)
      expect(members_[member].evaluated.contains(x), "a success is at a point that was evaluated");
    if (outcomes[member] == SECANT_CONVERGED) check_active_bounds(member, x);
  }
}

void Audit::check_counts() {
  for (const auto& [name, calls] : calls_) {
    const bool seen = name != "iterations" || combination_.word("events") == "on";
    const bool kept = !combination_.lockstep || name == "evaluations" || name == "matrix_evaluations";
    // A request that was pending at a stop has been counted, but not answered.
    if (seen && kept && !stopped_) expect_equal(count(name.c_str()), calls, name + " counts the calls");
  }
  if (!combination_.lockstep) {
    expect(count("iterations") <= budgets_.iterations, "max_iterations is never exceeded");
    expect(status_ != SECANT_LIMIT || count("iterations") == budgets_.iterations ||
               count("evaluations") == budgets_.evaluations,
           "LIMIT means that a budget is spent");
    return;
  }
  const std::vector<int64_t> evaluations = indices("member_evaluations", members_.size());
  const std::vector<int64_t> outcomes = indices("outcomes", members_.size());
  for (size_t member = 0; member < members_.size(); ++member) {
    if (outcomes[member] != SECANT_STOPPED)
      expect_equal(evaluations[member], members_[member].evaluations, "member_evaluations counts the calls");
  }
  expect(std::ranges::max(indices("member_iterations", members_.size())) <= budgets_.iterations,
         "max_iterations is never exceeded");
}

double Audit::documented_f(size_t member, const Values& outputs) const {
  if (is_minimum()) return outputs[0];
  const long double scale = std::stod(combination_.word("loss_scale", "1"));
  long double sum = 0;
  for (size_t i = 0; i < problem_.m; ++i) {
    const long double r = outputs[i] / (combination_.entry("sigma", member, problem_.m, i, 1) * scale);
    sum += loss_of(combination_.word("loss"), r * r);
  }
  return static_cast<double>(scale * std::sqrt(sum));
}

void Audit::check_results_at_x() {
  const size_t n = problem_.n;
  const size_t height = problem_.height();
  expect(vector("x", x_.size()) == x_, "the result x is the point that secant_next wrote");
  const std::optional<Values> values =
      vector(is_minimum() ? "gradient" : "residual", members_.size() * height);
  Values f(members_.size(), NAN);
  combination_.lockstep ? secant_get_vector(get(), "f", f.data(), std::ssize(f))
                        : secant_get_real(get(), "f", f.data());

  for (size_t member = 0; member < members_.size(); ++member) {
    const std::set<Values>& evaluated = members_[member].evaluated;
    const Values x = part(x_, member, n);
    if (evaluated.empty() || !expect(evaluated.contains(x), "x is a point that was evaluated")) continue;
    const Values outputs = problem_.evaluate(member, x);
    const double expected = documented_f(member, outputs);
    // Under this size the squares of a fit's residuals underflow.
    const double slack = is_minimum() ? 0 : 1e-12 * expected + 1e-150;
    if (f[member] != expected && !(std::abs(f[member] - expected) <= slack)) {
      std::ostringstream text;
      text << f[member] << ", not " << expected;
      expect(false, "f belongs to x", text.str());
    }
    if (is_minimum() && !has_gradient()) continue;
    expect(values && part(*values, member, height) ==
                         Values(outputs.end() - static_cast<std::ptrdiff_t>(height), outputs.end()),
           "the residual or gradient belongs to x");
  }
}

// A bound is not active if the Gauss-Newton step in its parameter and the free ones leads off it, and lowers
// f. The sign of the gradient is no guide, since a small error in a free parameter can turn it.
void Audit::check_active_bounds(size_t member, const Values& x) {
  const auto loosens = [](const auto& option) {
    return option.first.ends_with("tolerance") || option.first == "noise" || option.first == "loss";
  };
  if (problem_.kind != SECANT_LEAST_SQUARES || !problem_.is_flawless() ||
      std::ranges::any_of(combination_.words, loosens))
    return;
  const size_t m = problem_.m;
  const Values jacobian = problem_.matrix(member, x);
  const Values residual = problem_.evaluate(member, x);
  const auto size = [&](size_t j) { return std::abs(x[j]) + problem_.units[j]; };
  const auto bounds_met = [&](size_t j) {
    return (x[j] == lower(member, j) ? 1 : 0) + (x[j] == upper(member, j) ? 1 : 0);
  };
  for (size_t released = 0; released < x.size(); ++released) {
    if (bounds_met(released) != 1) continue;
    std::vector<size_t> moving = {released};
    for (size_t j = 0; j < x.size(); ++j) {
      if (bounds_met(j) == 0) moving.push_back(j);
    }
    Dense a(m, moving.size());
    Values r = residual;
    for (size_t i = 0; i < m; ++i) {
      const double sigma = combination_.entry("sigma", member, m, i, 1);
      r[i] /= sigma;
      for (size_t k = 0; k < moving.size(); ++k)
        a(i, k) = jacobian[moving[k] * m + i] * size(moving[k]) / sigma;
    }
    const Dense step = inverse(a.transposed() * a) * (a.transposed() * r);
    // A long step might reach another minimum.
    if (!(norm(step) < 0.2)) continue;
    Values trial = x;
    for (size_t k = 0; k < moving.size(); ++k) {
      const size_t j = moving[k];
      trial[j] =
          std::clamp(x[j] - static_cast<double>(step(k)) * size(j), lower(member, j), upper(member, j));
    }
    const double f = documented_f(member, residual);
    expect(std::abs(trial[released] - x[released]) <= 1e-4 * size(released) ||
               documented_f(member, problem_.evaluate(member, trial)) >= 0.99 * f - 1e-9,
           "a fit converges only on bounds that are active", "parameter " + std::to_string(released));
  }
}

void Audit::read_results() {
  const size_t n = problem_.n;
  const size_t count = members_.size();
  for (const char* name : {"x", "gradient", "standard_errors"}) vector(name, count * n);
  vector("residual", count * problem_.height());
  vector("covariance", count * n * n);
  secant_take_log(get());
  if (combination_.lockstep) return;
  for (const char* name : {"inverse_matrix", "hessian", "inverse_hessian"}) vector(name, n * n);
  for (const char* name : {"matrix", "jacobian"}) vector(name, combination_.matrix_length());
  int64_t pairs = 0;
  if (secant_get_int(get(), "pairs", &pairs) == 0 && pairs > 0) {
    for (const char* name : {"steps", "changes"}) vector(name, static_cast<size_t>(pairs) * n);
  }
  for (const char* name : {"f", "residual_norm", "gradient_norm", "step_norm", "dennis_more_ratio", "rate",
                           "condition", "sum_of_squares"}) {
    double value = 0;
    const int status = secant_get_real(get(), name, &value);
    expect(status == 0 || status == SECANT_ERROR_UNAVAILABLE, "a result is given or is unavailable", name);
  }
}

std::string Audit::ending() {
  std::ostringstream text;
  text << secant_status_name(status_) << " after " << count("evaluations") << " evaluations and "
       << count("iterations") << " iterations at" << std::hexfloat;
  for (const double entry : x_) text << ' ' << entry;
  return text.str();
}

}  // namespace support
