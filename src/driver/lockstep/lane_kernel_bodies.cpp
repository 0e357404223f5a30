// The build compiles this file once for each instruction set, as it does linalg/kernel_bodies.cpp, and the
// same rules hold. Lanes are in different phases, so each action is computed for all and kept where its mask
// is set.
#include "driver/lockstep/lane_kernel.h"
#include "linalg/packs.h"
#include "roots/root_constants.h"

namespace secant {
namespace {

using Mask = decltype(Pack{} < Pack{});

// The square root of ε. After the first Jacobian, a step is relative to at least a fraction of the typical
// size.
constexpr double difference_step = 0x1p-26;
constexpr double least_difference_fraction = 1e-3;
// An unknown that a step takes under vanishing_fraction of its start is tried at exactly zero, where it may
// stay if the next step is under vanished_fraction of its size.
constexpr double vanishing_fraction = 1e-12;
constexpr double vanished_fraction = 1e-15;
// A step from a new Jacobian is shortened by this factor until it lowers |F|, down to a least fraction.
constexpr double backtracking = 0.25;
constexpr double least_damping = 1e-2;
// A system is given up after base_window + n window_per_unknown evaluations.
constexpr double base_window = 30;
constexpr double window_per_unknown = 10;

inline Pack all(double value) { return value - Pack{}; }
inline Pack abs(Pack a) { return reinterpret_cast<Pack>(reinterpret_cast<Mask>(a) & __LONG_MAX__); }
inline Pack max(Pack a, Pack b) { return a > b ? a : b; }
inline Pack min(Pack a, Pack b) { return a < b ? a : b; }
inline Mask finite(Pack a) { return abs(a) <= __DBL_MAX__; }
inline void set(Mask where, Pack& target, Pack value) { target = where ? value : target; }
inline void set(Mask where, Pack& target, double value) { set(where, target, all(value)); }

inline bool any(Mask mask) {
#if KERNEL_LANES == 8
  return _mm512_test_epi64_mask(reinterpret_cast<__m512i>(mask), reinterpret_cast<__m512i>(mask)) != 0;
#elif KERNEL_LANES == 4
  return _mm256_movemask_pd(reinterpret_cast<__m256d>(mask)) != 0;
#else
  return (mask[0] | mask[1]) != 0;
#endif
}

// The fields of LaneField, in its order.
template <Size n>
struct Group {
  using Packs = Pack[n];

  // Takes F at the lanes' points, and sets the next ones.
  void advance(const LaneRound& round, Packs& point, const Packs& reply) {
    evaluations += 1;
    Pack new_square{};
    Pack largest{};
    for (Size i = 0; i < n; ++i) {
      new_square += reply[i] * reply[i];
      largest = max(largest, abs(reply[i]));
    }
    const Mask usable = finite(new_square);
    const Mask solved = usable & (largest <= round.tolerance);
    const Mask starting = phase == LanePhase::start;
    const Mask stepping = phase == LanePhase::step;
    const Mask differencing = phase == LanePhase::difference;
    const Mask confirming = phase == LanePhase::confirmation;
    const Mask accepted = stepping & (solved | (new_square < square));
    const Mask contracted = accepted & (new_square < contracting_fraction * contracting_fraction * square);
    const Mask outdated = (age >= static_cast<double>(n + trials_of_grace)) &
                          (new_square > mature_contraction * mature_contraction * square);

    if (any(starting)) begin(starting, point, new_square);
    if (any(differencing)) take_column(differencing, point, reply);
    if (any(confirming)) confirm(confirming, reply);
    if (any(accepted)) update(accepted, point, reply);
    for (Size j = 0; j < n; ++j) {
      set(starting | accepted, x[j], point[j]);
      set(starting | accepted, f[j], reply[j]);
    }
    set(starting | accepted, square, new_square);
    set(accepted, iterations, iterations + 1);
    set(accepted, age, age + 1);

    // A poor step is blamed on an updated matrix, and otherwise on its length.
    const Mask rejected = stepping & ~accepted;
    const Mask renews = starting | (rejected & (age > 0)) | (accepted & outdated);
    set(stepping, damping, accepted ? all(1) : backtracking * damping);
    const Mask complete = differencing & (probe == static_cast<double>(n));
    if (any(complete)) invert(complete);
    if (any(stepping | complete)) choose_step(round, stepping | complete, contracted | complete, point);
    ask_for_matrix(round, renews & (phase != LanePhase::confirmation));
    place_probes(round, point);

    const Mask failed = (~usable & ~stepping) | ((phase == LanePhase::step) & (damping < least_damping));
    const Mask overdue =
        (evaluations >= base_window + n * window_per_unknown) & (phase != LanePhase::converged);
    set(failed | overdue, phase, LanePhase::given_up);
    set(solved & (starting | stepping), phase, LanePhase::converged);
  }

