// The matrix handle as the tests use it.
#pragma once

#include "support/dense.h"
#include "support/solver.h"

namespace support {

struct Triplets {
  void add(std::size_t i, std::size_t j) {
    rows.push_back(static_cast<int64_t>(i));
    columns.push_back(static_cast<int64_t>(j));
  }
  // All entries at most `width` from the diagonal.
  static Triplets band(std::size_t n, std::size_t width) {
    Triplets band;
    for (std::size_t j = 0; j < n; ++j) {
      for (std::size_t i = j - std::min(j, width); i < std::min(n, j + width + 1); ++i) band.add(i, j);
    }
    return band;
  }
  // The entries of a matrix in this order.
  Values pick(const Dense& a) const {
    Values values;
    for (std::size_t k = 0; k < rows.size(); ++k) {
      values.push_back(
          static_cast<double>(a(static_cast<std::size_t>(rows[k]), static_cast<std::size_t>(columns[k]))));
    }
    return values;
  }
  int give_to(const Solver& solver, int base = 0) const {
    return secant_set_pattern(solver.get(), std::ssize(rows), rows.data(), columns.data(), base);
  }

  std::vector<int64_t> rows;
  std::vector<int64_t> columns;
};

class Approximation {
 public:
  Approximation(int problem, const std::string& method, std::size_t n, const OptionText& options = "",
                const Triplets& pattern = {})
      : n_(n), pattern_(pattern) {
    secant_matrix* handle = nullptr;
    EXPECT_EQ(secant_matrix_create(&handle, problem, method.c_str(), static_cast<int64_t>(n),
                                   static_cast<int64_t>(n)),
              0);
    handle_.reset(handle, secant_matrix_destroy);
    for_each_option(options, [&](const char* name, const char* value) {
      check(secant_matrix_set_text(get(), name, value));
    });
    if (!pattern.rows.empty()) {
      check(secant_matrix_set_pattern(get(), std::ssize(pattern.rows), pattern.rows.data(),
                                      pattern.columns.data(), 0));
    }
  }

  secant_matrix* get() const { return handle_.get(); }
  std::string message() const { return secant_matrix_message(get()); }

  Approximation clone() const {
    Approximation twin = *this;
    secant_matrix* handle = nullptr;
    check(secant_matrix_clone(&handle, get()));
    twin.handle_.reset(handle, secant_matrix_destroy);
    return twin;
  }

  void set(const Dense& b) const {
    const Values values = pattern_.rows.empty() ? b.values() : pattern_.pick(b);
    check(secant_matrix_set_entries(get(), values.data(), std::ssize(values)));
  }

  int update(const Dense& s, const Dense& y) const {
    int result = -1;
    check(secant_matrix_update(get(), s.values().data(), y.values().data(), &result));
    return result;
  }

  Dense multiply(const Dense& v) const { return apply(secant_matrix_multiply, v); }
  Dense multiply_transpose(const Dense& v) const { return apply(secant_matrix_multiply_transpose, v); }
  Dense solve(const Dense& v) const { return apply(secant_matrix_solve, v); }

  Values result(const char* name, std::size_t length) const {
    Values values(length);
    check(secant_matrix_get_vector(get(), name, values.data(), std::ssize(values)));
    return values;
  }

  Dense b() const {
    if (pattern_.rows.empty()) return {result("matrix", n_ * n_), n_};
    const Values values = result("matrix", pattern_.rows.size());
    Dense full(n_, n_);
    for (std::size_t k = 0; k < values.size(); ++k) {
      full(static_cast<std::size_t>(pattern_.rows[k]), static_cast<std::size_t>(pattern_.columns[k])) +=
          values[k];
    }
    return full;
  }

  Dense h() const { return {result("inverse_matrix", n_ * n_), n_}; }

 private:
  void check(int status) const { EXPECT_EQ(status, 0) << message(); }

  Dense apply(int (*operation)(secant_matrix*, const double*, double*), const Dense& v) const {
    Values values = v.values();
    check(operation(get(), values.data(), values.data()));
    return values;
  }

  std::size_t n_;
  Triplets pattern_;
  std::shared_ptr<secant_matrix> handle_;
};

}  // namespace support
