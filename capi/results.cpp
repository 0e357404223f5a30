// Reading options and results.
#include <cstring>
#include <vector>

#include "core/option_table.h"
#include "core/spellings.h"
#include "fits/fitter.h"
#include "handle.h"
#include "linalg/factor.h"
#include "many.h"
#include "model_results.h"

using namespace secant;

namespace {

Problem& problem_of(Handle solver) { return solver.started_run().problem(); }

const Solver& solver_of(Handle solver) { return solver.started_run().solver(); }

Error unavailable(const char* reason) { return {SECANT_ERROR_UNAVAILABLE, "%s", reason}; }

// The iterate, if that is what secant_next has just written, and otherwise the best point.
const Point& point_of(Handle solver) {
  const bool at_iterate = solver.status == SECANT_ITERATION || solver.status == SECANT_NEED_JACOBIAN ||
                          solver.status == SECANT_NEED_HESSIAN;
  return at_iterate ? solver_of(solver).iterate() : problem_of(solver).best();
}

ConstVector values_of(Handle solver, ProblemKind problem) {
  const Point& point = point_of(solver);
  if ((solver.options.kind() == ProblemKind::minimum) != (problem == ProblemKind::minimum))
    throw unavailable("a root has a residual, and a minimum a gradient");
  if (!point.has_values || std::isnan(point.f))
    throw unavailable("it has not been evaluated at the best point");
  return point.values;
}

const Fitter& fitter_of(Handle solver) {
  const auto* fitter = dynamic_cast<const Fitter*>(&solver_of(solver));
  if (fitter == nullptr) throw unavailable("only a least-squares fit has this result");
  return *fitter;
}

const FitJacobian& jacobian_of(Handle solver) {
  const Fitter& fitter = fitter_of(solver);
  if (fitter.jacobian() == nullptr || !identical(fitter.iterate().x, point_of(solver).x))
    throw unavailable("there is no Jacobian at x: the fit has not taken one, or is replacing it");
  return *fitter.jacobian();
}

Index jacobian_length(Handle solver) {
  fitter_of(solver);
  const ModelShape& shape = solver.run->plan().layout.shape;
  return shape.pattern ? shape.pattern->triplets() : shape.rows * shape.columns;
}

const FitSummary& with_covariance(Handle solver) {
  if (!fitter_of(solver).summary().has_covariance())
    throw unavailable("it needs final_covariance=on and a fit that has succeeded");
  return fitter_of(solver).summary();
}

double sum_of_squares(Handle solver) {
  fitter_of(solver);
  const ConstVector residual = values_of(solver, ProblemKind::root);
  const ResidualWeights weights(solver.run->options());
  return std::pow(norm_of(residual.size(), [&](Index i) { return weights.standardized(i, residual[i]); }), 2);
}

void write_gradient(Handle solver, Vector out) {
  if (solver.options.kind() != ProblemKind::least_squares)
    return copy(values_of(solver, ProblemKind::minimum), out);
  const FitJacobian& jacobian = jacobian_of(solver);
  for (Index j = 0; j < out.size(); ++j) out[j] = jacobian.gradient(j);
}

double gradient_norm(Handle solver) {
  const bool fit = solver.options.kind() == ProblemKind::least_squares;
  std::vector<double> computed(fit ? solver.options.size() : 0);
  if (fit) write_gradient(solver, computed);
  const ConstVector gradient = fit ? computed : values_of(solver, ProblemKind::minimum);
  return largest_projected(solver.run->problem().box(), point_of(solver).x,
                           [&](Index j) { return gradient[j]; });
}

const Request& request_of(Handle solver) {
  if (solver.turn != secant_solver::Turn::caller) throw unavailable("no request is pending");
  return solver.run->channel().request();
}

ConstVector operand_of(Handle solver) {
  const Request& request = request_of(solver);
  return request.kind == Need::batch ? request.x : request.operand;
}

ModelView view_of(Handle solver) {
  if (solver_of(solver).model() == nullptr) throw unavailable("a fit has the result jacobian instead");
  const ScaledModel& b = *solver_of(solver).model();
  const ModelShape& shape = solver.run->present_plan().layout.shape;
  if (!b.valid) throw unavailable("there is no matrix: the solve has not built one, or is replacing it");
  if (solver.slice.distributed() || shape.preconditioned) {
    throw unavailable("the matrix is not available when other processes or a preconditioner hold part of it");
  }
  return {b.model,
          shape,
          solver.run->options().settings(),
          b.scaling.weights,
          b.scaling.unknowns,
          solver.run->plan().layout.shape.pattern != nullptr};
}

struct Triplets {
  std::vector<std::int64_t> rows;
  std::vector<std::int64_t> columns;
};

// Counted from 0: the caller's pattern in its own order, or a detected one.
Triplets pattern_of(Handle solver) {
  Triplets triplets;
  if (const auto& pattern = solver.started_run().present_plan().layout.shape.pattern) {
    triplets.rows.resize(pattern->triplets());
    triplets.columns.resize(pattern->triplets());
    pattern->list_triplets(triplets.rows, triplets.columns);
    for (auto* indices : {&triplets.rows, &triplets.columns}) {
      for (std::int64_t& index : *indices) index -= pattern->base();
    }
    return triplets;
  }
  const ZeroPattern* zeros = solver_of(solver).zeros();
  if (zeros == nullptr) throw unavailable("no pattern has been given or detected");
  for (Index j = 0; j < solver.options.size(); ++j) {
    for (Index i = 0; i < solver.options.size(); ++i) {
      if (!zeros->has(i, j)) continue;
      triplets.rows.push_back(static_cast<std::int64_t>(i));
      triplets.columns.push_back(static_cast<std::int64_t>(j));
    }
  }
  return triplets;
}

Index pattern_length(Handle solver) {
  const auto& pattern = solver.started_run().present_plan().layout.shape.pattern;
  return pattern ? pattern->triplets() : pattern_of(solver).rows.size();
}

ConstVector hessian_of(Handle solver) {
  const ConstVector hessian = solver.started_run().solver().final_hessian();
  if (hessian.empty())
    throw unavailable("the Hessian needs final_hessian=on and a solve that has found a minimum");
  return hessian;
}

// A fixed unknown has a zero row and column, here and in the inverse.
std::vector<double> inverse_hessian(Handle solver) {
  const Index n = solver.options.size();
  const Box& box = solver.run->problem().box();
  const ConstVector hessian = hessian_of(solver);
  std::vector<double> scratch(hessian.begin(), hessian.end());
  std::vector<double> inverse(scratch.size());
  std::vector<std::int32_t> pivots(n);
  const auto clear_fixed = [&](Vector entries, double diagonal) {
    Columns{entries, n, n}.for_each([&](Index i, Index j, double& entry) {
      if (box.fixed(i) || box.fixed(j)) entry = i == j ? diagonal : 0;
    });
  };
  clear_fixed(scratch, 1);
  if (!invert({scratch, n, n}, {inverse, n, n}, pivots)) throw unavailable("the Hessian is singular");
  clear_fixed(inverse, 0);
  Matrix{inverse, n, n}.symmetrize();
  return inverse;
}

constexpr auto results = std::to_array<Result>({
    {"operand_length", [](Handle s) { return operand_of(s).size(); }},
    {"reply_length", [](Handle s) { return request_of(s).reply.size(); }},
    {"batch_count", [](Handle s) { return request_of(s).count; }},
    {"n", [](Handle s) { return s.options.size(); }},
    {"m", [](Handle s) { return s.options.values(); }},
    {"rank", [](Handle s) { return with_covariance(s).rank(); }},
    {"degrees_of_freedom", [](Handle s) { return fitter_of(s).summary().degrees_of_freedom(); }},
    {"jacobian_length", jacobian_length},
    {"evaluations", [](Handle s) { return problem_of(s).counts().evaluations; }},
    {"failed_evaluations", [](Handle s) { return problem_of(s).counts().failed_evaluations; }},
    {"matrix_evaluations", [](Handle s) { return problem_of(s).counts().matrix_evaluations; }},
    {"adjoints", [](Handle s) { return problem_of(s).counts().adjoints; }},
    {"solves", [](Handle s) { return problem_of(s).counts().solves; }},
    {"sums", [](Handle s) { return problem_of(s).counts().sums; }},
    {"iterations", [](Handle s) { return problem_of(s).counts().iterations; }},
    {"refreshes", [](Handle s) { return solver_of(s).model_counts().refreshes; }},
    {"skipped_updates", [](Handle s) { return solver_of(s).model_counts().skipped_updates; }},
    {"damped_updates", [](Handle s) { return solver_of(s).model_counts().damped_updates; }},
    {"pairs", [](Handle s) { return view_of(s).model.storage->pairs(); }},
    {"matrix_length", [](Handle s) { return view_of(s).matrix_length(); }},
    {"workspace_bytes", [](Handle s) { return s.started_run().workspace_bytes(); }},
    {"pattern_length", pattern_length},
    {.name = "pattern_rows", .indices = [](Handle s) { return pattern_of(s).rows; }},
    {.name = "pattern_columns", .indices = [](Handle s) { return pattern_of(s).columns; }},
    {.name = "f", .real = [](Handle s) { return problem_of(s).reported_f(point_of(s)); }},
    {.name = "residual_norm", .real = [](Handle s) { return max_norm(values_of(s, ProblemKind::root)); }},
    {.name = "gradient_norm", .real = gradient_norm},
    {.name = "sum_of_squares", .real = sum_of_squares},
    {.name = "step_norm", .real = [](Handle s) { return solver_of(s).diagnostics().step_norm; }},
    {.name = "dennis_more_ratio",
     .real = [](Handle s) { return solver_of(s).diagnostics().dennis_more_ratio; }},
    {.name = "rate", .real = [](Handle s) { return solver_of(s).diagnostics().rate; }},
    {.name = "condition", .real = [](Handle s) { return view_of(s).condition(); }},
    {.name = "operand", .vector = operand_of},
    {.name = "x", .vector = [](Handle s) { return ConstVector(point_of(s).x); }},
    {.name = "residual", .vector = [](Handle s) { return values_of(s, ProblemKind::root); }},
    {.name = "gradient", .length = [](Handle s) { return s.options.size(); }, .write = write_gradient},
    {.name = "hessian", .vector = hessian_of},
    {.name = "inverse_hessian",
     .length = [](Handle s) { return hessian_of(s).size(); },
     .write = [](Handle s, Vector out) { copy(inverse_hessian(s), out); }},
    {.name = "jacobian",
     .length = jacobian_length,
     .write = [](Handle s, Vector out) { jacobian_of(s).write_jacobian(point_of(s), out); }},
    {.name = "covariance", .vector = [](Handle s) { return with_covariance(s).covariance(); }},
    {.name = "standard_errors", .vector = [](Handle s) { return with_covariance(s).standard_errors(); }},
    {"matrix"},
    {"inverse_matrix"},
    {"steps"},
    {"changes"},
    {.name = "stage", .word = [](Handle s) { return Quote(s.started_run().solver().stage()); }},
    {.name = "method_used",
     .word = [](Handle s) { return method_name(s.started_run().present_plan().method()); }},
    {.name = "instruction_set", .word = [](Handle /*solver*/) { return Quote(kernels().name); }},
});

// Exactly one of the two is set.
struct Found {
  const Result* result;
  const OptionRow* option;
};

Found find(Handle solver, const char* text) {
  const std::string_view name = trim(not_null(text, "the name"));
  // Many problems in lockstep have results of their own, some under the same names.
  if (solver.members > 0) {
    for (const Result& result : many::results()) {
      if (same_word(name, result.name)) return {&result, nullptr};
    }
  }
  for (const Result& result : results) {
    if (same_word(name, result.name)) return {&result, nullptr};
  }
  if (const OptionRow* option = find_option(name)) return {nullptr, option};
  Nearest nearest(name);
  for (const Result& result : many::results()) {
    if (same_word(name, result.name))
      throw unavailable("only a handle from secant_create_many has this result");
    if (solver.members > 0) nearest.consider(result.name);
  }
  for (const Result& result : results) nearest.consider(result.name);
  for (const OptionRow& option : option_table()) nearest.consider(option.name);
  const ForeignName* foreign = foreign_result(name);
  throw unknown_name("option or result", name, foreign != nullptr ? foreign : foreign_option(name),
                     nearest.word(), "docs/options.md and docs/results.md list them");
}

Error wrong_type(const Result& result) {
  const char* type = result.count != nullptr     ? "int"
                     : result.real != nullptr    ? "real"
                     : result.word != nullptr    ? "text"
                     : result.indices != nullptr ? "indices"
                                                 : "vector";
  return {SECANT_ERROR_VALUE, "result '%s' has another type: use secant_get_%s", result.name, type};
}

std::int64_t integer_option(Handle solver, const OptionRow& row) {
  const std::int64_t value = solver.options.integer(row);
  if (value >= 0 || row.type != OptionType::integer) return value;
  if (row.offset == offsetof(Settings, max_iterations)) return INT64_MAX;
  return static_cast<std::int64_t>(default_budget(std::max(solver.slice.total, solver.options.size())));
}

void get_vector_option(Handle solver, const OptionRow& row, double* values, int64_t length) {
  const ConstVector stored = solver.options.vector(row);
  const bool bound = row.least == -infinity || (row.most == infinity && row.least < 0);
  if (stored.empty() && !bound) throw Error(SECANT_ERROR_UNAVAILABLE, "option '%s' is not set", row.name);
  require_length(length, stored.empty() ? solver.options.size() : stored.size(), row.name);
  const Vector out = array(values, static_cast<Index>(length), "values");
  stored.empty() ? fill(out, row.least == -infinity ? -infinity : infinity) : copy(stored, out);
}

}  // namespace

