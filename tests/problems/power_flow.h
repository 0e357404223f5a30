// The power flow equations of an alternating-current grid, in polar form.
#pragma once

#include <complex>
#include <istream>

#include "problems.h"

namespace problems {

// All quantities are per unit.
struct PowerGrid {
  using Complex = std::complex<double>;
  struct Bus {
    Complex injection{};  // output less demand
    Complex shunt{};
    double voltage = 0;  // at which a generator holds it; 0 if it is unknown
    bool slack = false;
  };
  struct Branch {
    std::size_t from;
    std::size_t to;
    Complex impedance;
    double charging = 0;
    Complex tap = 1;
  };

  std::vector<Bus> buses;
  std::vector<Branch> branches;
};

// Reads a case file of MATPOWER. Throws std::runtime_error if it is none.
PowerGrid read_matpower(std::istream& file);

// A meshed grid of lines, bus couplers of tiny impedance and transformers with taps.
PowerGrid synthetic_grid(std::size_t buses, unsigned seed);

// Every demand and output times `factor`.
PowerGrid with_load(PowerGrid grid, double factor);
// Without `count` random branches, none of which is a bus's last link to the rest.
PowerGrid with_outages(PowerGrid grid, std::size_t count, unsigned seed);

// The unknowns are the angles at all buses but the slack, and then the unknown voltages. The equations are
// the real and reactive mismatches at the same buses. The start is flat, and the system has its Jacobian,
// with a pattern sorted by columns.
System power_flow(const PowerGrid& grid);

}  // namespace problems
