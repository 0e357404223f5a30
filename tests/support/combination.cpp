#include "support/combination.h"

#include <algorithm>
#include <cmath>
#include <sstream>
#include <tuple>
#include <utility>

namespace support {
namespace {

using problems::Values;
using std::size_t;

std::vector<std::string> split(const std::string& text, char separator) {
  std::vector<std::string> parts;
  std::istringstream stream(text);
  for (std::string part; std::getline(stream, part, separator);)
    parts.push_back(part.substr(part.find_first_not_of(' ')));
  return parts;
}

// The words come from the library's table, so a new option of that type is tried at once.
const std::map<std::string, std::vector<std::string>>& scalar_options() {
  static const auto options = [] {
    std::map<std::string, std::vector<std::string>> all = {{"residual_tolerance", {"0", "1e-10", "1e-3"}},
                                                           {"gradient_tolerance", {"0", "1e-8", "1e-3"}},
                                                           {"step_tolerance", {"0", "1e-9", "1e-3"}},
                                                           {"value_tolerance", {"0", "1e-12", "1e-4"}},
                                                           {"noise", {"0", "1e-11", "1e-7", "1e-3", "0.1"}},
                                                           {"max_step", {"1", "10", "1e3"}},
                                                           {"gradient_noise", {"0", "1e-8", "1e-2"}},
                                                           {"batch", {"1", "2", "3", "100"}},
                                                           {"initial_radius", {"1e-3", "1", "1e6"}},
                                                           {"refresh_interval", {"2", "5"}},
                                                           {"phi", {"-0.5", "0", "0.5", "3"}},
                                                           {"shanno_t", {"0", "1", "4"}},
                                                           {"memory", {"1", "2", "5", "30"}},
                                                           {"mixing", {"-1", "-0.1", "1"}},
                                                           {"update_iterations", {"1", "7"}},
                                                           {"forcing", {"0", "0.1", "0.999"}},
                                                           {"loss_scale", {"0.01", "3"}}};
    for (int64_t k = 0; k < secant_option_count(); ++k) {
      if (secant_option_type(k) != SECANT_TYPE_WORD) continue;
      std::vector<std::string>& choices = all[secant_option_name(k)] = split(secant_option_rule(k), ',');
      std::erase(choices, secant_option_default(k));
    }
    all["log"] = {"host"};
    return all;
  }();
  return options;
}

template <class Entry>
Values generated(size_t length, Entry entry) {
  Values values(length);
  for (size_t k = 0; k < length; ++k) values[k] = entry(k);
  return values;
}

}  // namespace

Combination::Combination(int kind, bool in_lockstep, Dice& dice, Breaches& breaches)
    : problem(kind, dice),
      lockstep(in_lockstep),
      members(lockstep ? dice.pick<size_t>({1, 2, 3, 5, 11}) : 1) {
  const size_t n = problem.n;
  const double distance = dice.pick({0.0, 1e-6, 0.3, 0.3, 2.0, 2.0, 2.0, 30.0});
  start = generated(members * n, [&](size_t k) {
    return problem.centre[k % n] + distance * problem.units[k % n] * dice.number();
  });
  if (dice.one_in(12)) std::ranges::fill(start, 0);
  if (dice.one_in(2) || (problem.is_collinear && dice.one_in(2))) draw_bounds(dice);
  if (!is_accepted(breaches)) breaches["the default options are accepted"] = description();

  const auto attempt = [&](const auto& change) {
    Combination changed = *this;
    change(changed);
    if (changed.is_accepted(breaches)) *this = std::move(changed);
  };
  const auto propose = [&](const std::string& option) {
    const std::vector<std::string>& choices = scalar_options().at(option);
    attempt([&](Combination& changed) { changed.words[option] = choices[dice.below(choices.size())]; });
  };
  // Most options depend on these, so they come first. Few of the methods suit any one problem.
  if (dice.one_in(3)) attempt([&](Combination& changed) { changed.draw_pattern(dice); });
  propose("derivatives");
  for (size_t tries = dice.pick<size_t>({0, 4}); tries > 0 && !words.contains("method"); --tries)
    propose("method");
  for (size_t tries = dice.pick<size_t>({0, 3, 10, 20, 40}); tries > 0; --tries) {
    attempt([&](Combination& changed) {
      dice.one_in(5) ? changed.propose_vectors(dice) : changed.propose_words(dice);
    });
  }
}

void Combination::draw_bounds(Dice& dice) {
  const size_t n = problem.n;
  if (dice.one_in(5)) {
    vectors["lower"] = Values(n, 0);
    return;
  }
  Values lower(dice.one_in(2) ? n : members * n);
  Values upper = lower;
  for (size_t k = 0; k < lower.size(); ++k) {
    const double unit = problem.units[k % n];
    const double centre = problem.centre[k % n];
    // The first side may be far from the solution, near it, on it or past it.
    const double side = centre - unit * dice.pick({3.0, 0.5, 0.03, 0.03, 0.0, -0.3});
    const double other = side + unit * dice.pick({HUGE_VAL, HUGE_VAL, 6.0, 6.0, 6.0, 1.0, 1e-9, 0.0});
    lower[k] = dice.one_in(4) ? -HUGE_VAL : side;
    upper[k] = other;
    if (dice.one_in(2)) lower[k] = 2 * centre - std::exchange(upper[k], 2 * centre - lower[k]);
  }
  if (!dice.one_in(6)) vectors["lower"] = lower;
  if (!dice.one_in(6)) vectors["upper"] = upper;
}

void Combination::draw_pattern(Dice& dice) {
  base = dice.pick({0, 1});
  // A Hessian lists the lower triangle, the upper one or both.
  const int triangle = problem.kind == SECANT_MINIMUM ? dice.pick({-1, 0, 1}) : 0;
  const bool full = dice.one_in(8);
  std::vector<std::tuple<size_t, size_t, double>> triplets;
  for (size_t j = 0; j < problem.n; ++j) {
    for (size_t i = 0; i < problem.height(); ++i) {
      if ((triangle < 0 && i < j) || (triangle > 0 && i > j) || !(full || problem.may_be_nonzero(i, j)))
        continue;
      const size_t copies = dice.one_in(8) ? 2 : 1;
      triplets.insert(triplets.end(), copies, {i, j, 1 / static_cast<double>(copies)});
    }
  }
  for (size_t k = dice.one_in(2) ? triplets.size() : 0; k > 1; --k)
    std::swap(triplets[k - 1], triplets[dice.below(k)]);
  for (const auto& [i, j, share] : triplets) {
    rows.push_back(static_cast<int64_t>(i) + base);
    columns.push_back(static_cast<int64_t>(j) + base);
    shares_.push_back(share);
  }
}

void Combination::propose_words(Dice& dice) {
  const auto& [option, choices] =
      *std::next(scalar_options().begin(), static_cast<std::ptrdiff_t>(dice.below(scalar_options().size())));
  words[option] = choices[dice.below(choices.size())];
}

void Combination::propose_vectors(Dice& dice) {
  const size_t n = problem.n;
  const size_t parts = dice.one_in(2) ? 1 : members;
  const auto size = [&](size_t /*k*/) { return std::pow(10, 1.5 * dice.number()); };
  switch (dice.below(6)) {
    case 0:
      vectors["unknown_scale"] =
          generated(parts * n, [&](size_t k) { return problem.units[k % n] * size(k); });
      break;
    case 1: vectors["equation_scale"] = generated(parts * n, size); break;
    case 2: vectors["sigma"] = generated(parts * problem.m, size); break;
    case 3: vectors["initial_diagonal"] = generated(dice.one_in(2) ? 1 : n, size); break;
    case 4: vectors["initial_matrix"] = arranged(problem.matrix(0, problem.centre)); break;
    default: {
      const Values steps = generated((1 + dice.below(3)) * n, [&](size_t /*k*/) { return dice.number(); });
      vectors["initial_steps"] = steps;
      vectors["initial_changes"] =
          generated(steps.size(), [&](size_t k) { return 2 * steps[k] + dice.number(); });
    }
  }
}

bool Combination::is_accepted(Breaches& breaches) const {
  const Handle solver = create();
  int status = configure(solver.get());
  if (status == 0) status = secant_start(solver.get(), Values(start).data());
  if (status == 0) return true;
  const std::string message = secant_message(solver.get());
  if (message.empty() ||
      (status != SECANT_ERROR_COMBINATION && status != SECANT_ERROR_VALUE && status != SECANT_ERROR_SIZE))
    breaches.emplace("a start works or is refused with a reason",
                     secant_status_name(status) + (": " + message));
  return false;
}

Handle Combination::create() const {
  const auto count = static_cast<int64_t>(members);
  const auto m = static_cast<int64_t>(problem.m);
  const auto n = static_cast<int64_t>(problem.n);
  secant_solver* solver = nullptr;
  if (problem.kind == SECANT_LEAST_SQUARES) {
    lockstep ? secant_create_many_least_squares(&solver, count, m, n)
             : secant_create_least_squares(&solver, m, n);
  } else {
    lockstep ? secant_create_many(&solver, problem.kind, count, n) : secant_create(&solver, problem.kind, n);
  }
  return {solver, secant_destroy};
}

// The library is given copies. They have no spare capacity and are freed at once, so the address sanitizer
// sees a read past the end, or a pointer that was kept.
int Combination::configure(secant_solver* solver) const {
  int status = 0;
  if (!rows.empty())
    status = secant_set_pattern(solver, std::ssize(rows), std::vector(rows).data(),
                                std::vector(columns).data(), base);
  for (const auto& [name, value] : words) {
    if (status == 0) status = secant_set_text(solver, name.c_str(), value.c_str());
  }
  for (const auto& [name, values] : vectors) {
    if (status == 0)
      status = secant_set_vector(solver, name.c_str(), Values(values).data(), std::ssize(values));
  }
  return status;
}

std::string Combination::word(const std::string& option, const std::string& otherwise) const {
  return words.contains(option) ? words.at(option) : otherwise;
}

double Combination::entry(const std::string& option, size_t member, size_t length, size_t k,
                          double otherwise) const {
  const auto found = vectors.find(option);
  return found == vectors.end() ? otherwise : found->second[(member * length + k) % found->second.size()];
}

Values Combination::arranged(const Values& dense) const {
  if (rows.empty()) return dense;
  return generated(rows.size(), [&](size_t k) {
    return shares_[k] * dense[static_cast<size_t>(columns[k] - base) * problem.height() +
                              static_cast<size_t>(rows[k] - base)];
  });
}

std::string Combination::description() const {
  std::string text = problem.description();
  if (lockstep) text += ", " + std::to_string(members) + " in lockstep";
  text += rows.empty() ? ";" : ", a pattern;";
  for (const auto& [name, value] : words) text.append(" ").append(name).append("=").append(value);
  for (const auto& [name, values] : vectors) text.append(" ").append(name);
  return text;
}

}  // namespace support
