// Setting options, and listing them.
#include "core/option_table.h"
#include "driver/refusals.h"
#include "handle.h"
#include "many.h"

using namespace secant;

namespace {

template <class Set>
int set_option(secant_solver* solver, const char* name, Set set) {
  return guard(solver, [&] {
    const OptionRow& row = require_option(not_null(name, "the option's name"));
    // A tolerance acts at once, so secant_start would come too late to refuse the wrong one.
    const bool running =
        solver->turn == secant_solver::Turn::solver || solver->turn == secant_solver::Turn::caller;
    if (running && row.has(option_traits::immediate)) require_accepted(row, solver->options.kind());
    if (row.type == OptionType::word && row.offset == offsetof(Settings, log)) solver->provide_log();
    set(row);
    solver->changed = true;
    if (row.has(option_traits::immediate) && solver->run) solver->run->adopt(row, solver->options);
    if (row.has(option_traits::immediate) && solver->ensemble) many::adopt(*solver, row);
  });
}

const OptionRow* row_at(int64_t index) {
  return index >= 0 && index < secant_option_count() ? &option_table()[static_cast<Index>(index)] : nullptr;
}

const char* text_at(int64_t index, const char* OptionRow::*field) {
  const OptionRow* row = row_at(index);
  return row != nullptr ? row->*field : nullptr;
}

}  // namespace

int secant_set_int(secant_solver* solver, const char* name, int64_t value) {
  return set_option(solver, name, [&](const OptionRow& row) { solver->options.set_integer(row, value); });
}

int secant_set_real(secant_solver* solver, const char* name, double value) {
  return set_option(solver, name, [&](const OptionRow& row) { solver->options.set_real(row, value); });
}

int secant_set_text(secant_solver* solver, const char* name, const char* value) {
  return set_option(solver, name, [&](const OptionRow& row) {
    solver->options.set_text(row, not_null(value, "the value"));
  });
}

int secant_set_vector(secant_solver* solver, const char* name, const double* values, int64_t length) {
  return set_option(solver, name, [&](const OptionRow& row) {
    if (row.type != OptionType::vector || (values == nullptr && length == 0))
      return solver->options.set_vector(row, {});
    if (!many::has_part_for_each(*solver, row, length))
      solver->options.require_length(row, length, solver->pattern ? solver->pattern->triplets() : 0);
    solver->options.set_vector(row, array(values, static_cast<Index>(length), "values"));
  });
}

int secant_set_pattern(secant_solver* solver, int64_t count, const int64_t* rows, const int64_t* columns,
                       int base) {
  return guard(solver, [&] {
    if (solver->slice.distributed())
      throw Error(SECANT_ERROR_COMBINATION, "a distributed problem cannot have a pattern");
    auto pattern = checked_pattern(solver->options, count, rows, columns, base);
    // The same pattern again must not cost a warm start its matrix.
    if (pattern && solver->pattern && *pattern == *solver->pattern) return;
    solver->pattern = std::move(pattern);
    solver->changed = true;
  });
}

int64_t secant_option_count() { return static_cast<int64_t>(option_table().size()); }

const char* secant_option_name(int64_t index) { return text_at(index, &OptionRow::name); }

int secant_option_type(int64_t index) {
  return row_at(index) != nullptr ? static_cast<int>(row_at(index)->type) : 0;
}

const char* secant_option_rule(int64_t index) { return text_at(index, &OptionRow::rule); }

const char* secant_option_default(int64_t index) { return text_at(index, &OptionRow::default_value); }

const char* secant_option_help(int64_t index) { return text_at(index, &OptionRow::help); }
