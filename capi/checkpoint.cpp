// Saving a solve and restoring it: the problem, its options and pattern, and then the run's own state.
#include <vector>

#include "core/checkpoint/envelope.h"
#include "core/checkpoint/migration.h"
#include "core/option_table.h"
#include "handle.h"
#include "many.h"

using namespace secant;

namespace {

constexpr std::string_view option_prefix = "option.";
using Identity = std::array<std::int64_t, 4>;

Identity identity_of(const secant_solver& solver) {
  return {static_cast<std::int64_t>(solver.options.kind()), static_cast<std::int64_t>(solver.options.size()),
          static_cast<std::int64_t>(solver.slice.first), static_cast<std::int64_t>(solver.slice.total)};
}

void write_options(RecordWriter& writer, const Options& options) {
  for (const OptionRow& row : option_table()) {
    if (!options.given(row)) continue;
    Message name;
    name.format("%s%s", option_prefix.data(), row.name);
    switch (row.type) {
      case OptionType::integer: writer.wide_integers(name.text(), std::array{options.integer(row)}); break;
      case OptionType::real: writer.constant_reals(name.text(), std::array{options.real(row)}); break;
      case OptionType::word: writer.text(name.text(), options.word(row)); break;
      case OptionType::vector: writer.constant_reals(name.text(), options.vector(row)); break;
    }
  }
}

void write_pattern(RecordWriter& writer, const Pattern& pattern) {
  std::vector<std::int64_t> rows(pattern.triplets());
  std::vector<std::int64_t> columns(pattern.triplets());
  pattern.list_triplets(rows, columns);
  writer.wide_integers("pattern.base", std::array<std::int64_t, 1>{pattern.base()});
  writer.wide_integers("pattern.rows", rows);
  writer.wide_integers("pattern.columns", columns);
}

// With an empty buffer it only counts.
Index write_checkpoint(const secant_solver& solver, std::span<std::byte> buffer) {
  Run& run = solver.started_run();
  const ModelShape& shape = run.plan().layout.shape;
  RecordWriter writer(buffer);
  write_header(writer, buffer.size());
  writer.wide_integers("problem", identity_of(solver));
  if (shape.problem == ProblemKind::least_squares)
    writer.wide_integers("problem.residuals", std::array{static_cast<std::int64_t>(shape.rows)});
  write_options(writer, run.options());
  // What the defaults came to, for a later version whose defaults differ.
  writer.text("plan.method", method_name(shape.method).text());
  writer.wide_integers("plan.memory", std::array{static_cast<std::int64_t>(shape.memory)});
  writer.wide_integers("plan.two_loop", std::array<std::int64_t, 1>{shape.two_loop ? 1 : 0});
  const Adaptation& adaptation = run.plan().layout.adaptation;
  writer.wide_integers("plan.adaptation",
                       std::array<std::int64_t, 3>{adaptation.zeros, adaptation.probes, adaptation.krylov});
  if (shape.pattern) write_pattern(writer, *shape.pattern);
  run.archive(writer);
  write_checksum(writer, buffer);
  return writer.size();
}

std::vector<std::int64_t> read_integers(const RecordReader& reader, const char* name, Index count) {
  const Record record = reader.find(name, RecordType::integer, count);
  std::vector<std::int64_t> values(record.count);
  for (Index k = 0; k < values.size(); ++k) values[k] = record.integer(k);
  return values;
}

std::shared_ptr<const Pattern> read_pattern(const RecordReader& reader, const Options& options) {
  if (!reader.has("pattern.base")) return nullptr;
  const std::vector<std::int64_t> rows = read_integers(reader, "pattern.rows", SIZE_MAX);
  const std::vector<std::int64_t> columns = read_integers(reader, "pattern.columns", rows.size());
  // A Hessian's pattern may have no triplets at all, and must not be taken for none.
  const std::int64_t nothing = 0;
  return checked_pattern(options, std::ssize(rows), rows.empty() ? &nothing : rows.data(), columns.data(),
                         read_integers(reader, "pattern.base", 1)[0] != 0 ? 1 : 0);
}

void read_option(const Record& record, Options& options, const Pattern* pattern) {
  const OptionRow& row = require_option(record.name.substr(option_prefix.size()));
  if (record.type == RecordType::text) return options.set_text(row, record.text());
  if (record.type == RecordType::integer && record.count == 1)
    return options.set_integer(row, record.integer(0));
  if (record.type != RecordType::real)
    throw Error(SECANT_ERROR_VALUE, "option '%s' has the wrong type", row.name);
  std::vector<double> values(record.count);
  for (Index k = 0; k < values.size(); ++k) values[k] = record.real(k);
  if (row.type != OptionType::vector && values.size() == 1) return options.set_real(row, values[0]);
  options.require_length(row, std::ssize(values), pattern != nullptr ? pattern->triplets() : 0);
  options.set_vector(row, values);
}

// The records are held to the rules of the options that they stand for.
SavedDefaults read_defaults(const RecordReader& reader, const Options& options) {
  Options checked(options.kind(), options.size());
  checked.set_text(require_option("method"), reader.find("plan.method", RecordType::text, SIZE_MAX).text());
  const std::int64_t memory = read_integers(reader, "plan.memory", 1)[0];
  if (memory != 0) checked.set_integer(require_option("memory"), memory);
  const std::vector<std::int64_t> adapts = read_integers(reader, "plan.adaptation", 3);
  return {checked.settings().method,
          static_cast<Index>(checked.settings().memory),
          read_integers(reader, "plan.two_loop", 1)[0] != 0,
          {adapts[0] != 0, adapts[1] != 0, adapts[2] != 0}};
}

void require_same_problem(const RecordReader& reader, const secant_solver& solver) {
  const std::vector<std::int64_t> saved = read_integers(reader, "problem", Identity().size());
  const bool fit = reader.has("problem.residuals");
  const std::int64_t m = fit ? read_integers(reader, "problem.residuals", 1)[0] : saved[1];
  if (std::ranges::equal(saved, identity_of(solver)) &&
      m == static_cast<std::int64_t>(solver.options.values()))
    return;
  if (fit) {
    throw Error(SECANT_ERROR_CHECKPOINT,
                "the checkpoint is for another problem: create the handle for a fit with m = %" PRId64
                " and n = %" PRId64,
                m, saved[1]);
  }
  const char* kind = traits_of(static_cast<ProblemKind>(saved[0])).name;
  throw Error(SECANT_ERROR_CHECKPOINT,
              "the checkpoint is for another problem: create the handle for a %s with n = %" PRId64 "%s",
              kind != nullptr ? kind : "problem of an unknown kind", saved[1],
              saved[3] != 0 ? ", as the same slice" : "");
}

void restore(secant_solver& solver, const RecordReader& reader) {
  Options options(solver.options.kind(), solver.options.values(), solver.options.size());
  std::shared_ptr<const Pattern> pattern = read_pattern(reader, options);
  Record record{};
  for (Index position = 0; reader.next(position, record);) {
    if (record.name.starts_with(option_prefix)) read_option(record, options, pattern.get());
  }
  const SavedDefaults saved = read_defaults(reader, options);
  const Plan plan = make_plan(options, pattern, solver.slice, saved);
  if (plan.method() != saved.method)
    throw Error(SECANT_ERROR_VALUE, "its method does not follow from its options");
  auto run = std::make_unique<Run>(options, plan);
  run->reconfigure(options, plan);
  RecordReader state = reader;
  run->archive(state);
  if (options.settings().log != Log::off) solver.provide_log();

  solver.options = options;
  solver.pattern = std::move(pattern);
  solver.run = std::move(run);
  solver.begin_turns();
}

}  // namespace

