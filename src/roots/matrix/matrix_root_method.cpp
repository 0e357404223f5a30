#include "roots/matrix/matrix_root_method.h"

namespace secant {
namespace {

// A relative step this short might pass for convergence.
constexpr double deceptive_step = 1e-7;
// A step may leave this many times its relative length of |F| without casting doubt on the scales.
constexpr double tolerated_miss = 30;

}  // namespace

MatrixRootMethod::MatrixRootMethod(Workspace& workspace, Problem& problem, const Plan& plan)
    : RootMethod(problem),
      matrix_(workspace, problem, plan.layout),
      lengths_(workspace, problem, true),
      chain_(workspace, problem),
      iteration_(workspace, problem, plan, matrix_, chain_),
      diagnosis_(workspace, problem, matrix_, chain_),
      logarithms_(workspace, problem),
      logarithmic_iterate_(logarithms_.make_point(workspace)),
      logarithmic_trial_(logarithms_.make_point(workspace)) {}

void MatrixRootMethod::configure(const Plan& plan) {
  chain_.configure(plan);
  iteration_.configure(plan);
}

void MatrixRootMethod::begin(const Point& start) {
  phase_ = Phase::initial_matrix;
  suspicion_ = infinity;
  matrix_.begin(start);
  chain_.begin(start, matrix_.step_sizes());
  iteration_.begin();
  diagnosis_.begin();
}

Task<RootMethod::Start> MatrixRootMethod::evaluate_start(Point& start, Point& trial) {
  const bool usable = co_await problem_.evaluate(start);
  if (!usable) co_return Start{bad_start};
  chain_.record_start(start);
  Start result{.meets_tolerance = meets_residual_tolerance(settings(), start)};
  if (settings().check_derivatives == Choice::on) {
    const Fault fault = co_await diagnosis_.check_derivative(start, trial);
    result.wrong_derivative = fault;
  }
  co_return result;
}

RootMethod::Readiness MatrixRootMethod::readiness() const {
  if (iteration_.stalled()) return Readiness::stalled;
  return phase_ == Phase::searching && !iteration_.needs_matrix() && !lengths_due() ? Readiness::ready
                                                                                    : Readiness::needs_matrix;
}

Task<bool> MatrixRootMethod::prepare(Point& current, Point& trial, RootConvergence& test) {
  if (phase_ == Phase::entering_stage) {
    const bool entered = co_await chain_.move_to_start(current, trial);
    if (!entered) {
      next_stage();
      co_return false;
    }
    // A minimum of |F| shows only in an accurate Jacobian.
    if (chain_.polishing()) matrix_.use_central_differences();
    phase_ = Phase::searching;
    co_return meets_residual_tolerance(settings(), current);
  }
  if (lengths_due()) {
    const bool changed = co_await lengths_.measure(current, trial, matrix_.noise());
    suspicion_ = infinity;
    if (changed) iteration_.restart();
    co_return false;
  }
  const Initial initial = options().initial_kind();
  const bool from_jacobian =
      !model().valid && (initial == Initial::automatic || initial == Initial::derivative);
  if (phase_ == Phase::initial_matrix && !from_jacobian) {
    co_await iteration_.load_initial(current, trial);
  } else {
    co_await problem_.permission();
    const Source source = co_await iteration_.evaluate_jacobian(current);
    if (source != Source::none) {
      const double suspicion = suspicion_of_lengths(current);
      co_await iteration_.load_jacobian(chain_.stage().balance, current, source);
      suspicion_ = suspicion;
      test.observe_refresh();
    } else {
      iteration_.stall();
    }
  }
  phase_ = Phase::searching;
  co_return false;
}

// By the Jacobian that has just been evaluated.
double MatrixRootMethod::suspicion_of_lengths(const Point& current) {
  if (!chain_.in_first_stage()) return infinity;
  const Columns jacobian = model().storage().entries();
  const ConstVector scale = options().vectors().equation_scale;
  return lengths_.suspicion(current, [&](Index j) {
    double largest = 0;
    jacobian.for_column(j, [&](Index i, double entry) {
      largest = std::max(largest, std::abs(scale.empty() ? entry : entry / scale[i]));
    });
    return current.f / largest;
  });
}

// Newton's step leaves about as large a fraction of |F| as it is of the length scale. So the first trial
// clears the suspects of a warm start at no cost, unless the step is so short that it might pass for
// convergence.
bool MatrixRootMethod::lengths_due() const {
  return suspicion_ < deceptive_step || iteration_.first_ratio() > tolerated_miss * suspicion_;
}

Task<StepReport> MatrixRootMethod::step(Point& current, Point& trial) {
  if (chain_.stage().logarithmic()) return step_in_logarithms(current, trial);
  return iteration_.step(problem_, current, trial);
}

// The iteration runs on the adapter, whose evaluation leaves the caller's point in `trial`.
Task<StepReport> MatrixRootMethod::step_in_logarithms(Point& current, Point& trial) {
  logarithms_.centre_on(current, trial);
  logarithms_.assign(logarithmic_iterate_, current);
  const StepReport inner = co_await iteration_.step(logarithms_, logarithmic_iterate_, logarithmic_trial_);
  if (!inner.accepted()) co_return inner;
  StepReport report = inner;
  report.diagnostics.step_norm =
      norm_of(current.x.size(), [&](Index j) { return trial.x[j] - current.x[j]; });
  report.diagnostics.dennis_more_ratio *= inner.diagnostics.step_norm / report.diagnostics.step_norm;
  std::swap(current, trial);
  co_return report;
}

Task<RootMeasurements> MatrixRootMethod::confirm(const Point& current, Point& trial, RootConvergence& test,
                                                 RootEstimate estimate) {
  const RootFinding finding =
      co_await diagnosis_.confirm(current, trial, test, estimate, iteration_.refinements());
  if (finding.remedy == RootRemedy::refute) test.refute(estimate);
  apply(finding, current);
  co_return finding.found;
}

Task<RootMeasurements> MatrixRootMethod::examine_noise(const Point& current, Point& trial,
                                                       RootConvergence& test) {
  const RootFinding finding =
      co_await diagnosis_.examine_noise(current, trial, test, iteration_.refinements(), false);
  apply(finding, current);
  co_return finding.found;
}

Task<RootMeasurements> MatrixRootMethod::explain_stall(const Point& current, Point& trial,
                                                       RootConvergence& test) {
  if (phase_ == Phase::at_minimum && model().valid) {
    iteration_.find_null_vector(diagnosis_.null_vector());
    const RootFinding verdict = co_await diagnosis_.test_minimum(current, trial);
    apply(verdict, current);
    co_return verdict.found;
  }
  const RootFinding finding =
      co_await diagnosis_.explain_stall(current, trial, test, iteration_.refinements());
  if (finding.source != Source::none) {
    co_await iteration_.load_jacobian(Balance::by_value, current, finding.source);
  }
  apply(finding, current);
  co_return finding.found;
}

void MatrixRootMethod::next_stage() {
  if (!chain_.polishing()) chain_.advance();
  iteration_.begin_stage();
  suspicion_ = infinity;
  phase_ = Phase::entering_stage;
}

void MatrixRootMethod::apply(const RootFinding& finding, const Point& current) {
  switch (finding.remedy) {
    case RootRemedy::none:
    case RootRemedy::load_jacobian: break;
    case RootRemedy::refute:
      // B is too large in some direction.
      if (!matrix_.derivative_here() && !settings().undamped()) iteration_.request_jacobian();
      break;
    case RootRemedy::explain_stall: iteration_.stall(); break;
    case RootRemedy::refine: iteration_.refine(current); break;
    case RootRemedy::adopt_noise:
      matrix_.set_noise(finding.noise);
      iteration_.restart();
      break;
    case RootRemedy::next_stage:
    case RootRemedy::polish_again: next_stage(); break;
    case RootRemedy::test_minimum: phase_ = Phase::at_minimum; break;
  }
}

void MatrixRootMethod::archive(Archive& archive, bool started) {
  matrix_.archive(archive);
  chain_.archive(archive);
  iteration_.archive(archive);
  diagnosis_.archive(archive);
  archive.section("suspects", 1, [&] {
    archive.real("suspicion", suspicion_);
    if (suspicion_ < infinity) lengths_.archive(archive);
  });
  const bool read = archive.section("method", 1, [&] { archive.choice("phase", phase_, Phase::at_minimum); });
  if ((!read && started) || (phase_ == Phase::at_minimum && !iteration_.stalled())) phase_ = Phase::searching;
}

}  // namespace secant
