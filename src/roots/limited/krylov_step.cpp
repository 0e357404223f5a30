#include "roots/limited/krylov_step.h"

#include <array>

namespace secant {
namespace {

// A shorter cycle loses too much at each restart, and a longer one gives H too few steps to learn from.
constexpr Index cycle_length = 20;
// Eisenstat and Walker (1996), choice 2, with their γ, threshold for the safeguard and largest term.
constexpr double forcing_gain = 0.9;
constexpr double safeguard_threshold = 0.1;
constexpr double most_forcing = 0.9;
// A probe's length is the noise to this power. That is longer than the usual square root, because along a
// smooth direction of a discretized operator the change in F is tiny beside the terms that are rounded.
constexpr double distance_exponent = 0.4;
// Two quotients that disagree by more than this fraction show noise, or an x that is smaller than its scale.
// The probes then grow by a factor, a few times at most.
constexpr double agreement = 1e-3;
constexpr double distance_growth = 100;
constexpr int most_growths = 5;
// Their length is chosen again once |x| has changed by this factor.
constexpr double position_change = 10;
// A step that misses the slowest modes says too little of the inverse, so earlier ones are forgotten
// gradually.
constexpr double amplification_decay = 0.5;

}  // namespace

KrylovStep::KrylovStep(Workspace& workspace, Problem& problem)
    : Routine(problem),
      gmres_(workspace, problem.size(), std::min(cycle_length, problem.total_size())),
      step_(workspace.take(problem.size())),
      quotient_(workspace.take(problem.size())) {}

Task<double> KrylovStep::find(const KrylovJob& job) {
  probes_ = state_.probes;
  if (job.position > position_change * probes_.position || position_change * job.position < probes_.position)
    probes_.distance = 0;
  const double forcing =
      std::isnan(settings().forcing) ? std::max(state_.forcing, job.needed_fraction) : settings().forcing;
  const double enough = std::clamp(forcing, epsilon, most_forcing) * job.residual_norm;

  gmres_.begin(job.residual, -1, job.residual_norm);
  while (!gmres_.full() && gmres_.residual_norm() > enough) {
    const Vector z = gmres_.direction();
    const Vector image = gmres_.image();
    const ConstVector newest = gmres_.newest();
    co_await apply_inverse(job, newest, z);
    if (probes_.distance > 0) {
      const bool usable = co_await multiply(job, z, probes_.distance, image);
      if (!usable) break;
    } else {
      const bool usable = co_await multiply_and_choose_distance(job, z, image);
      if (!usable) break;
    }
    const Vector products = gmres_.project();
    co_await problem_.sum(products);
    const Vector square = gmres_.orthogonalize();
    co_await problem_.sum(square);
    if (!gmres_.advance()) break;
  }
  fill(step_, 0);
  gmres_.add_solution(step_);
  std::array<double, 1> length = {long_norm(step_)};
  co_await problem_.combine_norms(length);
  // The step's image and the residual that it leaves are orthogonal.
  const double left = gmres_.residual_norm() / job.residual_norm;
  amplification_ = left < 1 ? length[0] / job.residual_norm / std::sqrt((1 - left) * (1 + left)) : 0;
  co_return length[0];
}

void KrylovStep::observe(double ratio) {
  const double safeguard = forcing_gain * state_.forcing * state_.forcing;
  state_.forcing =
      std::clamp(forcing_gain * ratio * ratio, safeguard > safeguard_threshold ? safeguard : 0, most_forcing);
  state_.amplification = std::max(amplification_, amplification_decay * state_.amplification);
  state_.probes = probes_;
}

// out = -Hv. The sign makes no difference to GMRES.
Task<> KrylovStep::apply_inverse(const KrylovJob& job, ConstVector v, Vector out) {
  const Iteration iteration{.residual = v, .wants_direction = true, .direction = out};
  for (Vector sums = job.inverse->begin(iteration); !sums.empty(); sums = job.inverse->resume()) {
    co_await problem_.sum(sums);
  }
}

// out = F'z. The unknowns that a bound keeps from moving along z move the other way, in a second probe.
Task<bool> KrylovStep::difference(const KrylovJob& job, ConstVector z, double distance, Vector out) {
  const ConstVector x = job.at->x;
  std::array<double, 1> squares = {job.sizes.sum_of_relative_squares(0, x, z)};
  co_await problem_.sum(squares);
  const double h = distance * std::sqrt(static_cast<double>(problem_.total_size()) / squares[0]);
  if (!std::isnormal(h)) co_return false;

  fill(out, 0);
  bool blocked = false;
  for (const double step : std::array{h, -h}) {
    if (step != h && !blocked) break;
    Point& probe = *job.probe;
    const Vector moved = problem_.rewrite(probe).x;
    for (Index j = 0; j < x.size(); ++j) {
      const bool forward = !box().bounded() || box().contains(j, x[j] + h * z[j]);
      blocked = blocked || !forward;
      moved[j] = forward == (step == h) ? box().clamp(j, x[j] + step * z[j]) : x[j];
    }
    const bool usable = co_await problem_.probe(probe);
    std::array<double, 1> failures = {usable ? 0.0 : 1.0};
    co_await problem_.sum(failures);
    if (failures[0] > 0) co_return false;
    const double reciprocal = 1 / step;
    for (Index i = 0; i < out.size(); ++i) out[i] += (probe.values[i] - job.at->values[i]) * reciprocal;
  }
  co_return true;
}

// out = P⁻¹F'z. A probe that fails is turned round.
Task<bool> KrylovStep::multiply(const KrylovJob& job, ConstVector z, double distance, Vector out) {
  const Vector quotient = job.preconditioner.identity() ? out : quotient_;
  const bool forward = co_await difference(job, z, distance, quotient);
  if (!forward) {
    const bool backward = co_await difference(job, z, -distance, quotient);
    if (!backward) co_return false;
  }
  if (job.preconditioner.identity()) co_return true;
  // A failure leaves NaN, which the next sum shows to every process.
  co_await job.preconditioner.apply(job.at->x, quotient_, out);
  co_return true;
}

// The same, with the shortest probes whose quotients agree, or else those that agree best.
Task<bool> KrylovStep::multiply_and_choose_distance(const KrylovJob& job, ConstVector z, Vector out) {
  double distance = std::pow(settings().declared_noise(), distance_exponent);
  probes_ = {distance, job.position};
  double least = infinity;
  for (int growths = 0; growths <= most_growths; ++growths, distance *= distance_growth) {
    const bool whole = co_await multiply(job, z, distance, out);
    if (!whole) break;
    const bool half = co_await multiply(job, z, distance / 2, step_);
    if (!half) break;
    subtract(out, step_, step_);
    std::array<double, 2> norms = {long_norm(step_), long_norm(out)};
    co_await problem_.combine_norms(norms);
    const double disagreement = norms[1] > 0 ? norms[0] / norms[1] : infinity;
    if (disagreement > least) break;
    least = disagreement;
    probes_.distance = distance;
    if (disagreement <= agreement) co_return true;
  }
  const bool usable = co_await multiply(job, z, probes_.distance, out);
  co_return usable;
}

void KrylovStep::archive(Archive& archive) {
  archive.section("krylov", 1, [&] {
    archive.real("forcing", state_.forcing);
    archive.real("amplification", state_.amplification);
    archive.real("distance", state_.probes.distance);
    archive.real("position", state_.probes.position);
  });
}

}  // namespace secant
