// A table of results: printed when it is complete, and saved for the report.
#pragma once

#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>
#include <cstdio>
#include <string>
#include <vector>

namespace bench {

class Table {
 public:
  Table(std::string name, std::vector<std::string> header)
      : name_(std::move(name)), rows_{std::move(header)} {}
  void add(std::vector<std::string> row) { rows_.push_back(std::move(row)); }
  // Writes <name>.tsv into the working directory.
  void save() const;
  // That, and prints it.
  void finish() const;

 private:
  std::string name_;
  std::vector<std::vector<std::string>> rows_;
};

template <class... Arguments>
std::string format(const char* pattern, Arguments... arguments) {
  std::array<char, 200> text{};
  std::snprintf(text.data(), text.size(), pattern, arguments...);
  return text.data();
}

// Three significant digits, without an exponent.
std::string digits(double value);

inline std::string count_text(int evaluations) {
  return evaluations > 0 ? std::to_string(evaluations) : "fails";
}

inline double now() {
  return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count();
}

// The least of several timings, each in seconds. Other work on the machine only ever adds to them.
template <class Measure>
double best_of(int repeats, Measure measure) {
  double best = measure();
  for (int k = 1; k < repeats && best < 2; ++k) best = std::min(best, measure());
  return best;
}

// The same for several contestants, measure(0), measure(1), ..., who take turns so that they meet the same
// load.
template <class Measure>
std::vector<double> best_in_turns(std::size_t count, int rounds, Measure measure) {
  std::vector<double> best(count, HUGE_VAL);
  for (int round = 0; round < rounds; ++round) {
    for (std::size_t k = 0; k < count; ++k) best[k] = std::min(best[k], measure(k));
  }
  return best;
}

template <class Work>
double seconds(Work work) {
  const double start = now();
  work();
  return now() - start;
}

}  // namespace bench
