#include "fingerprint.h"

#include <cinttypes>
#include <memory>
#include <sstream>
#include <stdexcept>

#include "scatter.h"
#include "table.h"

namespace bench {
namespace {

using std::size_t;

// Longer runs would add time, but no new paths.
constexpr size_t most_evaluations_per_member = 4000;

// The caller's side of a solve, which hashes all that it is asked.
class Recorder {
 public:
  explicit Recorder(const Subject& subject) : subject_(subject), x_(subject.start) {
    const auto n = static_cast<int64_t>(subject.n);
    const auto m = static_cast<int64_t>(subject.outputs);
    const auto members = static_cast<int64_t>(member_count());
    secant_solver* solver = nullptr;
    if (subject.problem == SECANT_LEAST_SQUARES) {
      require(subject.lockstep ? secant_create_many_least_squares(&solver, members, m, n)
                               : secant_create_least_squares(&solver, m, n));
    } else {
      require(subject.lockstep ? secant_create_many(&solver, subject.problem, members, n)
                               : secant_create(&solver, subject.problem, n));
    }
    handle_.reset(solver);
    const auto& [rows, columns] = subject.pattern;
    if (subject.gives_pattern)
      require(secant_set_pattern(solver, std::ssize(rows), rows.data(), columns.data(), 0));
    for (const auto& [name, values] : subject.vectors)
      require(secant_set_vector(solver, name.c_str(), values.data(), std::ssize(values)));
  }

  // Returns the last outcome, or the error with which a start was refused.
  int run(const std::string& options) {
    std::istringstream words(options);
    bool starts = true;
    for (std::string word; words >> word;) {
      if (word == "resume" || word == "again") {
        solve(starts);
        starts = word == "again";
        for (size_t j = 0; starts && j < x_.size(); ++j) x_[j] += 0.01 * (subject_.start[j] - x_[j]);
      } else {
        const size_t equals = word.find('=');
        require(secant_set_text(get(), word.substr(0, equals).c_str(), word.substr(equals + 1).c_str()));
      }
    }
    return solve(starts);
  }

  size_t evaluations() const { return evaluations_; }
  std::uint64_t requests_hash() const { return hash_.value(); }

  // A result that does not exist is left out.
  std::uint64_t results_hash() const {
    problems::Hash hash;
    const auto add_vector = [&](const char* name, size_t length) {
      Values values(length);
      if (secant_get_vector(get(), name, values.data(), std::ssize(values)) == 0) hash.add(values);
    };
    for (const char* name : {"evaluations", "failed_evaluations", "matrix_evaluations", "iterations",
                             "refreshes", "skipped_updates", "damped_updates", "rank", "pattern_length"})
      hash.add_bits(count(name));
    double f = 0;
    if (secant_get_real(get(), "f", &f) == 0) hash.add({&f, 1});
    if (subject_.lockstep) add_vector("f", member_count());
    add_vector("residual", member_count() * subject_.outputs);
    for (const char* name : {"gradient", "standard_errors"}) add_vector(name, x_.size());
    for (const char* name : {"covariance", "hessian", "inverse_hessian"})
      add_vector(name, x_.size() * subject_.n);
    if (subject_.lockstep) {
      for (const char* name : {"outcomes", "member_evaluations", "member_iterations"}) {
        for (const int64_t entry : indices(name, member_count()))
          hash.add_bits(static_cast<std::uint64_t>(entry));
      }
    }
    return hash.value();
  }

  std::string text(const char* name) const {
    std::array<char, 64> word{};
    return secant_get_text(get(), name, word.data(), std::ssize(word)) == 0 ? word.data() : "-";
  }

 private:
  secant_solver* get() const { return handle_.get(); }
  size_t member_count() const { return subject_.start.size() / subject_.n; }
  bool is_minimum() const { return subject_.problem == SECANT_MINIMUM; }
  // The rows of a Jacobian or Hessian.
  size_t height() const { return is_minimum() ? subject_.n : subject_.outputs; }

