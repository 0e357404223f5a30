#include "power_flow.h"

#include <algorithm>
#include <map>
#include <numbers>
#include <numeric>
#include <random>
#include <sstream>
#include <stdexcept>

namespace problems {
namespace {

using Complex = PowerGrid::Complex;

// What follows `mpc.NAME =`.
std::string field(const std::string& text, const std::string& name) {
  const std::string head = "mpc." + name + " =";
  const std::size_t start = text.find(head);
  if (start == std::string::npos) throw std::runtime_error("the case file has no mpc." + name);
  return text.substr(start + head.size());
}

std::vector<Values> table(const std::string& text, const std::string& name, std::size_t columns) {
  const std::string rest = field(text, name);
  const std::size_t open = rest.find('[') + 1;
  std::istringstream body(rest.substr(open, rest.find(']') - open));
  std::vector<Values> rows;
  for (std::string line; std::getline(body, line, ';');) {
    std::istringstream words(line);
    Values row;
    for (std::string word; words >> word;) row.push_back(std::strtod(word.c_str(), nullptr));
    if (row.empty()) continue;
    if (row.size() < columns) throw std::runtime_error("a row of mpc." + name + " is too short");
    rows.push_back(std::move(row));
  }
  return rows;
}

bool connected(const PowerGrid& grid) {
  std::vector<std::size_t> parents(grid.buses.size());
  std::iota(parents.begin(), parents.end(), 0);
  const auto root = [&](std::size_t bus) {
    while (parents[bus] != bus) bus = parents[bus] = parents[parents[bus]];
    return bus;
  };
  std::size_t islands = parents.size();
  for (const PowerGrid::Branch& branch : grid.branches) {
    const std::size_t from = root(branch.from);
    const std::size_t to = root(branch.to);
    islands -= from != to ? 1 : 0;
    parents[from] = to;
  }
  return islands == 1;
}

struct Admittance {
  std::size_t row;
  std::size_t column;
  Complex value;
};

std::vector<Admittance> admittances(const PowerGrid& grid) {
  std::map<std::pair<std::size_t, std::size_t>, Complex> sums;
  for (std::size_t k = 0; k < grid.buses.size(); ++k) sums[{k, k}] = grid.buses[k].shunt;
  for (const PowerGrid::Branch& branch : grid.branches) {
    const Complex series = 1.0 / branch.impedance;
    const Complex own = series + Complex(0, branch.charging / 2);
    sums[{branch.from, branch.from}] += own / std::norm(branch.tap);
    sums[{branch.from, branch.to}] -= series / std::conj(branch.tap);
    sums[{branch.to, branch.from}] -= series / branch.tap;
    sums[{branch.to, branch.to}] += own;
  }
  std::vector<Admittance> entries;
  entries.reserve(sums.size());
  for (const auto& [place, value] : sums) entries.push_back({place.first, place.second, value});
  return entries;
}

constexpr std::int64_t known = -1;

// Of a bus's unknowns, and of its equations.
struct Places {
  std::int64_t angle = known;
  std::int64_t voltage = known;
};

struct Network {
  Complex phase(const double* x, std::size_t k) const {
    return std::polar(1.0, places[k].angle == known ? 0 : x[places[k].angle]);
  }

  // The voltages V, and the currents YV.
  std::pair<std::vector<Complex>, std::vector<Complex>> state(const double* x) const {
    std::vector<Complex> voltages(buses.size());
    std::vector<Complex> currents(buses.size());
    for (std::size_t k = 0; k < buses.size(); ++k)
      voltages[k] = (places[k].voltage == known ? buses[k].voltage : x[places[k].voltage]) * phase(x, k);
    for (const Admittance& entry : entries) currents[entry.row] += entry.value * voltages[entry.column];
    return {voltages, currents};
  }

  void residual(const double* x, double* out) const {
    const auto [voltages, currents] = state(x);
    for (std::size_t k = 0; k < buses.size(); ++k) {
      const Complex mismatch = voltages[k] * std::conj(currents[k]) - buses[k].injection;
      if (places[k].angle != known) out[places[k].angle] = mismatch.real();
      if (places[k].voltage != known) out[places[k].voltage] = mismatch.imag();
    }
  }

  // By column and row.
  std::map<std::pair<std::int64_t, std::int64_t>, double> jacobian(const double* x) const {
    const auto [voltages, currents] = state(x);
    std::map<std::pair<std::int64_t, std::int64_t>, double> matrix;
    for (const auto& [i, k, admittance] : entries) {
      for (const auto& [column, move] : {std::pair{places[k].angle, Complex(0, 1) * voltages[k]},
                                         std::pair{places[k].voltage, phase(x, k)}}) {
        if (column == known) continue;
        Complex change = voltages[i] * std::conj(admittance * move);
        if (i == k) change += move * std::conj(currents[i]);
        if (places[i].angle != known) matrix[{column, places[i].angle}] = change.real();
        if (places[i].voltage != known) matrix[{column, places[i].voltage}] = change.imag();
      }
    }
    return matrix;
  }

