#include "equilibria.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <random>

namespace problems {
namespace {

using Powers = std::vector<std::pair<std::size_t, double>>;
using Equation = std::vector<Term>;

constexpr double water = 1e-14;
constexpr double five_digits = 1e-5;

// The standard fixes the engine's output, but not that of its distributions.
class Draw {
 public:
  explicit Draw(unsigned seed) : engine_(seed) {}
  double between(double low, double high) {
    return low + (high - low) * static_cast<double>(engine_()) * 0x1p-32;
  }
  double decades(double low, double high) { return std::pow(10, between(low, high)); }
  std::size_t below(std::size_t count) { return engine_() % count; }

 private:
  std::mt19937 engine_;
};

template <class Real>
Real value_of(const Term& term, const double* x) {
  Real value = term.factor;
  for (const auto& [species, power] : term.powers) {
    const Real base = x[species];
    value = power == 1 ? value * base : power == -1 ? value / base : value * std::pow(base, Real(power));
  }
  return value;
}

// Π x^power = constant
Equation law(const Powers& powers, double constant, LawForm form) {
  Equation sides = {{1}, {-constant}};
  for (const auto& [species, power] : powers) {
    const bool moved = form == LawForm::product && power < 0;
    sides[moved ? 1 : 0].powers.emplace_back(species, moved ? -power : power);
  }
  return sides;
}

// Σ count · x = total
Equation balance(const Powers& counts, double total) {
  Equation terms;
  for (const auto& [species, count] : counts) terms.push_back({count, {{species, 1}}});
  terms.push_back({-total});
  return terms;
}

Equilibrium with_random_start(Equilibrium system, Draw& draw) {
  system.start.resize(system.equations.size());
  for (double& entry : system.start) entry = draw.decades(-12, 0);
  return system;
}

Equilibrium random_acid(Draw& draw, LawForm form) {
  Values constants = {draw.decades(-7, -1)};
  for (std::size_t more = draw.below(3); more > 0; --more)
    constants.push_back(constants.back() * draw.decades(-5.5, -1));
  constexpr std::array bases = {0.0, 0.01, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 1.0};
  return acid(constants, bases[draw.below(bases.size())], form);
}

// Up to three metals compete for one ligand, of which each binds up to four in steps.
Equilibrium complexes(Draw& draw, LawForm form) {
  Equilibrium system;
  Powers ligand = {{0, 1}};
  std::size_t next = 1;
  for (std::size_t metals = 1 + draw.below(3); metals > 0; --metals) {
    Powers metal = {{next++, 1}};
    double constant = draw.decades(2, 12);
    for (std::size_t bound = 1, most = 1 + draw.below(4); bound <= most; ++bound, ++next) {
      system.equations.push_back(law({{next, 1}, {next - 1, -1}, {0, -1}}, constant, form));
      metal.emplace_back(next, 1);
      ligand.emplace_back(next, bound);
      constant *= draw.decades(-2, -0.3);
    }
    system.equations.push_back(balance(metal, draw.decades(-6, -1)));
  }
  system.equations.push_back(balance(ligand, draw.decades(-4, 0)));
  return system;
}

// Water saturated with the salt of a divalent metal and a diprotic acid, with some strong acid or base.
Equilibrium saturated_salt(Draw& draw, LawForm form) {
  enum : std::size_t { h, oh, m, moh, a, ha, h2a };
  const double first = draw.decades(-7, -1);
  return {{law({{h, 1}, {oh, 1}}, water, form), law({{m, 1}, {a, 1}}, draw.decades(-28, -5), form),
           law({{moh, 1}, {m, -1}, {oh, -1}}, draw.decades(1, 7), form),
           law({{h, 1}, {ha, 1}, {h2a, -1}}, first, form),
           law({{h, 1}, {a, 1}, {ha, -1}}, first * draw.decades(-7, -2), form),
           balance({{m, 1}, {moh, 1}, {a, -1}, {ha, -1}, {h2a, -1}}, 0),
           balance({{h, 1}, {m, 2}, {moh, 1}, {oh, -1}, {a, -2}, {ha, -1}},
                   draw.between(-1, 1) * draw.decades(-5, -1))},
          {}};
}

// The products of a lean or rich flame at a fixed volume. Each constant is exp(a - b / T), roughly as in
// tables.
Equilibrium flame(Draw& draw, LawForm form) {
  enum : std::size_t { co2, h2o, n2, co, h2, o2, oh, h, o, no };
  const double temperature = draw.between(1000, 3500);
  const auto constant = [&](double a, double b) { return std::exp(a - b / temperature); };
  const double air = draw.between(3.5, 10);
  return {{law({{co, 2}, {o2, 1}, {co2, -2}}, constant(20.4, 67'300), form),
           law({{h2, 2}, {o2, 1}, {h2o, -2}}, constant(13.8, 60'000), form),
           law({{oh, 2}, {h2, -1}, {o2, -1}}, constant(3.5, 9000), form),
           law({{h, 2}, {h2, -1}}, constant(14.3, 54'300), form),
           law({{o, 2}, {o2, -1}}, constant(16, 61'200), form),
           law({{no, 2}, {n2, -1}, {o2, -1}}, constant(3, 21'700), form), balance({{co2, 1}, {co, 1}}, 3),
           balance({{h2o, 2}, {h2, 2}, {oh, 1}, {h, 1}}, 8),
           balance({{co2, 2}, {h2o, 1}, {co, 1}, {o2, 2}, {oh, 1}, {o, 1}, {no, 1}}, 2 * air),
           balance({{n2, 2}, {no, 1}}, 7.52 * air)},
          {}};
}

// Two couples that exchange one to five electrons, the second with protons, in a solution of a strong acid.
Equilibrium redox(Draw& draw, LawForm form) {
  enum : std::size_t { h, oh, reduced, oxidized, oxidant, spent };
  const auto electrons = static_cast<double>(1 + draw.below(5));
  const auto protons = static_cast<double>(draw.below(3));
  const double first = draw.decades(-4, -1);
  const double second = first * draw.decades(-1, 1) / electrons;
  return {{law({{h, 1}, {oh, 1}}, water, form),
           law({{oxidized, electrons}, {spent, 1}, {reduced, -electrons}, {oxidant, -1}, {h, -protons}},
               draw.decades(0, 25), form),
           balance({{reduced, 1}, {oxidized, 1}}, first), balance({{oxidant, 1}, {spent, 1}}, second),
           balance({{oxidized, 1}, {spent, -electrons}}, 0),
           balance({{h, 1}, {oh, -1}, {spent, protons}}, draw.decades(-0.5, 0.5))},
          {}};
}

// Each unknown and each equation in a unit of its own.
Equilibrium in_random_units(Equilibrium system, unsigned seed) {
  const Units units(system.start.size(), seed);
  for (std::size_t i = 0; i < system.start.size(); ++i) {
    system.start[i] /= units.unknowns[i];
    for (Term& term : system.equations[i])
      term.factor = value_of<double>(term, units.unknowns.data()) * units.outputs[i];
  }
  return system;
}

// Gauss and Jordan's elimination on rows whose last entry is the right side. Returns the solution's largest
// entry.
double largest_of_solution(std::vector<std::vector<long double>> rows) {
  const std::size_t n = rows.size();
  for (std::size_t k = 0; k < n; ++k) {
    const auto rest = rows.begin() + static_cast<std::ptrdiff_t>(k);
    std::iter_swap(rest, std::ranges::max_element(rest, rows.end(), {},
                                                  [&](const auto& row) { return std::abs(row[k]); }));
    if (!(std::abs(rows[k][k]) > 0)) return HUGE_VAL;
    for (std::size_t i = 0; i < n; ++i) {
      const long double multiple = i == k ? 0 : rows[i][k] / rows[k][k];
      for (std::size_t j = k; j <= n; ++j) rows[i][j] -= multiple * rows[k][j];
    }
  }
  long double largest = 0;
  for (std::size_t k = 0; k < n; ++k) largest = std::max(largest, std::abs(rows[k][n] / rows[k][k]));
  return static_cast<double>(largest);
}

}  // namespace

void Equilibrium::residual(const double* x, double* out) const {
  for (const Equation& equation : equations) {
    double sum = 0;
    for (const Term& term : equation) sum += value_of<double>(term, x);
    *out++ = sum;
  }
}

double Equilibrium::imbalance(const Values& x) const {
  double largest = 0;
  for (const Equation& equation : equations) {
    double sum = 0;
    double size = 0;
    for (const Term& term : equation) {
      sum += value_of<double>(term, x.data());
      size += std::abs(value_of<double>(term, x.data()));
    }
    if (!std::isfinite(sum)) return HUGE_VAL;
    if (sum != 0) largest = std::max(largest, std::abs(sum) / size);
  }
  return largest;
}

double Equilibrium::error(const Values& x) const {
  std::vector<std::vector<long double>> rows;
  for (const Equation& equation : equations) {
    std::vector<long double>& row = rows.emplace_back(x.size() + 1);
    long double size = 0;
    for (const Term& term : equation) {
      const auto value = value_of<long double>(term, x.data());
      for (const auto& [species, power] : term.powers) row[species] += power * value;
      row.back() += value;
      size += std::abs(value);
    }
    for (long double& entry : row) entry /= size;
  }
  return largest_of_solution(std::move(rows));
}

bool Equilibrium::solved_by(const Values& x) const {
  return std::ranges::min(x) > 0 && imbalance(x) <= five_digits && error(x) <= five_digits;
}

Equilibrium acid(const Values& constants, double base, LawForm form) {
  enum : std::size_t { h, oh, undissociated };
  Equilibrium system{{law({{h, 1}, {oh, 1}}, water, form)}, Values(constants.size() + 3, 1)};
  Powers forms = {{undissociated, 1}};
  Powers charges = {{oh, 1}};
  for (std::size_t j = 1; j <= constants.size(); ++j) {
    const std::size_t species = undissociated + j;
    system.equations.push_back(law({{h, 1}, {species, 1}, {species - 1, -1}}, constants[j - 1], form));
    forms.emplace_back(species, 1);
    charges.emplace_back(species, j);
  }
  charges.emplace_back(h, -1);
  system.equations.push_back(balance(forms, 0.1));
  system.equations.push_back(balance(charges, base));
  return system;
}

std::vector<EquilibriumFamily> equilibrium_families() {
  struct Chemistry {
    std::string name;
    Equilibrium (*make)(Draw&, LawForm);
  };
  std::vector<EquilibriumFamily> families;
  for (const Chemistry& chemistry : {Chemistry{"Acids", random_acid}, Chemistry{"Complexes", complexes},
                                     Chemistry{"Saturated salts", saturated_salt}, Chemistry{"Flames", flame},
                                     Chemistry{"Redox couples", redox}}) {
    const auto pose = [make = chemistry.make](unsigned seed, LawForm form) {
      Draw draw(seed);
      return with_random_start(make(draw, form), draw);
    };
    const bool held_out = chemistry.make != random_acid && chemistry.make != flame;
    families.push_back(
        {chemistry.name, held_out, [=](unsigned seed) { return pose(seed, LawForm::quotient); }});
    families.push_back({chemistry.name + ", laws as products", held_out,
                        [=](unsigned seed) { return pose(seed, LawForm::product); }});
    families.push_back({chemistry.name + ", random units", held_out, [=](unsigned seed) {
                          return in_random_units(
                              pose(seed, seed % 2 == 0 ? LawForm::quotient : LawForm::product), ~seed);
                        }});
  }
  return families;
}

}  // namespace problems