  void require(int status) const {
    if (status != 0) throw std::runtime_error(subject_.name + ": " + secant_message(get()));
  }

  size_t count(const char* name) const {
    int64_t value = 0;
    return secant_get_int(get(), name, &value) == 0 ? static_cast<size_t>(value) : 0;
  }

  std::vector<int64_t> indices(const char* name, size_t length) const {
    std::vector<int64_t> values(length);
    if (secant_get_indices(get(), name, values.data(), std::ssize(values)) != 0) values.assign(length, 0);
    return values;
  }

  int solve(bool starts) {
    const size_t most = evaluations_ + most_evaluations_per_member * member_count();
    int status = starts ? secant_start(get(), x_.data()) : 0;
    if (status == 0) {
      while ((status = secant_next(get(), x_.data())) > 0)
        require(evaluations_ < most ? reply(status) : secant_stop(get()));
    }
    hash_.add(x_);
    for (const char letter : std::string(secant_message(get())))
      hash_.add_bits(static_cast<unsigned char>(letter));
    return status;
  }

  Values evaluate(size_t member, const double* x) const {
    Values out(subject_.outputs);
    subject_.evaluate(member, x, out.data());
    return out;
  }

  Values differenced_matrix(size_t member, const double* x) const {
    Values point(x, x + subject_.n);
    Values dense;
    for (size_t j = 0; j < point.size(); ++j) {
      const double step = 1e-6 * (std::abs(x[j]) + 1e-2);
      point[j] = x[j] + step;
      const Values ahead = evaluate(member, point.data());
      point[j] = x[j] - step;
      const Values behind = evaluate(member, point.data());
      point[j] = x[j];
      for (size_t i = subject_.outputs - height(); i < subject_.outputs; ++i)
        dense.push_back((ahead[i] - behind[i]) / (2 * step));
    }
    return dense;
  }

  Values matrix(size_t member, const double* x) const {
    const auto& [rows, columns] = subject_.pattern;
    Values values(subject_.gives_pattern ? rows.size() : height() * subject_.n);
    if (subject_.matrix && subject_.gives_pattern != rows.empty()) {
      subject_.matrix(x, values.data());
      return values;
    }
    Values dense = differenced_matrix(member, x);
    if (!subject_.gives_pattern) return dense;
    // Duplicates are summed, so all but the first are zero.
    for (size_t k = 0; k < values.size(); ++k)
      values[k] =
          std::exchange(dense[static_cast<size_t>(columns[k]) * height() + static_cast<size_t>(rows[k])], 0);
    return values;
  }

  Values adjoint(const Values& v) const {
    const Values dense = differenced_matrix(0, x_.data());
    Values product(subject_.n);
    for (size_t k = 0; k < dense.size(); ++k) product[k / v.size()] += dense[k] * v[k % v.size()];
    return product;
  }

  // Jacobi's preconditioner, from the start.
  Values precondition(Values v) {
    if (first_matrix_.empty()) first_matrix_ = differenced_matrix(0, subject_.start.data());
    for (size_t j = 0; j < v.size(); ++j) {
      const double pivot = first_matrix_[j * (v.size() + 1)];
      if (pivot != 0) v[j] /= is_minimum() ? std::abs(pivot) : pivot;
    }
    return v;
  }

  Values answer_batch(int request, const Values& points) {
    const size_t batch = points.size() / subject_.n;
    const size_t length = count("reply_length") / batch;
    const std::vector<int64_t> members =
        subject_.lockstep ? indices("batch_members", batch) : std::vector<int64_t>(batch);
    Values answer;
    for (size_t k = 0; k < batch; ++k) {
      const auto member = static_cast<size_t>(members[k]);
      const double* x = &points[k * subject_.n];
      const Values part = request == SECANT_NEED_BATCH ? evaluate(member, x) : matrix(member, x);
      answer.insert(answer.end(), part.data(), part.data() + std::min(length, part.size()));
      hash_.add_bits(member);
    }
    if (request == SECANT_NEED_BATCH) evaluations_ += batch;
    return answer;
  }

