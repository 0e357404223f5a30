#include <cblas.h>
#include <kinsol/kinsol.h>
#include <lapacke.h>
#include <nvector/nvector_serial.h>
#include <sunlinsol/sunlinsol_dense.h>
#include <sunlinsol/sunlinsol_klu.h>
#include <sunlinsol/sunlinsol_spgmr.h>
#include <sunmatrix/sunmatrix_dense.h>
#include <sunmatrix/sunmatrix_sparse.h>

#include <algorithm>
#include <cmath>

#include "peers.h"

namespace bench {
namespace {

// Debian builds SUNDIALS without LAPACK, so its dense solver is given LAPACK's routines here.
int lapack_setup(SUNLinearSolver solver, SUNMatrix a) {
  const auto n = static_cast<int>(SM_ROWS_D(a));
  auto* pivots = reinterpret_cast<int*>(static_cast<SUNLinearSolverContent_Dense>(solver->content)->pivots);
  return LAPACKE_dgetrf_work(LAPACK_COL_MAJOR, n, n, SM_DATA_D(a), n, pivots) == 0 ? SUNLS_SUCCESS
                                                                                   : SUNLS_LUFACT_FAIL;
}

int lapack_solve(SUNLinearSolver solver, SUNMatrix a, N_Vector x, N_Vector b, double /*tolerance*/) {
  const auto n = static_cast<int>(SM_ROWS_D(a));
  auto* pivots = reinterpret_cast<int*>(static_cast<SUNLinearSolverContent_Dense>(solver->content)->pivots);
  N_VScale(1, b, x);
  return LAPACKE_dgetrs_work(LAPACK_COL_MAJOR, 'N', n, 1, SM_DATA_D(a), n, pivots, NV_DATA_S(x), n);
}

int length(N_Vector x) { return static_cast<int>(NV_LENGTH_S(x)); }

template <class Operation>
void entrywise(N_Vector x, N_Vector y, N_Vector z, Operation operation) {
  std::transform(NV_DATA_S(x), NV_DATA_S(x) + length(x), NV_DATA_S(y), NV_DATA_S(z), operation);
}

// Debian's build of the vector operations is not optimized, and GMRES spends nearly all its time in them.
void use_fast_operations(N_Vector vector) {
  N_Vector_Ops ops = vector->ops;
  ops->nvdotprod = [](N_Vector x, N_Vector y) {
    return cblas_ddot(length(x), NV_DATA_S(x), 1, NV_DATA_S(y), 1);
  };
  ops->nvl1norm = [](N_Vector x) { return cblas_dasum(length(x), NV_DATA_S(x), 1); };
  ops->nvlinearsum = [](double a, N_Vector x, double b, N_Vector y, N_Vector z) {
    if (a == 1 && x == z) return cblas_daxpy(length(x), b, NV_DATA_S(y), 1, NV_DATA_S(z), 1);
    entrywise(x, y, z, [a, b](double u, double v) { return a * u + b * v; });
  };
  ops->nvscale = [](double c, N_Vector x, N_Vector z) {
    entrywise(x, x, z, [c](double u, double /*same*/) { return c * u; });
  };
  ops->nvprod = [](N_Vector x, N_Vector y, N_Vector z) { entrywise(x, y, z, std::multiplies()); };
  ops->nvdiv = [](N_Vector x, N_Vector y, N_Vector z) { entrywise(x, y, z, std::divides()); };
}

class Kinsol {
 public:
  // An Anderson depth above 0 makes it a fixed-point iteration on x + F(x).
  Kinsol(const Task& task, int depth)
      : task_(task), n_(static_cast<sunindextype>(task.start.size())), depth_(depth) {
    SUNContext_Create(nullptr, &context_);
    x_ = N_VNew_Serial(n_, context_);
    // Every other vector is a clone of this one.
    use_fast_operations(x_);
    ones_ = N_VClone(x_);
    N_VConst(1, ones_);
    std::ranges::copy(task.start, NV_DATA_S(x_));
    memory_ = KINCreate(context_);
    KINSetErrFile(memory_, nullptr);
    KINSetMAA(memory_, depth);
    KINSetNumMaxIters(memory_, 100'000);
    KINInit(memory_, residual, x_);
    KINSetUserData(memory_, this);
    KINSetFuncNormTol(memory_, 1e-300);
    KINSetScaledStepTol(memory_, 1e-300);
    KINSetMaxNewtonStep(memory_, 1e30);
  }
  Kinsol(const Kinsol&) = delete;
  Kinsol& operator=(const Kinsol&) = delete;

  ~Kinsol() {
    KINFree(&memory_);
    SUNLinSolFree(solver_);
    SUNMatDestroy(matrix_);
    N_VDestroy(x_);
    N_VDestroy(ones_);
    SUNContext_Free(&context_);
  }

  void use_dense() {
    matrix_ = SUNDenseMatrix(n_, n_, context_);
    solver_ = SUNLinSol_Dense(x_, matrix_, context_);
    solver_->ops->setup = lapack_setup;
    solver_->ops->solve = lapack_solve;
    KINSetLinearSolver(memory_, solver_, matrix_);
  }

  void use_klu(const problems::System& system, int ordering) {
    system_ = &system;
    const problems::Sparsity& sparse = system.pattern;
    matrix_ = SUNSparseMatrix(n_, n_, static_cast<sunindextype>(sparse.rows.size()), CSC_MAT, context_);
    solver_ = SUNLinSol_KLU(x_, matrix_, context_);
    SUNLinSol_KLUSetOrdering(solver_, ordering);
    KINSetLinearSolver(memory_, solver_, matrix_);
    KINSetJacFn(memory_, jacobian);
  }

  void use_gmres(const GmresSettings& settings) {
    solver_ = SUNLinSol_SPGMR(x_, SUN_PREC_NONE, settings.dimension, context_);
    KINSetLinearSolver(memory_, solver_, nullptr);
    KINSetEtaForm(memory_, settings.forcing == 1 ? KIN_ETACHOICE1 : KIN_ETACHOICE2);
    KINSetSysFunc(memory_, recoverable_residual);
  }

  void solve(int strategy, int steps_per_jacobian = 10) {
    KINSetMaxSetupCalls(memory_, steps_per_jacobian);
    KINSol(memory_, x_, strategy, ones_, ones_);
  }

 private:
  static int residual(N_Vector x, N_Vector out, void* data) {
    const Kinsol& self = *static_cast<Kinsol*>(data);
    double unused = 0;
    if (!self.task_.evaluate(NV_DATA_S(x), NV_DATA_S(out), unused)) return -1;
    if (self.depth_ > 0) N_VLinearSum(1, x, 1, out, out);
    return 0;
  }

  // KINSOL shortens a step that leaves the domain of F only if it is told so.
  static int recoverable_residual(N_Vector x, N_Vector out, void* data) {
    if (residual(x, out, data) != 0) return -1;
    return std::isfinite(N_VL1Norm(out)) ? 0 : 1;
  }

  static int jacobian(N_Vector x, N_Vector /*f*/, SUNMatrix a, void* data, N_Vector /*work*/,
                      N_Vector /*more*/) {
    const problems::System& system = *static_cast<Kinsol*>(data)->system_;
    const problems::Sparsity& sparse = system.pattern;
    for (std::size_t k = 0; k < sparse.rows.size(); ++k) {
      SM_INDEXVALS_S(a)[k] = static_cast<sunindextype>(sparse.rows[k]);
      SM_INDEXPTRS_S(a)[sparse.columns[k] + 1] = static_cast<sunindextype>(k + 1);
    }
    SM_INDEXPTRS_S(a)[0] = 0;
    system.jacobian(NV_DATA_S(x), SM_DATA_S(a));
    return 0;
  }

  const Task& task_;
  sunindextype n_;
  int depth_;
  const problems::System* system_ = nullptr;
  SUNContext context_ = nullptr;
  N_Vector x_;
  N_Vector ones_;
  SUNMatrix matrix_ = nullptr;
  SUNLinearSolver solver_ = nullptr;
  void* memory_;
};

}  // namespace

void run_kinsol_search(const Task& task) {
  Kinsol kinsol(task, 0);
  kinsol.use_dense();
  kinsol.solve(KIN_LINESEARCH);
}

void run_kinsol_anderson(const Task& task) { Kinsol(task, 10).solve(KIN_FP); }

void run_kinsol_gmres(const Task& task, const GmresSettings& settings) {
  Kinsol kinsol(task, 0);
  kinsol.use_gmres(settings);
  kinsol.solve(KIN_LINESEARCH);
}

void run_kinsol_klu(const Task& task, const problems::System& system, int ordering, int steps_per_jacobian) {
  Kinsol kinsol(task, 0);
  kinsol.use_klu(system, ordering);
  kinsol.solve(KIN_LINESEARCH, steps_per_jacobian);
}

}  // namespace bench
