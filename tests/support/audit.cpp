#include "support/audit.h"

#include <algorithm>
#include <cmath>

namespace support {
namespace {

using problems::Values;
using std::size_t;

bool all_finite(const Values& values) {
  return std::ranges::all_of(values, [](double entry) { return std::isfinite(entry); });
}

bool is_matrix(int request) { return request == SECANT_NEED_JACOBIAN || request == SECANT_NEED_HESSIAN; }

}  // namespace

Audit::Audit(const Combination& combination, Breaches& breaches)
    : combination_(combination),
      problem_(combination.problem),
      breaches_(breaches),
      derivatives_(combination.word("derivatives", is_minimum() ? "first" : "none")),
      handle_(combination.create()),
      x_(combination.start) {}

bool Audit::expect(bool holds, const std::string& promise, const std::string& particulars) {
  if (!holds) {
    breaches_.emplace(promise, particulars + " (" + secant_status_name(status_) + " after " +
                                   std::to_string(requests_) + " requests: " + secant_message(get()) + ")");
  }
  return holds;
}

void Audit::expect_equal(int64_t reported, int64_t expected, const std::string& promise) {
  if (reported != expected)
    expect(false, promise, std::to_string(reported) + ", not " + std::to_string(expected));
}

int64_t Audit::count(const char* name) {
  int64_t value = 0;
  expect(secant_get_int(get(), name, &value) == 0, "a count can be read", name);
  return value;
}

std::vector<int64_t> Audit::indices(const char* name, size_t length) {
  std::vector<int64_t> values(length);
  expect(secant_get_indices(get(), name, values.data(), std::ssize(values)) == 0, "indices can be read",
         name);
  return values;
}

std::optional<Values> Audit::vector(const char* name, size_t length) {
  Values values(length);
  const int status = secant_get_vector(get(), name, values.data(), std::ssize(values));
  if (status == 0) return values;
  expect(status == SECANT_ERROR_UNAVAILABLE, "a result has its documented length", name);
  return std::nullopt;
}

double Audit::lower(size_t member, size_t j) const {
  return combination_.entry("lower", member, problem_.n, j, -HUGE_VAL);
}

double Audit::upper(size_t member, size_t j) const {
  return combination_.entry("upper", member, problem_.n, j, HUGE_VAL);
}

void Audit::set(const Budgets& budgets) {
  budgets_ = budgets;
  expect(secant_set_int(get(), "max_evaluations", budgets.evaluations) == 0 &&
             secant_set_int(get(), "max_iterations", budgets.iterations) == 0,
         "budgets can be set at any time");
}

void Audit::begin() {
  members_.assign(combination_.members, {});
  calls_ = {{"evaluations", 0}, {"failed_evaluations", 0}, {"matrix_evaluations", 0}, {"adjoints", 0},
            {"solves", 0},      {"iterations", 0}};
  requests_ = 0;
  stopped_ = false;
}

void Audit::stop() { stopped_ = expect(secant_stop(get()) == 0, "a solve can be stopped at any request"); }

void Audit::start(const Budgets& budgets) {
  begin();
  combination_.configure(get());
  set(budgets);
  expect(secant_start(get(), Values(combination_.start).data()) == 0, "budgets do not affect a start");
}

void Audit::start_again() {
  begin();
  secant_set_text(get(), "initial", "previous");
  if (secant_start(get(), Values(x_).data()) == 0) return;
  secant_set_text(get(), "initial", combination_.word("initial", "default").c_str());
  expect(secant_start(get(), Values(x_).data()) == 0, "a handle can be started again");
}

std::vector<char> Audit::save() {
  int64_t size = 0;
  secant_save(get(), nullptr, 0, &size);
  std::vector<char> bytes(static_cast<size_t>(size));
  expect(secant_save(get(), bytes.data(), size, &size) == 0, "a checkpoint can be saved at any moment");
  return bytes;
}

void Audit::restore(const std::vector<char>& checkpoint, const Audit& original) {
  begin();
  expect(secant_restore(get(), std::vector(checkpoint).data(), std::ssize(checkpoint)) == 0,
         "a checkpoint opens");
  for (auto& [name, calls] : calls_) calls = count(name.c_str());
  members_[0] = {original.members_[0].evaluated, calls_["evaluations"]};
  set(original.budgets_);
}

int Audit::run(const std::function<void()>& visit) {
  // Each evaluation or step brings a few other requests at most, but for the solves of a Krylov method.
  const size_t most_requests = 50 * combination_.members * static_cast<size_t>(budgets_.evaluations + 10);
  for (;;) {
    // The library must not read x, and must leave it alone for a batch.
    std::ranges::fill(x_, NAN);
    status_ = secant_next(get(), x_.data());
    if (status_ <= 0) break;
    if (!expect(++requests_ <= most_requests, "a solve ends") ||
        !expect(!stopped_, "a stop ends the solve") ||
        !expect(was_asked_for(status_), "a request is of a kind that the options ask for"))
      return status_;
    if (visit) visit();
    if (stopped_) continue;
    const bool batched = combination_.lockstep || status_ == SECANT_NEED_BATCH;
    if (!(batched ? reply_to_batch(status_) : reply(status_))) return status_;
  }
  if (expect(status_ >= SECANT_STOPPED, "a solve ends with an outcome")) check_outcome();
  return status_;
}

bool Audit::was_asked_for(int request) const {
  const bool single = !combination_.lockstep;
  switch (request) {
    case SECANT_NEED_RESIDUAL: return single && !is_minimum();
    case SECANT_NEED_GRADIENT: return single && has_gradient();
    case SECANT_NEED_VALUE: return single && is_minimum() && !has_gradient();
    case SECANT_NEED_JACOBIAN: return !is_minimum() && derivatives_ == "first";
    case SECANT_NEED_HESSIAN: return is_minimum() && derivatives_ == "second";
    case SECANT_NEED_ADJOINT: return combination_.word("method") == "adjoint_broyden";
    case SECANT_NEED_SOLVE: return combination_.word("preconditioner") == "on";
    case SECANT_NEED_BATCH: return !single || combination_.word("batch", "1") != "1";
    case SECANT_ITERATION: return combination_.word("events") == "on";
    default: return false;
  }
}

// For one point.
size_t Audit::reply_length(int request) const {
  if (is_matrix(request)) return combination_.matrix_length();
  if (request == SECANT_NEED_ADJOINT || request == SECANT_NEED_SOLVE) return problem_.n;
  return !is_minimum() ? problem_.m : has_gradient() ? problem_.n + 1 : 1;
}

void Audit::check_point(size_t member, const Values& x) {
  if (!expect(all_finite(x), "every point is finite")) return;
  bool inside = true;
  for (size_t j = 0; j < x.size(); ++j)
    inside = inside && lower(member, j) <= x[j] && x[j] <= upper(member, j);
  expect(inside, "every point is within the bounds");
}

// An evaluation or a matrix.
Values Audit::answer(int request, size_t member, const Values& x) {
  check_point(member, x);
  if (is_matrix(request)) {
    ++calls_["matrix_evaluations"];
    Values values = combination_.arranged(problem_.matrix(member, x));
    if (problem_.matrix_fails(x)) values.back() = NAN;
    return values;
  }
  Values values = problem_.evaluate(member, x);
  values.resize(reply_length(request));
  ++calls_["evaluations"];
  expect(++members_[member].evaluations <= budgets_.evaluations, "max_evaluations is never exceeded");
  if (all_finite(values)) {
    members_[member].evaluated.insert(x);
  } else {
    ++calls_["failed_evaluations"];
  }
  return values;
}

bool Audit::reply(int request) {
  if (request == SECANT_ITERATION) {
    expect(++calls_["iterations"] <= budgets_.iterations, "max_iterations is never exceeded");
    check_point(0, x_);
    check_results_at_x();
    return true;
  }
  // The header gives no length for the requests whose reply has a separate f.
  if (request != SECANT_NEED_GRADIENT && request != SECANT_NEED_VALUE) {
    const auto length = static_cast<int64_t>(reply_length(request));
    expect_equal(count("reply_length"), length, "reply_length is as documented");
    if (count("reply_length") != length) return false;
  }
  const size_t n = problem_.n;
  Values values(n);
  if (request == SECANT_NEED_ADJOINT || request == SECANT_NEED_SOLVE) {
    const bool solves = request == SECANT_NEED_SOLVE;
    ++calls_[solves ? "solves" : "adjoints"];
    const std::optional<Values> operand = vector("operand", n);
    if (!operand) return expect(false, "a request has its operand");
    check_point(0, x_);
    const Values a = problem_.matrix(0, solves ? problem_.centre : x_);
    for (size_t j = 0; j < n; ++j) {
      if (solves) values[j] = (*operand)[j] / (std::abs(a[j * (n + 1)]) + 0.1);
      for (size_t i = 0; !solves && i < n; ++i) values[j] += a[j * n + i] * (*operand)[i];
    }
    if (problem_.matrix_fails(x_)) values.back() = NAN;
  } else {
    values = answer(request, 0, x_);
  }
  // The two ways to report a failure must act alike, so the choice may differ from run to run.
  const int status =
      !all_finite(values) && requests_ % 2 == 0 ? secant_give_failure(get())
      : request == SECANT_NEED_RESIDUAL         ? secant_give_residual(get(), values.data())
      : request == SECANT_NEED_VALUE            ? secant_give_value(get(), values[0])
      : request == SECANT_NEED_GRADIENT
          ? secant_give_gradient(get(), values[0], Values(values.begin() + 1, values.end()).data())
      : is_matrix(request) ? secant_give_matrix(get(), values.data())
                           : secant_give_vector(get(), values.data(), std::ssize(values));
  return expect(status == 0, "a reply is taken");
}

bool Audit::reply_to_batch(int request) {
  const size_t n = problem_.n;
  const auto batch = static_cast<size_t>(count("batch_count"));
  const size_t most = std::stoul(combination_.word("batch", std::to_string(combination_.members)));
  if (!expect(batch >= 1 && batch <= most, "a batch has from 1 to `batch` points")) return false;
  expect(std::ranges::all_of(x_, [](double entry) { return std::isnan(entry); }), "a batch leaves x alone");
  expect_equal(count("operand_length"), static_cast<int64_t>(batch * n), "operand_length is as documented");
  const std::optional<Values> points = vector("operand", batch * n);
  if (!points) return expect(false, "a request has its operand");

  std::vector<int64_t> owners(batch);
  if (combination_.lockstep) {
    owners = indices("batch_members", batch);
    const std::set<int64_t> distinct(owners.begin(), owners.end());
    if (!expect(*distinct.begin() >= 0 && *distinct.rbegin() < std::ssize(members_), "a member exists"))
      return false;
    expect(distinct.size() == batch, "a member has at most one point in a batch");
  }
  Values values(batch * reply_length(request));
  expect_equal(count("reply_length"), std::ssize(values), "reply_length is as documented");
  if (count("reply_length") != std::ssize(values)) return false;
  for (size_t k = 0; k < batch; ++k) {
    const Values x(points->data() + k * n, points->data() + (k + 1) * n);
    std::ranges::copy(answer(request, static_cast<size_t>(owners[k]), x), &values[k * reply_length(request)]);
  }
  return expect(secant_give_vector(get(), values.data(), std::ssize(values)) == 0, "a reply is taken");
}

}  // namespace support
