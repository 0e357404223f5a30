// The models of NIST's nonlinear regressions, and a reader for the files that hold their data.
#include <fstream>
#include <sstream>
#include <stdexcept>

#include "fits.h"
#include "residuals.h"

namespace problems {
namespace {

struct Observation {
  double y = 0;
  double x = 0;
  double second_x = 0;  // only Nelson has one
};

struct Dataset {
  std::array<Values, 2> starts;
  Values certified;
  Values errors;
  double minimum = 0;
  std::vector<Observation> observations;
};

// Every file has a header of this many lines.
constexpr int header_lines = 60;

Dataset read_dataset(const std::string& path, std::size_t n) {
  std::ifstream file(path);
  if (!file) throw std::runtime_error("cannot read " + path);
  Dataset data;
  std::size_t count = 0;
  std::string line;
  for (int k = 0; k < header_lines && std::getline(file, line); ++k) {
    std::istringstream fields(line.substr(line.find_first_of(":=") + 1));
    std::array<double, 4> row{};
    if (line.starts_with("Residual Sum of Squares:")) {
      fields >> data.minimum;
    } else if (line.starts_with("Number of Observations:")) {
      fields >> count;
    } else if (fields >> row[0] >> row[1] >> row[2] >> row[3]) {
      data.starts[0].push_back(row[0]);
      data.starts[1].push_back(row[1]);
      data.certified.push_back(row[2]);
      data.errors.push_back(row[3]);
    }
  }
  while (std::getline(file, line)) {
    std::istringstream fields(line);
    Observation point;
    if (!(fields >> point.y >> point.x)) continue;
    fields >> point.second_x;
    data.observations.push_back(point);
  }
  if (data.certified.size() != n || data.minimum <= 0 || count == 0 || data.observations.size() != count)
    throw std::runtime_error(path + " is not in the format of NIST's nonlinear regressions");
  return data;
}

// The residual of one observation, in both number types.
struct Model {
  template <class Generic>
  Model(const char* file, int parameters, Generic generic)
      : name(file), n(parameters), plain(generic), dual(generic) {}
  double operator()(const double* b, Observation point) const { return plain(b, point); }
  Dual operator()(const Dual* b, Observation point) const { return dual(b, point); }
  std::string name;
  int n;
  double (*plain)(const double*, Observation);
  Dual (*dual)(const Dual*, Observation);
};

double power(double base, double exponent) { return std::pow(base, exponent); }
Dual power(Dual base, Dual exponent) {
  const double value = std::pow(base.value, exponent.value);
  return {value, value * (exponent * log(base)).slope};
}

constexpr auto saturation = [](const auto* b, Observation p) { return b[0] * (1 - exp(-b[1] * p.x)) - p.y; };

constexpr auto chwirut = [](const auto* b, Observation p) {
  return exp(-b[0] * p.x) / (b[1] + b[2] * p.x) - p.y;
};

constexpr auto three_decays = [](const auto* b, Observation p) {
  return b[0] * exp(-b[1] * p.x) + b[2] * exp(-b[3] * p.x) + b[4] * exp(-b[5] * p.x) - p.y;
};

constexpr auto two_peaks = [](const auto* b, Observation p) {
  return b[0] * exp(-b[1] * p.x) + b[2] * exp(-square((p.x - b[3]) / b[4])) +
         b[5] * exp(-square((p.x - b[6]) / b[7])) - p.y;
};

constexpr auto quadratic_ratio = [](const auto* b, Observation p) {
  return (b[0] + p.x * (b[1] + p.x * b[2])) / (1 + p.x * (b[3] + p.x * b[4])) - p.y;
};

constexpr auto cubic_ratio = [](const auto* b, Observation p) {
  return (b[0] + p.x * (b[1] + p.x * (b[2] + p.x * b[3]))) / (1 + p.x * (b[4] + p.x * (b[5] + p.x * b[6]))) -
         p.y;
};

constexpr auto three_cycles = [](const auto* b, Observation p) {
  const double turn = 2 * std::numbers::pi * p.x;
  return b[0] + b[1] * cos(turn / 12) + b[2] * sin(turn / 12) + b[4] * cos(turn / b[3]) +
         b[5] * sin(turn / b[3]) + b[7] * cos(turn / b[6]) + b[8] * sin(turn / b[6]) - p.y;
};

std::vector<Model> models() {
  using P = Observation;
  return {
      {"Bennett5", 3, [](const auto* b, P p) { return b[0] * power(b[1] + p.x, -1 / b[2]) - p.y; }},
      {"BoxBOD", 2, saturation},
      {"Chwirut1", 3, chwirut},
      {"Chwirut2", 3, chwirut},
      {"DanWood", 2, [](const auto* b, P p) { return b[0] * power(p.x, b[1]) - p.y; }},
      {"ENSO", 9, three_cycles},
      {"Eckerle4", 3,
       [](const auto* b, P p) { return b[0] / b[1] * exp(-0.5 * square((p.x - b[2]) / b[1])) - p.y; }},
      {"Gauss1", 8, two_peaks},
      {"Gauss2", 8, two_peaks},
      {"Gauss3", 8, two_peaks},
      {"Hahn1", 7, cubic_ratio},
      {"Kirby2", 5, quadratic_ratio},
      {"Lanczos1", 6, three_decays},
      {"Lanczos2", 6, three_decays},
      {"Lanczos3", 6, three_decays},
      {"MGH09", 4,
       [](const auto* b, P p) { return b[0] * p.x * (p.x + b[1]) / (p.x * (p.x + b[2]) + b[3]) - p.y; }},
      {"MGH10", 3, [](const auto* b, P p) { return b[0] * exp(b[1] / (p.x + b[2])) - p.y; }},
      {"MGH17", 5,
       [](const auto* b, P p) { return b[0] + b[1] * exp(-p.x * b[3]) + b[2] * exp(-p.x * b[4]) - p.y; }},
      {"Misra1a", 2, saturation},
      {"Misra1b", 2, [](const auto* b, P p) { return b[0] * (1 - 1 / square(1 + b[1] * p.x / 2)) - p.y; }},
      {"Misra1c", 2, [](const auto* b, P p) { return b[0] * (1 - 1 / sqrt(1 + 2 * b[1] * p.x)) - p.y; }},
      {"Misra1d", 2, [](const auto* b, P p) { return b[0] * b[1] * p.x / (1 + b[1] * p.x) - p.y; }},
      {"Nelson", 3,
       [](const auto* b, P p) { return b[0] - b[1] * p.x * exp(-b[2] * p.second_x) - log(p.y); }},
      {"Rat42", 3, [](const auto* b, P p) { return b[0] / (1 + exp(b[1] - b[2] * p.x)) - p.y; }},
      {"Rat43", 4,
       [](const auto* b, P p) { return b[0] / power(1 + exp(b[1] - b[2] * p.x), 1 / b[3]) - p.y; }},
      {"Roszman1", 4,
       [](const auto* b, P p) {
         return b[0] - b[1] * p.x - atan(b[2] / (p.x - b[3])) / std::numbers::pi - p.y;
       }},
      {"Thurber", 7, cubic_ratio},
  };
}

}  // namespace

std::vector<Fit> nist_fits(const std::string& directory) {
  std::vector<Fit> cases;
  for (const Model& model : models()) {
    const Dataset data =
        read_dataset(directory + "/" + model.name + ".dat", static_cast<std::size_t>(model.n));
    const Residuals residuals(model.n, static_cast<int>(data.observations.size()),
                              [model, points = data.observations](int /*n*/, const auto* b, auto* f) {
                                for (const Observation& point : points) *f++ = model(b, point);
                              });
    for (std::size_t k = 0; k < data.starts.size(); ++k) {
      const System system =
          as_system(model.name + " start " + std::to_string(k + 1), residuals, data.starts[k]);
      cases.push_back({system.name,
                       system.start,
                       residuals.m,
                       system.residual,
                       system.jacobian,
                       {data.minimum},
                       data.certified,
                       data.errors});
    }
  }
  return cases;
}

}  // namespace problems