int secant_save(const secant_solver* solver, void* buffer, int64_t capacity, int64_t* size) {
  return guard(solver, [&] {
    not_null(size, "size");
    if (solver->started_run().channel().request().kind == Need::sum && !solver->run->ended()) {
      throw Error(SECANT_ERROR_ORDER,
                  "a distributed solve cannot be saved during a sum; save at any other request");
    }
    const Index needed = write_checkpoint(*solver, {});
    if (buffer != nullptr) {
      if (capacity < static_cast<int64_t>(needed)) {
        throw Error(SECANT_ERROR_SIZE, "the checkpoint needs %zu bytes, but the buffer has %" PRId64, needed,
                    capacity);
      }
      write_checkpoint(*solver, {static_cast<std::byte*>(buffer), needed});
    }
    *size = static_cast<int64_t>(needed);
  });
}

int secant_restore(secant_solver* solver, const void* buffer, int64_t size) {
  return guard(solver, [&] {
    many::refuse(*solver);
    if (size < 0) throw Error(SECANT_ERROR_SIZE, "the size is %" PRId64 ", but must not be negative", size);
    const Contents contents =
        open_envelope(array(static_cast<const std::byte*>(buffer), static_cast<Index>(size), "buffer"));
    try {
      require_same_problem(RecordReader(contents.records), *solver);
      if (contents.version == checkpoint_version) return restore(*solver, RecordReader(contents.records));
      const std::vector<std::byte> migrated = migrate(contents.version, contents.records);
      restore(*solver, RecordReader(migrated));
    } catch (const Error& error) {
      if (error.status() == SECANT_ERROR_CHECKPOINT || error.status() == SECANT_ERROR_MEMORY) throw;
      throw Error(SECANT_ERROR_CHECKPOINT, "the checkpoint is damaged: %s", error.what());
    }
  });
}
