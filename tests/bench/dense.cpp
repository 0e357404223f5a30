// Time on the dense path: large roots, the BFGS iteration, and tiny systems.
#include <cblas.h>
#include <cminpack.h>
#include <lapacke.h>

#include <cmath>
#include <random>

#include "peers.h"
#include "residuals.h"
#include "suites.h"
#include "table.h"

extern "C" {
void dch1up_(const int* n, double* r, const int* stride, double* u, double* work);
void dch1dn_(const int* n, double* r, const int* stride, double* u, double* work, int* info);
}

namespace bench {
namespace {

using Residual = void (*)(int, const double*, double*);

struct Family {
  const char* name;
  Residual residual;
  Values (*start)(int n);
};

// Broyden's tridiagonal system, with every equation also depending on the mean of the squares.
void coupled_tridiagonal(int n, const double* x, double* f) {
  problems::broyden_tridiagonal(n, x, f);
  double mean = 0;
  for (int j = 0; j < n; ++j) mean += x[j] * x[j] / n;
  for (int i = 0; i < n; ++i) f[i] += (0.5 + static_cast<double>(i) / n) * (mean - 0.5);
}

Values minus_ones(int n) { return Values(static_cast<std::size_t>(n), -1); }

const std::array<Family, 3> families = {{
    {"integral equation", problems::integral_equation, problems::grid_start},
    {"coupled tridiagonal", coupled_tridiagonal, minus_ones},
    {"Broyden banded", problems::broyden_banded, minus_ones},
}};

Values random_values(std::size_t count) {
  std::mt19937 engine(1);
  Values values(count);
  for (double& value : values) value = static_cast<double>(engine()) * 0x1p-32 - 0.5;
  return values;
}

double time_dgetrf(int n) {
  std::vector<int> pivots(static_cast<std::size_t>(n));
  return best_of(5, [&] {
    Values a = random_values(pivots.size() * pivots.size());
    return seconds([&] { LAPACKE_dgetrf_work(LAPACK_COL_MAJOR, n, n, a.data(), n, pivots.data()); });
  });
}

double time_secant_bfgs(int n) {
  // An ill-conditioned quadratic keeps the iteration in its steady state.
  constexpr int warm_up = 20;
  constexpr int measured = 100;
  int calls = 0;
  double start = 0;
  const Values weights =
      problems::generate(n, [n](int j) { return std::pow(1e4, static_cast<double>(j) / n); });
  const auto evaluate = [&](const double* x, double* g, double& f) {
    f = 0;
    for (std::size_t j = 0; j < weights.size(); ++j) f += 0.5 * x[j] * (g[j] = weights[j] * x[j]);
    return true;
  };
  Values x(weights.size(), 1);
  Values g(weights.size());
  secant_solver* solver = nullptr;
  secant_create(&solver, SECANT_MINIMUM, n);
  secant_set_text(solver, "method", "bfgs");
  secant_set_text(solver, "events", "on");
  secant_start(solver, x.data());
  for (int status = 0; calls < warm_up + measured && (status = secant_next(solver, x.data())) > 0;) {
    double f = 0;
    if (status == SECANT_ITERATION && ++calls == warm_up) start = now();
    if (status == SECANT_NEED_GRADIENT && evaluate(x.data(), g.data(), f))
      secant_give_gradient(solver, f, g.data());
  }
  const double each = (now() - start) / (calls - warm_up);
  secant_destroy(solver);
  return each;
}

// The seconds for one call of `iteration`, which is given an n by n identity and two small vectors.
template <class Iteration>
double time_iteration(int n, int repeats, Iteration iteration) {
  const auto size = static_cast<std::size_t>(n);
  Values a(size * size);
  for (std::size_t j = 0; j < size; ++j) a[j * size + j] = 1;
  Values v = random_values(size);
  for (double& entry : v) entry /= n;
  Values work(2 * size);
  return best_of(3, [&] {
    return seconds([&] {
             for (int k = 0; k < repeats; ++k) iteration(a.data(), v.data(), work.data());
           }) /
           repeats;
  });
}

// Microseconds for a solve.
template <class Solve>
double time_tiny(const Values& start, Solve solve) {
  constexpr int repeats = 2000;
  Values x = start;
  return 1e6 / repeats * best_of(15, [&] {
           return seconds([&] {
             for (int k = 0; k < repeats; ++k) solve((x = start).data());
           });
         });
}

void add_tiny_row(Table& table, const Family& family, int n) {
  const Values start = family.start(n);
  Residual function = family.residual;
  const auto ours = [](void* context, int64_t size, const double* x, double* f) {
    (*static_cast<Residual*>(context))(static_cast<int>(size), x, f);
    return 0;
  };
  const auto theirs = [](void* context, int size, const double* x, double* f, int /*flag*/) {
    (*static_cast<Residual*>(context))(size, x, f);
    return 0;
  };
  Values f(start.size());
  Values work(start.size() * (3 * start.size() + 13));
  const double minpack = time_tiny(start, [&](double* x) {
    hybrd1(theirs, &function, n, x, f.data(), std::sqrt(0x1p-52), work.data(), static_cast<int>(work.size()));
  });
  const double fresh = time_tiny(start, [&](double* x) { secant_root(n, x, ours, &function); });
  secant_solver* solver = nullptr;
  secant_create(&solver, SECANT_ROOT, n);
  const double reused = time_tiny(start, [&](double* x) {
    secant_start(solver, x);
    secant_run_root(solver, x, ours, nullptr, nullptr, &function);
  });
  int64_t evaluations = 0;
  secant_get_int(solver, "evaluations", &evaluations);
  secant_destroy(solver);
  // A volatile pointer keeps the compiler from merging the calls.
  const volatile Residual opaque = function;
  const double floor = time_tiny(start, [&](double* x) {
    for (int64_t k = 0; k < evaluations; ++k) opaque(n, x, f.data());
  });
  table.add({family.name, std::to_string(n), digits(minpack), digits(fresh), digits(reused), digits(floor),
             format("%.2f", minpack / fresh), format("%.2f", minpack / reused)});
}

}  // namespace

void time_dense_roots() {
  Table table("dense_roots", {"Problem", "n", "libsecant, ms", "KINSOL", "Eigen", "cminpack", "One dgetrf",
                              "Fastest peer / ours"});
  const std::array<Peer, 4> solvers = {{secant_peer(SECANT_ROOT),
                                        {"KINSOL", run_kinsol_search},
                                        {"Eigen", run_eigen_hybrid},
                                        {"cminpack", run_hybrd1}}};
  for (const Family& family : families) {
    for (const int n : {30, 100, 300, 1000, 2000}) {
      if (n < 1000 && &family != &families[1]) continue;
      std::vector<std::string> row = {family.name, std::to_string(n)};
      const problems::Function residual = [&](const double* x, double* f) { family.residual(n, x, f); };
      const auto time = [&](std::size_t k) {
        return time_to_root(solvers[k], family.start(n), residual).seconds;
      };
      // The last two are so far behind that at large n one run tells enough.
      Values times = best_in_turns(2, 9, time);
      for (const std::size_t k : {2U, 3U})
        times.push_back(best_of(n < 1000 ? 9 : 1, [&] { return time(k); }));
      for (const double each : times) row.push_back(digits(1e3 * each));
      row.insert(row.end(), {digits(1e3 * time_dgetrf(n)),
                             format("%.2f", std::min({times[1], times[2], times[3]}) / times[0])});
      table.add(row);
    }
  }
  table.finish();
}

void time_dense_bfgs() {
  Table table("dense_bfgs", {"n", "libsecant, ms", "dsymv + dsyr2", "qrupdate and solves",
                             "dsymv + dsyr2 / ours", "qrupdate / ours"});
  for (const int n : {250, 500, 1000, 2000, 4000}) {
    const auto with_blas = [n](double* a, const double* v, double* work) {
      cblas_dsymv(CblasColMajor, CblasLower, n, 1, a, n, v, 1, 0, work, 1);
      cblas_dsyr2(CblasColMajor, CblasLower, n, 1, v, 1, work, 1, a, n);
    };
    const auto with_qrupdate = [n](double* r, const double* v, double* work) {
      int info = 0;
      dch1up_(&n, r, &n, std::copy_n(v, n, work) - n, work + n);
      dch1dn_(&n, r, &n, std::copy_n(v, n, work) - n, work + n, &info);
      cblas_dtrsv(CblasColMajor, CblasUpper, CblasTrans, CblasNonUnit, n, r, n, work, 1);
      cblas_dtrsv(CblasColMajor, CblasUpper, CblasNoTrans, CblasNonUnit, n, r, n, work, 1);
    };
    const Values times = best_in_turns(
        2, 7, [&](std::size_t k) { return k == 0 ? time_secant_bfgs(n) : time_iteration(n, 50, with_blas); });
    const double ours = times[0];
    const double blas = times[1];
    const double factored = time_iteration(n, 5, with_qrupdate);
    table.add({std::to_string(n), digits(1e3 * ours), digits(1e3 * blas), digits(1e3 * factored),
               format("%.2f", blas / ours), format("%.1f", factored / ours)});
  }
  table.finish();
}

void time_tiny_systems() {
  Table table("tiny", {"Problem", "n", "hybrd1, us", "Create to destroy", "Reused handle",
                       "Evaluations alone", "hybrd1 / new", "hybrd1 / reused"});
  const std::array<Family, 2> small = {
      {families[0], {"Broyden tridiagonal", problems::broyden_tridiagonal, minus_ones}}};
  for (const Family& family : small) {
    for (const int n : {2, 3, 4, 5, 10}) add_tiny_row(table, family, n);
  }
  table.finish();
}

}  // namespace bench