  void take_jacobians(const LaneRound& round, Packs& point) {
    const Mask given = phase == LanePhase::jacobian;
    if (!any(given)) return;
    invert(given);
    choose_step(round, given, given, point);
    place_probes(round, point);
  }

  void begin(Mask starting, const Packs& point, Pack new_square) {
    for (Size j = 0; j < n; ++j) set(starting, typical[j], point[j] != 0 ? abs(point[j]) : all(1));
    set(starting, first_square, new_square);
  }

  void ask_for_matrix(const LaneRound& round, Mask where) {
    set(where, phase, round.supplied ? LanePhase::jacobian : LanePhase::difference);
    set(where, probe, 0);
  }

  void take_column(Mask where, const Packs& point, const Packs& reply) {
    Pack step{};
    for (Size j = 0; j < n; ++j) step += point[j] - x[j];
    const Pack reciprocal = 1 / step;
    for (Size j = 0; j < n; ++j) {
      const Mask here = where & (probe == static_cast<double>(j));
      for (Size i = 0; i < n; ++i) set(here, matrix[j][i], (reply[i] - f[i]) * reciprocal);
    }
    set(where, probe, probe + 1);
  }

  // Replaces the Jacobian by its inverse H, by Gauss-Jordan elimination on columns. Each is weighed by the
  // size of its unknown when the pivot is chosen, so that the choice is the same in any units.
  void invert(Mask where) {
    Pack a[n][2 * n];
    for (Size j = 0; j < n; ++j) {
      const Pack size = abs(x[j]) + typical[j];
      for (Size i = 0; i < n; ++i) {
        a[j][i] = matrix[j][i] * size;
        a[j][n + i] = i == j ? size : Pack{};
      }
    }
    for (Size k = 0; k < n; ++k) {
      for (Size j = k + 1; j < n; ++j) {
        const Mask larger = where & (abs(a[j][k]) > abs(a[k][k]));
        for (Size i = k; i < 2 * n; ++i) {
          const Pack pivot_entry = a[k][i];
          set(larger, a[k][i], a[j][i]);
          set(larger, a[j][i], pivot_entry);
        }
      }
      const Pack reciprocal = 1 / a[k][k];
      for (Size i = k + 1; i < 2 * n; ++i) a[k][i] *= reciprocal;
      for (Size j = 0; j < n; ++j) {
        for (Size i = k + 1; j != k && i < 2 * n; ++i) a[j][i] -= a[j][k] * a[k][i];
      }
    }
    for (Size j = 0; j < n; ++j) {
      for (Size i = 0; i < n; ++i) set(where, matrix[j][i], a[j][n + i]);
    }
    set(where, age, 0);
    set(where, damping, 1);
  }

  // Broyden's update of the inverse, Dennis and Moré (4.8), in units of the unknowns' sizes.
  void update(Mask where, const Packs& point, const Packs& reply) {
    Packs weighted_step;
    Packs error;  // s - Hy
    for (Size i = 0; i < n; ++i) {
      const Pack size = abs(x[i]) + typical[i];
      error[i] = point[i] - x[i];
      weighted_step[i] = error[i] / (size * size);
    }
    Packs row{};
    Pack denominator{};
    for (Size j = 0; j < n; ++j) {
      const Pack change = reply[j] - f[j];
      for (Size i = 0; i < n; ++i) {
        error[i] -= matrix[j][i] * change;
        row[j] += weighted_step[i] * matrix[j][i];
      }
      denominator += row[j] * change;
    }
    const Pack reciprocal = 1 / denominator;
    for (Size j = 0; j < n; ++j) {
      for (Size i = 0; i < n; ++i) set(where, matrix[j][i], matrix[j][i] + error[i] * (row[j] * reciprocal));
    }
  }

  // Sets the trial point x - λHF, or proposes that x has converged. The test is RootConvergence's without its
  // floors on the sizes of the unknowns, so that even a tiny unknown must meet the relative tolerance.
  void choose_step(const LaneRound& round, Mask where, Mask contracted, Packs& point) {
    const Pack allowed = contracted ? all(contracting_error) : all(coarse_root);
    Mask negligible = round.confirms ? where : Mask{};
    Mask regular = where;
    for (Size i = 0; i < n; ++i) {
      Pack newton{};
      for (Size j = 0; j < n; ++j) newton -= matrix[j][i] * f[j];
      const Pack size = min(typical[i], all(1));
      const Pack next = x[i] + damping * newton;
      negligible &= abs(newton) <= (x[i] != 0 ? allowed * abs(x[i]) : vanished_fraction * size);
      regular &= finite(newton);
      set(where, point[i], clamp(i, abs(next) <= vanishing_fraction * size ? Pack{} : next));
    }
    set(where, phase, regular ? all(LanePhase::step) : all(LanePhase::given_up));
    // Where the steps have stopped contracting, a probe could take noise for a slope.
    set(negligible, phase, contracted ? all(LanePhase::confirmation) : all(LanePhase::given_up));
    set(negligible, probe, 0);
  }

