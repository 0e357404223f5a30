// The values of a handle's options. option_table.cpp describes each one.
#pragma once

#include <cstdint>
#include <memory>
#include <string_view>
#include <vector>

#include "core/problem_kind.h"
#include "core/types.h"

namespace secant {

// Each enumeration lists its words in the order of the option table.
enum class Method {
  automatic,
  newton,
  broyden,
  bad_broyden,
  pearson,
  mccormick,
  projected_broyden,
  adjoint_broyden,
  limited_broyden,
  limited_bad_broyden,
  anderson,
  schubert,
  steepest_descent,
  bfgs,
  dfp,
  broyden_class,
  shanno,
  sr1,
  psb,
  greenstadt,
  lbfgs,
  sparse_psb,
  newton_krylov
};
enum class Globalization { automatic, line_search, trust_region, none };
enum class SearchKind { automatic, backtracking, wolfe, accurate };
enum class RegionKind { automatic, dogleg, exact, truncated_cg };
enum class Initial { automatic, identity, scaled_identity, derivative, given, previous };
enum class StorageKind { automatic, factored, inverse };
enum class DifferenceKind { automatic, forward, central };
enum class Modification { cholesky, shift };
enum class ShannoRule { fixed, step_length };
enum class WhenFull { restart, reduce };
enum class Precision { full, single };
enum class SigmaKind { relative, absolute };
enum class Loss { squares, huber, soft_l1, cauchy, arctan };
enum class Log { off, standard_output, standard_error, host };
enum class Switch { off, on };
enum class Choice { automatic, off, on };

// NaN, or -1 in a count, stands for "not set".
struct Settings {
  Method method = Method::automatic;
  Globalization globalization = Globalization::automatic;
  SearchKind line_search = SearchKind::automatic;
  RegionKind trust_region = RegionKind::automatic;
  Initial initial = Initial::automatic;
  Derivatives derivatives = Derivatives::none;
  StorageKind storage = StorageKind::automatic;
  DifferenceKind differences = DifferenceKind::automatic;
  Modification modification = Modification::cholesky;
  ShannoRule shanno_rule = ShannoRule::fixed;
  WhenFull when_full = WhenFull::restart;
  Precision history_precision = Precision::full;
  SigmaKind sigma_kind = SigmaKind::relative;
  Loss loss = Loss::squares;
  Log log = Log::off;
  Choice scaling = Choice::automatic;
  Choice fallback = Choice::automatic;
  Choice check_derivatives = Choice::automatic;
  Choice detect_pattern = Choice::automatic;
  Switch events = Switch::off;
  Switch damping = Switch::off;
  Switch special_iterations = Switch::off;
  Switch final_hessian = Switch::off;
  Switch final_covariance = Switch::off;
  Switch preconditioner = Switch::off;
  std::int64_t max_evaluations = -1;
  std::int64_t max_iterations = -1;
  std::int64_t memory = 10;
  std::int64_t batch = 1;
  std::int64_t refresh_interval = 1;
  std::int64_t update_iterations = 2;
  double residual_tolerance = not_a_number;
  double gradient_tolerance = not_a_number;
  double step_tolerance = not_a_number;
  double value_tolerance = not_a_number;
  double noise = not_a_number;
  double initial_radius = 100;
  double phi = 1;
  double shanno_t = infinity;
  double mixing = not_a_number;
  double forcing = not_a_number;
  double loss_scale = 1;
  double gradient_noise = not_a_number;

  // globalization=none: the undamped iteration, which takes full steps with no safeguard or scaling.
  bool undamped() const { return globalization == Globalization::none; }
  bool may_scale() const { return scaling != Choice::off && !undamped(); }
  bool has_tolerance() const {
    return residual_tolerance >= 0 || gradient_tolerance >= 0 || step_tolerance >= 0 || value_tolerance >= 0;
  }
  // The relative error in F or f that the caller has declared, or else that of rounding.
  double declared_noise() const { return noise > epsilon ? noise : epsilon; }
};

// Empty when not set.
struct VectorOptions {
  std::vector<double> lower;
  std::vector<double> upper;
  std::vector<double> unknown_scale;
  std::vector<double> equation_scale;
  std::vector<double> sigma;
  std::vector<double> initial_matrix;
  std::vector<double> initial_diagonal;
  std::vector<double> initial_steps;
  std::vector<double> initial_changes;
  std::vector<double> max_step;
};

struct OptionRow;

class Options {
 public:
  Options(ProblemKind kind, Index n) : Options(kind, n, n) {}
  Options(ProblemKind kind, Index m, Index n);

  // Each setter throws Error, and then has changed nothing.
  void set_integer(const OptionRow& row, std::int64_t value);
  void set_real(const OptionRow& row, double value);
  void set_text(const OptionRow& row, std::string_view text);
  void set_vector(const OptionRow& row, ConstVector values);

  // Throws unless a vector option may have this length. `triplets` is that of the pattern, or 0.
  void require_length(const OptionRow& row, std::int64_t length, Index triplets) const;

  std::int64_t integer(const OptionRow& row) const;
  double real(const OptionRow& row) const;
  std::string_view word(const OptionRow& row) const;
  ConstVector vector(const OptionRow& row) const;

  // Whether the caller asked for something particular, as opposed to leaving the option or saying "auto".
  bool given(const OptionRow& row) const;
  bool given(const char* name) const;
  bool any_given() const { return given_ != 0; }

  // Copies one scalar option.
  void adopt(const OptionRow& row, const Options& other);

  bool may_scale_unknowns() const { return settings_.may_scale() && vectors().unknown_scale.empty(); }
  // What to start from when there is no previous matrix to keep.
  Initial initial_kind() const;

  ProblemKind kind() const { return kind_; }
  Index size() const { return n_; }
  // The length of F or of the gradient. Only in a fit can it differ from size().
  Index values() const { return m_; }
  const Settings& settings() const { return settings_; }
  const VectorOptions& vectors() const { return vectors_ ? *vectors_ : no_vectors; }

 private:
  static const VectorOptions no_vectors;

  template <class T>
  void store(const OptionRow& row, T value, bool given);
  void mark_given(const OptionRow& row, bool given);

  ProblemKind kind_;
  Index m_;
  Index n_;
  Settings settings_;
  // Shared, so that the snapshot which a solve takes of its options copies no array.
  std::shared_ptr<const VectorOptions> vectors_;
  std::uint64_t given_ = 0;
};

}  // namespace secant
