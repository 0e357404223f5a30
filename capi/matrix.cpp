// The matrix handle: a model without a solver.
#include <cstring>
#include <vector>

#include "boundary.h"
#include "core/option_table.h"
#include "core/spellings.h"
#include "driver/planner.h"
#include "driver/refusals.h"
#include "model_results.h"

using namespace secant;

struct secant_matrix : Reporter {
  secant_matrix(const Options& chosen, Index row_count) : options(chosen), rows(row_count) {
    message = "no error";
  }

  Index columns() const { return options.size(); }
  bool symmetric() const { return traits_of(options.kind()).symmetric; }

  // Builds the model at its first use.
  Model& model() {
    if (owned) return owned->model;
    auto built = std::make_unique<OwnedModel>(plan_model(options, pattern, rows), options.settings());
    work = built->workspace.take(std::max(rows, columns()));
    built->model.reset(1);
    owned = std::move(built);
    return owned->model;
  }

  ModelView view() {
    const Model& built = model();
    return {built, owned->shape, owned->settings};
  }

  Options options;
  Index rows;
  std::shared_ptr<const Pattern> pattern;
  std::unique_ptr<OwnedModel> owned;
  Vector work;
};

namespace {

Message list_model_options() {
  Message list;
  list.format("a matrix takes");
  for (const OptionRow& row : option_table()) {
    const Message before = list;
    if (row.has(option_traits::matrix)) list.format("%.400s %.40s,", before.text(), row.name);
  }
  const Message all = list;
  list.format("%.450s and no other", all.text());
  return list;
}

bool concerns_model(const char* option) {
  const OptionRow* row = option != nullptr ? find_option(option) : nullptr;
  return row != nullptr && row->has(option_traits::matrix);
}

// The hints name only options that a matrix takes.
const OptionRow& require_model_option(std::string_view name) {
  if (const OptionRow* row = find_option(name)) {
    if (concerns_model(row->name)) return *row;
    throw Error(SECANT_ERROR_NAME, "option '%s' concerns a solver; %.400s", row->name,
                list_model_options().text());
  }
  Nearest nearest(name);
  for (const OptionRow& row : option_table()) {
    if (concerns_model(row.name)) nearest.consider(row.name);
  }
  const ForeignName* foreign = foreign_option(trim(name));
  throw unknown_name("option", name, foreign != nullptr && concerns_model(foreign->ours) ? foreign : nullptr,
                     nearest.word(), list_model_options().text());
}

int update(secant_matrix* matrix, const double* s, const double* y, const double* adjoint, bool has_adjoint,
           int* result) {
  return guard(matrix, [&] {
    Pair pair{array(s, matrix->columns(), "s"), array(y, matrix->rows, "y")};
    if (has_adjoint) pair.adjoint = array(adjoint, matrix->columns(), "adjoint");
    if (has_adjoint && matrix->options.settings().method != Method::adjoint_broyden) {
      throw Error(SECANT_ERROR_COMBINATION, "only method adjoint_broyden takes an adjoint");
    }
    const Model& model = matrix->model();
    const bool finite = all_finite(pair.s) && all_finite(pair.y) && all_finite(pair.adjoint);
    const Update update = finite ? model.update(pair) : Update::skipped;
    if (result != nullptr) *result = static_cast<int>(update);
  });
}

// The product goes through scratch, so that `out` may be v and an error leaves it alone.
template <class Operation>
int apply(secant_matrix* matrix, const double* v, double* out, bool transposed, Operation operation) {
  return guard(matrix, [&] {
    const ConstVector input = array(v, transposed ? matrix->rows : matrix->columns(), "v");
    const Vector output = array(out, transposed ? matrix->columns() : matrix->rows, "out");
    require_finite(input, "v");
    Storage& storage = *matrix->model().storage;
    operation(storage, input, matrix->work.first(output.size()));
    copy(matrix->work.first(output.size()), output);
  });
}

}  // namespace

int secant_matrix_create(secant_matrix** matrix, int problem, const char* method, int64_t rows,
                         int64_t columns) {
  return create_handle(matrix, [&] {
    Options options(checked_problem(problem), checked_size(columns, 1));
    const Index row_count = checked_size(rows, 1);
    try {
      options.set_text(*find_option("method"), not_null(method, "method"));
    } catch (const Error& error) {
      throw Error(error.status() == SECANT_ERROR_VALUE ? SECANT_ERROR_NAME : error.status(), "%s",
                  error.what());
    }
    if (options.settings().method == Method::automatic)
      options.set_text(*find_option("method"), traits_of(options.kind()).symmetric ? "bfgs" : "broyden");
    const Method chosen = options.settings().method;
    if (chosen == Method::newton_krylov)
      throw Error(SECANT_ERROR_COMBINATION, "method 'newton_krylov' keeps no matrix of its own");
    method_row(options.kind(), chosen, chosen == Method::schubert || chosen == Method::sparse_psb);
    if (rows != columns && chosen != Method::broyden)
      throw Error(SECANT_ERROR_SIZE, "this method needs a square matrix");
    return std::make_unique<secant_matrix>(options, row_count);
  });
}