int secant_get_int(const secant_solver* solver, const char* name, int64_t* value) {
  return guard(solver, [&] {
    const auto [result, option] = find(*solver, name);
    if (result != nullptr && result->count == nullptr) throw wrong_type(*result);
    const auto number =
        result != nullptr ? static_cast<int64_t>(result->count(*solver)) : integer_option(*solver, *option);
    *not_null(value, "value") = number;
  });
}

int secant_get_real(const secant_solver* solver, const char* name, double* value) {
  return guard(solver, [&] {
    const auto [result, option] = find(*solver, name);
    not_null(value, "value");
    if (result == nullptr) {
      *value = option->type == OptionType::real ? solver->options.real(*option)
                                                : static_cast<double>(integer_option(*solver, *option));
    } else if (result->count != nullptr) {
      *value = static_cast<double>(result->count(*solver));
    } else if (result->real != nullptr) {
      *value = result->real(*solver);
    } else {
      throw wrong_type(*result);
    }
  });
}

int secant_get_vector(const secant_solver* solver, const char* name, double* values, int64_t length) {
  return guard(solver, [&] {
    const auto [result, option] = find(*solver, name);
    if (result == nullptr) return get_vector_option(*solver, *option, values, length);
    if (result->count != nullptr || result->real != nullptr || result->word != nullptr ||
        result->indices != nullptr)
      throw wrong_type(*result);
    if (result->write != nullptr) {
      require_length(length, result->length(*solver), result->name);
      return result->write(*solver, array(values, static_cast<Index>(length), "values"));
    }
    if (result->vector == nullptr) return get_model_vector(view_of(*solver), result->name, values, length);
    const ConstVector stored = result->vector(*solver);
    require_length(length, stored.size(), result->name);
    copy(stored, array(values, stored.size(), "values"));
  });
}

int secant_get_indices(const secant_solver* solver, const char* name, int64_t* values, int64_t length) {
  return guard(solver, [&] {
    const auto [result, option] = find(*solver, name);
    if (result == nullptr) throw Error(SECANT_ERROR_VALUE, "option '%s' is no list of indices", option->name);
    if (result->indices == nullptr) throw wrong_type(*result);
    const std::vector<std::int64_t> indices = result->indices(*solver);
    require_length(length, indices.size(), result->name);
    std::ranges::copy(indices, array(values, indices.size(), "values").begin());
  });
}

int secant_get_text(const secant_solver* solver, const char* name, char* text, int64_t capacity) {
  return guard(solver, [&] {
    const auto [result, option] = find(*solver, name);
    if (result != nullptr && result->word == nullptr) throw wrong_type(*result);
    const Quote word = result != nullptr ? result->word(*solver) : Quote(solver->options.word(*option));
    const Index size = std::strlen(word.text()) + 1;
    if (capacity < static_cast<int64_t>(size)) {
      throw Error(SECANT_ERROR_SIZE, "the text needs room for %zu characters, not %" PRId64, size, capacity);
    }
    std::memcpy(not_null(text, "text"), word.text(), size);
  });
}