  Pack clamp(Size j, Pack value) const { return min(upper[j], max(lower[j], value)); }

  void place_probes(const LaneRound& round, Packs& point) const {
    const Mask differencing = phase == LanePhase::difference;
    const Mask confirming = phase == LanePhase::confirmation;
    if (!any(differencing | confirming)) return;
    for (Size j = 0; j < n; ++j) {
      const Pack size = iterations == 0 ? typical[j] : max(abs(x[j]), least_difference_fraction * typical[j]);
      const Pack outward = (x[j] < 0 ? -size : size) * difference_step;
      Pack weight = all(round.weights[j]);
      for (Size k = 1; k < LaneKernel::directions; ++k)
        set(probe == static_cast<double>(k), weight, round.weights[k * n + j]);
      const Pack move = confirming                        ? weight * confirming_distance * abs(x[j])
                        : probe == static_cast<double>(j) ? outward
                                                          : Pack{};
      const Pack moved = x[j] + move;
      set(differencing | confirming, point[j], clamp(j, moved) == moved ? moved : clamp(j, x[j] - move));
    }
  }

  // x is a root if the probe has changed each equation by more than its value, unless x may have run off. The
  // lanes keep no history, so far from the start they leave all but a clear case to the ordinary solver.
  void confirm(Mask where, const Packs& reply) {
    Mask explained = where;
    Mask near_start = where;
    for (Size i = 0; i < n; ++i) {
      explained &= abs(f[i]) <= abs(reply[i] - f[i]);
      near_start &= abs(x[i]) <= run_off_growth * typical[i];
    }
    set(where, probe, probe + 1);
    set(where & (probe == static_cast<double>(LaneKernel::directions)), phase, LanePhase::given_up);
    set(explained & (near_start | (square <= convincing_fall * convincing_fall * first_square)), phase,
        LanePhase::converged);
  }

  Pack phase;
  Pack evaluations;
  Pack iterations;
  Pack square;  // |F|² at x, and at the start
  Pack first_square;
  Pack probe;  // the number of the column or the direction that is being probed
  Pack age;    // the updates since the Jacobian
  Pack damping;
  Packs x;
  Packs f;
  Packs lower;
  Packs upper;
  Packs typical;
  Packs matrix[n];  // by columns: the Jacobian as it comes in, and then H
};

template <Size n>
inline void load(const double* rows, Pack (&packs)[n]) {
  for (Size j = 0; j < n; ++j) {
    Pack pack;
    for (Size lane = 0; lane < lanes; ++lane) pack[lane] = rows[lane * n + j];
    packs[j] = pack;
  }
}

template <Size n>
[[gnu::flatten]] Size advance(const LaneRound round) {
  static_assert(sizeof(Group<n>) == LaneField::count(n) * sizeof(Pack));
  Size flagged = 0;
  for (Size first = 0; first < round.lanes; first += lanes) {
    Group<n>& group = reinterpret_cast<Group<n>*>(round.state)[first / lanes];
    double* points = round.points + first * n;
    Pack point[n];
    load(points, point);
    if (round.replies != nullptr) {
      Pack reply[n];
      load(round.replies + first * n, reply);
      group.advance(round, point, reply);
    } else {
      group.take_jacobians(round, point);
    }
    const Mask attention =
        (group.phase >= LanePhase::jacobian) | (group.evaluations >= round.most_evaluations) |
        ((group.iterations >= round.most_iterations) & (group.phase != LanePhase::confirmation));
    for (Size lane = 0; lane < lanes; ++lane) {
      for (Size j = 0; j < n; ++j) points[lane * n + j] = point[j][lane];
    }
    for (Size lane = 0; any(attention) && lane < lanes; ++lane) {
      round.flagged[flagged] = first + lane;
      flagged += attention[lane] != 0 && first + lane < round.lanes ? 1U : 0U;
    }
  }
  return flagged;
}

template <Size n = largest_lane_order>
Size dispatch(const LaneRound& round) {
  if constexpr (n > 1) {
    if (round.n < n) return dispatch<n - 1>(round);
  }
  return advance<n>(round);
}

}  // namespace

extern const LaneKernel LANE_KERNEL;
const LaneKernel LANE_KERNEL = {lanes, dispatch<>};

}  // namespace secant