  std::vector<PowerGrid::Bus> buses;
  std::vector<Places> places;
  std::vector<Admittance> entries;
};

}  // namespace

PowerGrid read_matpower(std::istream& file) {
  std::string text;
  for (std::string line; std::getline(file, line);) text += line.substr(0, line.find('%')) + '\n';
  const double base = std::strtod(field(text, "baseMVA").c_str(), nullptr);
  PowerGrid grid;
  std::map<double, std::size_t> places;
  const auto place = [&](double number) {
    if (!places.contains(number)) throw std::runtime_error("the case file names a bus that it does not list");
    return places[number];
  };
  const std::vector<Values> buses = table(text, "bus", 6);
  for (const Values& row : buses) {
    places[row[0]] = grid.buses.size();
    const bool slack = row[1] == 3;
    grid.buses.push_back(
        {-Complex(row[2], row[3]) / base, Complex(row[4], row[5]) / base, slack ? 1.0 : 0.0, slack});
  }
  for (const Values& row : table(text, "gen", 8)) {
    if (row[7] == 0) continue;
    const std::size_t k = place(row[0]);
    grid.buses[k].injection += Complex(row[1], row[2]) / base;
    if (buses[k][1] != 1) grid.buses[k].voltage = row[5];
  }
  for (const Values& row : table(text, "branch", 11)) {
    if (row[10] == 0) continue;
    const Complex tap = std::polar(row[8] == 0 ? 1 : row[8], row[9] * std::numbers::pi / 180);
    grid.branches.push_back({place(row[0]), place(row[1]), {row[2], row[3]}, row[4], tap});
  }
  return grid;
}

// The injections are those of a random state, so that there is a solution.
PowerGrid synthetic_grid(std::size_t buses, unsigned seed) {
  std::mt19937 engine(seed);
  const auto between = [&](double low, double high) {
    return low + (high - low) * static_cast<double>(engine()) * 0x1p-32;
  };
  constexpr std::size_t neighbourhood = 8;
  const auto earlier = [&](std::size_t bus) { return bus - 1 - engine() % std::min(bus, neighbourhood); };
  PowerGrid grid{std::vector<PowerGrid::Bus>(buses), {}};
  std::vector<Complex> state(buses, 1.05);
  // Each branch has the tap that makes this current flow in it.
  const auto link = [&](std::size_t from, std::size_t to, Complex impedance, Complex current) {
    grid.branches.push_back({from, to, impedance, 0, state[from] / (state[to] + impedance * current)});
  };
  for (std::size_t k = 1; k < buses; ++k) {
    const std::size_t parent = earlier(k);
    const double reactance = std::pow(10, between(-4, -1));
    const Complex impedance(between(0.05, 0.4) * reactance, reactance);
    // One draw to a statement, since compilers evaluate arguments in different orders.
    const double reactive = between(-0.3, 0.3);
    const Complex current = Complex(between(-2, 2), reactive) * state[parent];
    const bool transformer = engine() % 8 == 0;
    const double angle = transformer ? std::arg(state[parent]) + between(-0.15, 0.15) : 0;
    state[k] = transformer ? std::polar(between(0.98, 1.1), angle) : state[parent] - impedance * current;
    link(parent, k, impedance, current);
    const std::size_t other = earlier(k);
    if (other == parent || engine() % 2 == 0) continue;
    const double length = std::max(reactance, std::abs(state[k] - state[other]) / 2);
    grid.branches.push_back({other, k, {0.2 * length, length}});
  }
  for (const Admittance& entry : admittances(grid))
    grid.buses[entry.row].injection += state[entry.row] * std::conj(entry.value * state[entry.column]);
  for (std::size_t k = 0; k < buses; ++k) {
    if (k == 0 || engine() % 7 == 0) grid.buses[k].voltage = std::abs(state[k]);
  }
  grid.buses[0].slack = true;
  return grid;
}

PowerGrid with_load(PowerGrid grid, double factor) {
  for (PowerGrid::Bus& bus : grid.buses) bus.injection *= factor;
  return grid;
}

PowerGrid with_outages(PowerGrid grid, std::size_t count, unsigned seed) {
  std::mt19937 engine(seed);
  while (count > 0 && grid.branches.size() >= grid.buses.size()) {
    std::swap(grid.branches[engine() % grid.branches.size()], grid.branches.back());
    const PowerGrid::Branch removed = grid.branches.back();
    grid.branches.pop_back();
    if (connected(grid)) {
      --count;
    } else {
      grid.branches.push_back(removed);
    }
  }
  return grid;
}

System power_flow(const PowerGrid& grid) {
  System system{"power flow", {}, {}};
  Network network{grid.buses, std::vector<Places>(grid.buses.size()), admittances(grid)};
  const auto add_unknown = [&](double start) {
    system.start.push_back(start);
    return std::ssize(system.start) - 1;
  };
  for (std::size_t k = 0; k < grid.buses.size(); ++k) {
    if (!grid.buses[k].slack) network.places[k].angle = add_unknown(0);
  }
  for (std::size_t k = 0; k < grid.buses.size(); ++k) {
    if (grid.buses[k].voltage == 0) network.places[k].voltage = add_unknown(1);
  }
  for (const auto& [place, entry] : network.jacobian(system.start.data())) {
    system.pattern.columns.push_back(place.first);
    system.pattern.rows.push_back(place.second);
  }
  system.residual = [network](const double* x, double* out) { network.residual(x, out); };
  system.jacobian = [network](const double* x, double* out) {
    for (const auto& [place, entry] : network.jacobian(x)) *out++ = entry;
  };
  return system;
}

}  // namespace problems
