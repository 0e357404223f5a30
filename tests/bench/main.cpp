// Races libsecant against its peers in one process. Arguments name the suites to run; none runs all.
// Before them, `--nist DIRECTORY` says where the files of NIST's nonlinear regressions are, and `--grid FILE`
// names a power grid in MATPOWER's format.
#include <cblas.h>

#include <cstdlib>
#include <stdexcept>

#include "large_systems.h"
#include "lockstep.h"
#include "peers.h"
#include "suites.h"
#include "table.h"

namespace {

struct Suite {
  std::string name;
  std::function<void()> run;
  bool only_if_named = false;
};

void describe_setup() {
  bench::Table table("setup", {"Item", "Value"});
  table.add({"libsecant", secant_version()});
  table.add({"Compiler", __VERSION__});
  table.add({"OpenBLAS", bench::format("%s, %d threads", openblas_get_config(), openblas_get_num_threads())});
  table.finish();
}

void run_python_suite() {
  // NOLINTNEXTLINE(cert-env33-c,concurrency-mt-unsafe): the command is fixed when the benchmark is built.
  if (std::system(BENCH_DIRECTORY "/python") != 0) throw std::runtime_error("the Python suite has failed");
}

}  // namespace

int main(int count, char** arguments) {
  std::vector<std::string> wanted(arguments + 1, arguments + count);
  std::string nist_directory;
  std::string grid_file;
  while (wanted.size() >= 2 && (wanted[0] == "--nist" || wanted[0] == "--grid")) {
    (wanted[0] == "--nist" ? nist_directory : grid_file) = wanted[1];
    wanted.erase(wanted.begin(), wanted.begin() + 2);
  }
  const std::vector<Suite> suites = {
      {"setup", describe_setup},
      {"evaluations", bench::compare_evaluations},
      {"outcomes", bench::compare_outcomes},
      {"variants", bench::compare_variants},
      {"applications", bench::compare_applications},
      {"held_out", bench::compare_held_out_applications},
      {"methods", bench::compare_methods},
      {"fits", [&] { bench::compare_fits(nist_directory); }},
      {"equilibria", bench::compare_equilibria},
      {"power_flow", [&] { bench::compare_power_flows(grid_file); }},
      {"tiny", bench::time_tiny_systems},
      {"lockstep", bench::time_lockstep},
      {"dense_roots", bench::time_dense_roots},
      {"dense_bfgs", bench::time_dense_bfgs},
      {"lbfgs", bench::time_lbfgs},
      {"lbfgs_runs", bench::time_lbfgs_runs},
      {"lbfgs_small", bench::time_small_lbfgs},
      {"large_evaluations", bench::compare_large_evaluations},
      {"limited_roots", bench::time_limited_roots},
      {"sparse_roots", bench::time_sparse_roots},
      {"large_systems", bench::compare_large_systems},
      {"large_cube", [] { bench::time_large_cube(); }},
      {"sparse_minima", bench::time_sparse_minima},
      {"fit_times", bench::time_fits},
      {"python", run_python_suite},
      {"requests", bench::print_request_fingerprints, true},
  };
  for (const std::string& name : wanted) {
    if (std::ranges::find(suites, name, &Suite::name) != suites.end()) continue;
    std::fprintf(stderr, "unknown suite '%s'; there are:", name.c_str());
    for (const Suite& suite : suites) std::fprintf(stderr, " %s", suite.name.c_str());
    std::fprintf(stderr, "\n");
    return 2;
  }
  try {
    for (const Suite& suite : suites) {
      if (wanted.empty() ? !suite.only_if_named : std::ranges::count(wanted, suite.name) > 0) suite.run();
    }
  } catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
  }
  return 0;
}