  int reply(int request) {
    hash_.add_bits(static_cast<std::uint64_t>(request));
    if (!subject_.lockstep && request != SECANT_NEED_BATCH) hash_.add(x_);
    if (request == SECANT_ITERATION) return 0;
    if (request <= SECANT_NEED_VALUE) {
      const Values out = evaluate(0, x_.data());
      ++evaluations_;
      if (request == SECANT_NEED_RESIDUAL) return secant_give_residual(get(), out.data());
      if (request == SECANT_NEED_VALUE) return secant_give_value(get(), out[0]);
      return secant_give_gradient(get(), out[0], &out[1]);
    }
    if (request <= SECANT_NEED_HESSIAN && !subject_.lockstep)
      return secant_give_matrix(get(), matrix(0, x_.data()).data());
    Values operand(count("operand_length"));
    require(secant_get_vector(get(), "operand", operand.data(), std::ssize(operand)));
    hash_.add(operand);
    const Values answer = request == SECANT_NEED_ADJOINT ? adjoint(operand)
                          : request == SECANT_NEED_SOLVE ? precondition(operand)
                                                         : answer_batch(request, operand);
    return secant_give_vector(get(), answer.data(), std::ssize(answer));
  }

  const Subject& subject_;
  std::unique_ptr<secant_solver, void (*)(secant_solver*)> handle_{nullptr, secant_destroy};
  Values x_;
  Values first_matrix_;
  problems::Hash hash_;
  size_t evaluations_ = 0;
};

Subject with_residuals(std::string name, int problem, const Values& start, size_t m,
                       const problems::Function& residual) {
  return {std::move(name),
          problem,
          start,
          start.size(),
          m,
          [residual](size_t /*member*/, const double* x, double* out) { residual(x, out); }};
}

}  // namespace

Subject subject_of(const problems::System& system) {
  Subject subject =
      with_residuals(system.name, SECANT_ROOT, system.start, system.start.size(), system.residual);
  subject.matrix = system.jacobian;
  subject.pattern = system.pattern;
  return subject;
}

Subject subject_of(const problems::Minimization& minimization) {
  Subject subject = with_residuals(
      minimization.name, SECANT_MINIMUM, minimization.start, minimization.start.size() + 1,
      [objective = minimization.objective](const double* x, double* out) { out[0] = objective(x, out + 1); });
  subject.pattern = minimization.pattern;
  if (!minimization.lower.empty()) subject.vectors["lower"] = minimization.lower;
  if (!minimization.upper.empty()) subject.vectors["upper"] = minimization.upper;
  return subject;
}

Subject subject_of(const problems::Fit& fit) {
  Subject subject =
      with_residuals(fit.name, SECANT_LEAST_SQUARES, fit.start, static_cast<size_t>(fit.m), fit.residual);
  subject.matrix = fit.jacobian;
  return subject;
}

Subject subject_of(const problems::Cells& cells) {
  Subject subject{cells.name,
                  SECANT_ROOT,
                  cells.starts,
                  cells.n,
                  cells.n,
                  [cells](size_t member, const double* x, double* out) {
                    cells.residual(cells.parameters_of(member), x, out);
                  }};
  subject.lockstep = true;
  return subject;
}

void fingerprint(const Subject& subject, const std::string& options) {
  Recorder recorder(subject);
  const int status = recorder.run(options);
  const char* kind = subject.problem == SECANT_ROOT      ? "root"
                     : subject.problem == SECANT_MINIMUM ? "minimum"
                                                         : "fit";
  std::printf("%s%s | %s | %s | %s | %s, %s | %zu | %016" PRIx64 " | %016" PRIx64 "\n",
              subject.lockstep ? "lockstep " : "", kind, subject.name.c_str(),
              options.empty() ? "default" : options.c_str(), secant_status_name(status),
              recorder.text("method_used").c_str(), recorder.text("stage").c_str(), recorder.evaluations(),
              recorder.requests_hash(), recorder.results_hash());
}

}  // namespace bench
