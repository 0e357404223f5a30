// A fingerprint of every request in a broad set of runs. A change that only moves code leaves the output as
// it was. The last bits depend on the processor and the BLAS, so compare two builds on one machine.
#include "equilibria.h"
#include "grid_systems.h"
#include "power_flow.h"
#include "subject_changes.h"
#include "suites.h"
#include "table.h"

namespace bench {
namespace {

using Subjects = std::vector<Subject>;
using Options = std::initializer_list<const char*>;

template <class Problem>
Subjects subjects_of(const std::vector<Problem>& cases) {
  Subjects subjects;
  for (const Problem& each : cases) subjects.push_back(subject_of(each));
  return subjects;
}

Subjects operator+(Subjects first, const Subjects& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

Subjects with(Subjects subjects, const Change& change) {
  for (Subject& subject : subjects) change(subject);
  return subjects;
}

// The sets list each problem from three starts, so a stride that is no multiple of 3 takes some of each.
Subjects every(std::size_t stride, const Subjects& subjects) {
  Subjects some;
  for (std::size_t k = 0; k < subjects.size(); k += stride) some.push_back(subjects[k]);
  return some;
}

Subjects varied(const Subjects& subjects) {
  const Subjects moved = with(subjects, move_start);
  return subjects + moved + with(moved, bound_below) + with(subjects, change_units);
}

void run(const Subjects& subjects, Options options) {
  for (const char* text : options) {
    for (const Subject& subject : subjects) fingerprint(subject, text);
  }
}

// What can befall a solve of any kind.
void run_mishaps(const Subjects& subjects, Options options) {
  run(with(subjects, box_in) + with(subjects, fail_at_random) + with(subjects, fail_far_away), options);
  const Subjects noisy = with(subjects, add_noise(1e-7));
  for (const std::string text : options) {
    const std::string then = text.empty() ? "" : text + " ";
    run(noisy + with(noisy, box_in), {text.c_str(), (then + "noise=1e-7").c_str()});
    run(with(subjects, add_noise(1e-4)), {text.c_str()});
    run(subjects, {(then + "max_evaluations=7 resume max_evaluations=300").c_str(),
                   (then + "max_iterations=2 events=on resume max_iterations=40").c_str()});
  }
}

Subjects small_systems() {
  return subjects_of(problems::standard_systems()) + subjects_of(problems::other_systems());
}

// A slab that heats itself past the point of ignition, which only pseudo-time solves.
problems::System ignition(int n) {
  problems::System system = problems::sparse_tridiagonal(n);
  system.name = "ignition";
  system.start.assign(system.start.size(), 0);
  system.jacobian = nullptr;
  system.residual = [n](const double* u, double* f) {
    for (int i = 0; i < n; ++i) {
      const double heat = 7 * std::exp(u[i] / (1 + 0.2 * u[i])) / ((n + 1) * (n + 1));
      f[i] = (i > 0 ? u[i - 1] : 0) - 2 * u[i] + (i + 1 < n ? u[i + 1] : 0) + heat;
    }
  };
  return system;
}

Subjects numbered(Subjects subjects) {
  for (Subject& subject : subjects) subject.name += format(" (n = %zu)", subject.n);
  return subjects;
}

Subjects grid_systems() {
  using problems::Grid;
  return numbered(subjects_of<problems::System>(
      {problems::bratu(12, 6), problems::bratu(6, 8), problems::sparse_tridiagonal(200),
       problems::cubic_convection(Grid{2, 8}, 20), problems::nonlinear_diffusion(Grid{3, 4}, 50),
       problems::brusselator(2, 5), problems::allen_cahn_step(2, 9, 2), problems::driven_cavity(6, 400),
       problems::renumbered(problems::bratu(7, 5), problems::Numbering::apart),
       problems::independent_crossings(15), ignition(60)}));
}

Subjects fixed_points() {
  return numbered(subjects_of<problems::System>(
      {problems::h_equation(40, 0.99), problems::preconditioned_bratu(60, 3),
       problems::diagonally_dominant(80), problems::nonlocal_heating(problems::Grid{2, 8}, 3)}));
}

void dense_roots() {
  run(varied(small_systems()), {"", "residual_tolerance=1e-9"});
  run(varied(every(2, small_systems())),
      {"residual_tolerance=0", "method=newton noise=1e-10", "method=broyden globalization=line_search",
       "method=broyden globalization=none", "trust_region=exact scaling=on",
       "initial=scaled_identity batch=3", "derivatives=first"});
  const Subjects some = every(4, small_systems());
  run(some + with(some, box_in), {"method=bad_broyden",
                                  "method=pearson",
                                  "method=mccormick",
                                  "method=projected_broyden",
                                  "method=adjoint_broyden",
                                  "method=broyden storage=inverse",
                                  "storage=factored",
                                  "initial=identity",
                                  "method=newton refresh_interval=3",
                                  "method=newton derivatives=first globalization=line_search",
                                  "method=newton fallback=on",
                                  "trust_region=truncated_cg",
                                  "initial_radius=0.1",
                                  "scaling=off",
                                  "fallback=off",
                                  "differences=central",
                                  "step_tolerance=1e-5",
                                  "again initial=previous",
                                  "derivatives=first again initial=previous",
                                  "again"});
  run(with(some, give_unknown_scale) + with(some, give_output_scale) + with(some, give_first_diagonal),
      {"", "residual_tolerance=1e-7", "method=anderson", "method=newton_krylov"});
  run(some + with(some, spoil_derivative),
      {"derivatives=first check_derivatives=on", "derivatives=first fallback=off",
       "derivatives=first check_derivatives=off"});
  run_mishaps(some, {"", "derivatives=first", "method=broyden globalization=line_search"});
}

void fallback_chain() {
  Subjects equilibria;
  for (const problems::EquilibriumFamily& family : problems::equilibrium_families()) {
    for (unsigned seed = 1; seed <= 6; ++seed) {
      const problems::Equilibrium system = family.draw(seed);
      equilibria.push_back(
          subject_of(problems::System{format("%s %u", family.name.c_str(), seed), system.start,
                                      [system](const double* x, double* f) { system.residual(x, f); }}));
    }
  }
  const Subjects positive = with(equilibria, keep_positive);
  run(equilibria + positive, {""});
  run(every(5, positive),
      {"derivatives=first", "scaling=off", "fallback=off", "batch=4 events=on", "residual_tolerance=1e-12",
       "detect_pattern=on", "again initial=previous", "max_evaluations=60 resume max_evaluations=2000"});
  run(with(every(5, positive), fail_at_random) + with(with(small_systems(), move_start), keep_positive),
      {""});

  Subjects grids;
  for (unsigned seed = 36; seed <= 44; ++seed) {
    grids.push_back(subject_of(problems::power_flow(problems::synthetic_grid(34, seed))));
    grids.back().name = format("power flow %u", seed);
  }
  run(grids, {""});
  run(with(grids, give_pattern), {"", "derivatives=first"});
  const Subjects slabs = numbered(subjects_of<problems::System>({ignition(10), ignition(30)}));
  const Subjects both = slabs + with(slabs, give_pattern);
  run(both + with(both, keep_positive) + with(both, fail_at_random),
      {"", "derivatives=first", "events=on batch=3"});
}

void sparse_roots() {
  const Subjects sparse = with(grid_systems(), give_pattern);
  run(sparse + with(sparse, bound_below),
      {"", "method=schubert", "method=newton", "method=broyden", "method=newton_krylov", "derivatives=first",
       "method=newton globalization=line_search refresh_interval=2", "trust_region=truncated_cg",
       "batch=3 scaling=on", "residual_tolerance=1e-6", "again initial=previous"});
  run(with(every(3, grid_systems()), give_short_pattern), {"", "check_derivatives=on"});
  run_mishaps(every(2, sparse), {""});
}

void pattern_detection() {
  const Subjects all = grid_systems() + fixed_points();
  run(all, {"", "detect_pattern=on", "detect_pattern=off", "detect_pattern=on batch=8",
            "detect_pattern=on method=newton_krylov", "detect_pattern=on again"});
  run_mishaps(every(3, all), {"detect_pattern=on"});
  // From 500 unknowns the default detects a pattern, and above 5000 it begins without a matrix.
  run(numbered(subjects_of<problems::System>(
          {problems::bratu(24, 6), problems::preconditioned_bratu(500, 3), problems::bratu(72, 6),
           problems::renumbered(problems::bratu(71, 6)), problems::sparse_tridiagonal(5001),
           problems::preconditioned_bratu(5001, 3), problems::brusselator(2, 51),
           problems::nonlocal_heating(problems::Grid{2, 71}, 3)})),
      {""});
}

void matrix_free_roots() {
  run(varied(every(2, small_systems())), {"method=anderson", "method=limited_broyden residual_tolerance=1e-9",
                                          "method=limited_bad_broyden", "method=newton_krylov"});
  const Subjects large = every(2, grid_systems()) + fixed_points();
  run(large + with(large, bound_below),
      {"method=newton_krylov", "method=newton_krylov memory=3", "method=newton_krylov forcing=0.01",
       "method=newton_krylov preconditioner=on", "method=newton_krylov step_tolerance=1e-5",
       "method=newton_krylov again initial=previous", "method=anderson preconditioner=on",
       "method=anderson mixing=1 globalization=none", "method=anderson again initial=previous",
       "method=limited_broyden preconditioner=on", "method=limited_broyden memory=4 when_full=reduce",
       "method=limited_bad_broyden mixing=0.5 memory=5", "memory=6"});
  run_mishaps(fixed_points(), {"method=newton_krylov", "method=anderson", "method=limited_broyden"});
}

void dense_minima() {
  const Subjects standard = subjects_of(problems::standard_minimizations());
  run(varied(standard),
      {"", "gradient_tolerance=1e-7", "derivatives=none", "method=lbfgs", "method=sr1", "method=newton"});
  run(subjects_of(problems::other_minimizations()) + subjects_of(problems::awkward_minimizations()),
      {"", "derivatives=none", "method=bfgs"});
  const Subjects some = every(4, standard);
  run(some + with(some, box_in), {"method=bfgs storage=inverse",
                                  "method=bfgs damping=on line_search=backtracking",
                                  "method=bfgs trust_region=dogleg",
                                  "method=bfgs initial=derivative",
                                  "method=dfp line_search=accurate storage=inverse",
                                  "method=broyden_class phi=0.5",
                                  "method=shanno shanno_rule=step_length",
                                  "method=psb special_iterations=on",
                                  "method=greenstadt",
                                  "method=sr1 trust_region=truncated_cg",
                                  "method=steepest_descent max_evaluations=300",
                                  "method=bfgs globalization=none",
                                  "derivatives=second",
                                  "method=newton derivatives=second modification=shift",
                                  "method=newton derivatives=none",
                                  "method=lbfgs history_precision=single",
                                  "method=lbfgs memory=3 scaling=off",
                                  "derivatives=none differences=forward",
                                  "derivatives=none differences=central batch=4",
                                  "step_tolerance=1e-5",
                                  "value_tolerance=1e-8",
                                  "final_hessian=on",
                                  "final_hessian=on derivatives=none",
                                  "final_hessian=on derivatives=second",
                                  "again initial=previous",
                                  "method=bfgs again initial=previous"});
  run(some, {"method=lbfgs preconditioner=on"});
  run(with(some, give_unknown_scale) + with(some, give_first_diagonal), {"", "method=bfgs"});
  run(some + with(some, spoil_derivative), {"method=bfgs", "check_derivatives=on", "check_derivatives=off"});
  run(with(some, spoil_derivative), {"", "derivatives=second"});
  run(with(some,
           [](Subject& subject) {
             subject.name += ", negated";
             subject.evaluate = [old = subject](std::size_t member, const double* x, double* out) {
               old.evaluate(member, x, out);
               for (std::size_t i = 0; i < old.outputs; ++i) out[i] = -out[i];
             };
           }),
      {"", "method=sr1"});
  run_mishaps(some, {"", "derivatives=none", "method=bfgs", "method=sr1"});
}

void large_minima() {
  const Subjects all =
      subjects_of(problems::large_minimizations(36)) + subjects_of(problems::bounded_minimizations(36));
  const Subjects sparse = with(all, give_pattern);
  run(sparse,
      {"", "method=sparse_psb", "method=sparse_psb update_iterations=5", "derivatives=second", "forcing=0",
       "batch=4", "gradient_tolerance=1e-5", "final_hessian=on", "again initial=previous"});
  run(with(all, give_short_pattern), {"check_derivatives=on"});
  run_mishaps(every(4, sparse), {"", "method=sparse_psb"});
  run(subjects_of(problems::large_minimizations(400)) + subjects_of(problems::bounded_minimizations(400)),
      {"max_evaluations=400", "method=lbfgs history_precision=single max_evaluations=400"});
}

void fits() {
  const Subjects standard = subjects_of(problems::standard_fits());
  run(varied(standard), {"", "derivatives=first"});
  run(standard, {"final_covariance=on", "method=newton"});
  const Subjects some = every(5, standard);
  run(some + with(some, box_in),
      {"method=broyden derivatives=first", "derivatives=first final_covariance=on", "batch=3",
       "differences=central", "differences=forward", "scaling=off", "scaling=on", "fallback=off",
       "initial_radius=100", "residual_tolerance=1e-6", "gradient_tolerance=1e-6", "step_tolerance=1e-4",
       "value_tolerance=1e-6", "again"});
  const Subjects outliers = with(some, add_outliers);
  run(outliers + with(with(outliers, give_output_scale), box_in),
      {"loss=huber", "loss=soft_l1 derivatives=first", "loss=cauchy loss_scale=0.3 final_covariance=on",
       "loss=arctan loss_scale=2"});
  run(with(some, give_output_scale) + with(some, give_unknown_scale),
      {"final_covariance=on", "derivatives=first final_covariance=on sigma_kind=absolute"});
  run(some + with(some, spoil_derivative),
      {"derivatives=first check_derivatives=on", "derivatives=first check_derivatives=off"});
  run(with(some, spoil_derivative), {"derivatives=first"});
  run_mishaps(some, {"", "derivatives=first", "final_covariance=on loss=soft_l1"});

  const Subjects grids =
      with(every(2, grid_systems()), overdetermine) +
      with(every(10, grid_systems()), [](Subject& subject) { subject.problem = SECANT_LEAST_SQUARES; });
  const Subjects sparse = with(grids, give_pattern);
  run(sparse + with(sparse, bound_below) + with(sparse, give_output_scale),
      {"", "derivatives=first", "loss=huber loss_scale=0.02", "batch=3 final_covariance=on",
       "step_tolerance=1e-4"});
  run(with(grids, give_short_pattern), {"", "check_derivatives=on"});
  run_mishaps(every(2, sparse), {""});
}

void lockstep() {
  const Subjects cells = numbered(subjects_of<problems::Cells>(
      {problems::kinetics_steps(37), problems::plastic_returns(37), problems::throttled_gases(37),
       problems::loaded_chains(1, 20), problems::loaded_chains(8, 20), problems::loaded_chains(9, 20)}));
  const Subjects roots = cells + with(every(7, small_systems()), put_in_lockstep);
  run(roots + with(roots, keep_positive) + with(roots, fail_at_random), {"", "derivatives=first", "batch=5"});
  run(with(roots, box_in), {"max_evaluations=200", "derivatives=first fallback=off"});
  run(roots + with(roots, fail_at_random),
      {"residual_tolerance=1e-7", "fallback=off", "method=newton",
       "max_evaluations=5 resume max_evaluations=200", "max_iterations=2 resume max_iterations=50"});
  run(with(cells, give_output_scale) + with(cells, add_noise(1e-7)), {"", "again"});
  run(with(with(every(5, grid_systems()), give_pattern), put_in_lockstep), {"", "derivatives=first"});
  const Subjects minima = with(every(7, subjects_of(problems::standard_minimizations())), put_in_lockstep);
  run(minima + with(minima, box_in) + with(minima, fail_at_random),
      {"", "derivatives=none", "derivatives=second", "batch=2 max_evaluations=9 resume max_evaluations=200"});
  const Subjects curves = with(every(13, subjects_of(problems::standard_fits())), put_in_lockstep);
  run(curves + with(curves, box_in) + with(curves, give_output_scale),
      {"", "derivatives=first final_covariance=on", "loss=huber batch=3",
       "max_evaluations=9 resume max_evaluations=200"});
}

}  // namespace

void print_request_fingerprints() {
  dense_roots();
  fallback_chain();
  sparse_roots();
  pattern_detection();
  matrix_free_roots();
  dense_minima();
  large_minima();
  fits();
  lockstep();
}

}  // namespace bench