int secant_matrix_clone(secant_matrix** clone, const secant_matrix* matrix) {
  return create_handle(clone, [&] {
    auto twin = std::make_unique<secant_matrix>(not_null(matrix, "matrix")->options, matrix->rows);
    twin->pattern = matrix->pattern;
    if (matrix->owned) {
      twin->model();
      twin->owned->copy_from(matrix->owned->model);
    }
    return twin;
  });
}

void secant_matrix_destroy(secant_matrix* matrix) { delete matrix; }

int secant_matrix_set_text(secant_matrix* matrix, const char* name, const char* value) {
  return guard(matrix, [&] {
    const OptionRow& row = require_model_option(not_null(name, "the option's name"));
    Options options = matrix->options;
    options.set_text(row, not_null(value, "the value"));
    if (matrix->owned) {
      if (plan_model(options, matrix->pattern, matrix->rows) != matrix->owned->shape) {
        throw Error(SECANT_ERROR_ORDER, "option '%s' must be set before the matrix is first used", row.name);
      }
      matrix->owned->settings = options.settings();
    }
    matrix->options = options;
  });
}

int secant_matrix_set_pattern(secant_matrix* matrix, int64_t count, const int64_t* rows,
                              const int64_t* columns, int base) {
  return guard(matrix, [&] {
    if (matrix->owned)
      throw Error(SECANT_ERROR_ORDER, "the pattern must be set before the matrix is first used");
    if (matrix->rows != matrix->columns()) throw Error(SECANT_ERROR_SIZE, "a pattern needs a square matrix");
    auto pattern = checked_pattern(matrix->options, count, rows, columns, base);
    plan_model(matrix->options, pattern, matrix->rows);
    matrix->pattern = std::move(pattern);
  });
}

int secant_matrix_reset(secant_matrix* matrix, double diagonal) {
  return guard(matrix, [&] {
    if (!std::isnormal(diagonal) || (matrix->symmetric() && diagonal < 0)) {
      throw Error(SECANT_ERROR_VALUE, "the diagonal must be finite and %s, not %g",
                  matrix->symmetric() ? "positive" : "nonzero", diagonal);
    }
    matrix->model().reset(diagonal);
  });
}

int secant_matrix_set_entries(secant_matrix* matrix, const double* values, int64_t length) {
  return guard(matrix, [&] {
    const Model& model = matrix->model();
    const Method method = matrix->options.settings().method;
    const Columns entries = model.storage->entries();
    if (entries.entries.empty()) {
      throw Error(SECANT_ERROR_COMBINATION, "method '%s' holds no entries; use secant_matrix_reset",
                  method_name(method).text());
    }
    require_length(length, matrix->view().matrix_length(), "values");
    const ConstVector given = array(values, static_cast<Index>(length), "values");
    require_finite(given, "values");
    if (method_row(matrix->options.kind(), method, matrix->pattern != nullptr).definite)
      require_definite(given, matrix->rows, method);
    matrix->pattern ? matrix->pattern->scatter(given, entries.entries) : copy(given, entries.entries);
    if (matrix->symmetric()) entries.symmetrize();
    if (!model.load(Entries::exact)) throw std::bad_alloc();
  });
}

int secant_matrix_update(secant_matrix* matrix, const double* s, const double* y, int* result) {
  return update(matrix, s, y, nullptr, false, result);
}

int secant_matrix_update_adjoint(secant_matrix* matrix, const double* s, const double* y,
                                 const double* adjoint, int* result) {
  return update(matrix, s, y, adjoint, true, result);
}

int secant_matrix_multiply(secant_matrix* matrix, const double* v, double* out) {
  return apply(matrix, v, out, false,
               [](Storage& b, ConstVector in, Vector product) { b.multiply(in, product); });
}

int secant_matrix_multiply_transpose(secant_matrix* matrix, const double* v, double* out) {
  return apply(matrix, v, out, true,
               [](Storage& b, ConstVector in, Vector product) { b.multiply_transpose(in, product); });
}

int secant_matrix_solve(secant_matrix* matrix, const double* v, double* out) {
  return apply(matrix, v, out, false, [](Storage& b, ConstVector in, Vector solution) {
    if (!b.solve(in, solution)) throw Error(SECANT_ERROR_UNAVAILABLE, "the matrix is singular or not square");
  });
}

int secant_matrix_get_vector(secant_matrix* matrix, const char* name, double* values, int64_t length) {
  return guard(matrix,
               [&] { get_model_vector(matrix->view(), trim(not_null(name, "the name")), values, length); });
}

int secant_matrix_get_real(secant_matrix* matrix, const char* name, double* value) {
  return guard(matrix, [&] {
    not_null(value, "value");
    *value = get_model_real(matrix->view(), trim(not_null(name, "the name")));
  });
}

const char* secant_matrix_message(const secant_matrix* matrix) {
  return matrix != nullptr
             ? matrix->message
             : "the handle is NULL; secant_matrix_create fails for an unknown method (ERROR_NAME), one for "
               "the other problem (ERROR_COMBINATION), or a bad size (ERROR_SIZE)";
}
