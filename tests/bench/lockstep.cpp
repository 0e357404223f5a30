#include "lockstep.h"

#include <cminpack.h>
#include <secant/secant.h>

#include <cstdlib>
#include <stdexcept>

#include "cells.h"
#include "table.h"

namespace bench {
namespace {

using problems::Cells;
using problems::Values;

constexpr std::size_t members = 200'000;

struct Member {
  const Cells* cells;
  std::size_t index;
  std::size_t* evaluations;

  int evaluate(const double* x, double* f) const {
    ++*evaluations;
    cells->residual(cells->parameters_of(index), x, f);
    return 0;
  }
};

struct Tally {
  std::size_t solved = 0;
  std::size_t evaluations = 0;
};

Tally loop_over_hybrd1(const Cells& cells, Values& x) {
  Tally tally;
  Values f(cells.n);
  Values work(cells.n * (3 * cells.n + 13));
  const auto function = [](void* member, int /*n*/, const double* point, double* out, int /*flag*/) {
    return static_cast<const Member*>(member)->evaluate(point, out);
  };
  for (Member member{&cells, 0, &tally.evaluations}; member.index < cells.count(); ++member.index) {
    const int info = hybrd1(function, &member, static_cast<int>(cells.n), &x[member.index * cells.n],
                            f.data(), std::sqrt(0x1p-52), work.data(), static_cast<int>(work.size()));
    tally.solved += info == 1 ? 1U : 0U;
  }
  return tally;
}

Tally loop_over_secant_root(const Cells& cells, Values& x) {
  Tally tally;
  const auto function = [](void* member, int64_t /*n*/, const double* point, double* out) {
    return static_cast<const Member*>(member)->evaluate(point, out);
  };
  for (Member member{&cells, 0, &tally.evaluations}; member.index < cells.count(); ++member.index) {
    const int status =
        secant_root(static_cast<int64_t>(cells.n), &x[member.index * cells.n], function, &member);
    tally.solved += status == SECANT_CONVERGED ? 1U : 0U;
  }
  return tally;
}

// From create to destroy, with the caller's own buffers.
Tally solve_in_lockstep(const Cells& cells, Values& x) {
  const auto count = static_cast<int64_t>(cells.count());
  const auto n = static_cast<int64_t>(cells.n);
  secant_solver* solver = nullptr;
  secant_create_many(&solver, SECANT_ROOT, count, n);
  if (secant_start(solver, x.data()) != 0) throw std::runtime_error(secant_message(solver));
  Tally tally;
  Values points;
  Values replies;
  std::vector<int64_t> indices;
  for (int64_t batch = 0; secant_next(solver, x.data()) > 0;) {
    secant_get_int(solver, "batch_count", &batch);
    indices.resize(static_cast<std::size_t>(batch));
    points.resize(indices.size() * cells.n);
    replies.resize(points.size());
    secant_get_indices(solver, "batch_members", indices.data(), batch);
    secant_get_vector(solver, "operand", points.data(), batch * n);
    for (std::size_t k = 0; k < indices.size(); ++k)
      cells.residual(cells.parameters_of(static_cast<std::size_t>(indices[k])), &points[k * cells.n],
                     &replies[k * cells.n]);
    secant_give_vector(solver, replies.data(), batch * n);
    tally.evaluations += indices.size();
  }
  indices.resize(cells.count());
  secant_get_indices(solver, "outcomes", indices.data(), count);
  tally.solved = static_cast<std::size_t>(std::ranges::count(indices, SECANT_CONVERGED));
  secant_destroy(solver);
  return tally;
}

// The floor: as many evaluations, and nothing else.
void evaluate_alone(const Cells& cells, Values& x, std::size_t evaluations) {
  Values f(cells.n);
  for (std::size_t k = 0; k < cells.count(); ++k) {
    for (std::size_t done = k * evaluations / cells.count(); done < (k + 1) * evaluations / cells.count();
         ++done)
      cells.residual(cells.parameters_of(k), &x[k * cells.n], f.data());
  }
}

}  // namespace

void time_lockstep() {
  using namespace problems;
  Table table("lockstep", {"ns a system (solved, evaluations)", "n", "Lockstep", "Loop over hybrd1",
                           "Loop over `secant_root`", "F alone", "hybrd1 / lockstep"});
  for (const Cells& cells :
       {loaded_chains(3, members), kinetics_steps(members), plastic_returns(members),
        throttled_gases(members), loaded_chains(2, members), loaded_chains(8, members)}) {
    const std::array solvers = {solve_in_lockstep, loop_over_hybrd1, loop_over_secant_root};
    std::array<Tally, solvers.size()> tallies;
    const Values times = best_in_turns(solvers.size() + 1, 2, [&](std::size_t k) {
      Values x = cells.starts;
      if (k == solvers.size()) return seconds([&] { evaluate_alone(cells, x, tallies[0].evaluations); });
      return seconds([&] { tallies[k] = solvers[k](cells, x); });
    });
    std::vector<std::string> row = {cells.name, std::to_string(cells.n)};
    for (std::size_t k = 0; k < solvers.size(); ++k) {
      row.push_back(format("%.0f (%.1f%%, %.1f)", 1e9 * times[k] / members,
                           100.0 * static_cast<double>(tallies[k].solved) / members,
                           static_cast<double>(tallies[k].evaluations) / members));
    }
    row.insert(row.end(),
               {format("%.0f", 1e9 * times.back() / members), format("%.1f", times[1] / times[0])});
    table.add(row);
  }
  table.finish();

  // NOLINTNEXTLINE(cert-env33-c,concurrency-mt-unsafe): the command is fixed when the benchmark is built.
  if (std::system(PYTHON_EXECUTABLE " -B " BENCH_DIRECTORY "/lockstep.py " SECANT_LIBRARY_FILE) != 0)
    throw std::runtime_error("lockstep.py has failed");
}

}  // namespace bench
