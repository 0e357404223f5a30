// libFuzzer's entry point for the checkpoint reader and the option-text parser. An input that begins like a
// checkpoint goes to the first, and any other to the second as "name=value" lines.
#include <secant/secant.h>

#include <algorithm>
#include <cstdlib>
#include <sstream>
#include <string>
#include <vector>

#include "core/checkpoint/envelope.h"

namespace {

constexpr int64_t n = 6;  // as in the fixtures, which are the seeds

// Answers any request with numbers that depend on x.
void run_briefly(secant_solver* solver) {
  std::vector<double> x(n);
  secant_set_text(solver, "log", "off");
  for (int k = 0, status = 0; k < 100 && (status = secant_next(solver, x.data())) > 0; ++k) {
    int64_t length = 0;
    secant_get_int(solver, "reply_length", &length);
    std::vector<double> reply(static_cast<std::size_t>(length));
    for (std::size_t i = 0; i < reply.size(); ++i) reply[i] = x[i % n] - 1;
    const double f = (x[0] - 1) * (x[0] - 1);
    if (status == SECANT_NEED_RESIDUAL) secant_give_residual(solver, reply.data());
    if (status == SECANT_NEED_GRADIENT) secant_give_gradient(solver, f, reply.data());
    if (status == SECANT_NEED_VALUE) secant_give_value(solver, f);
    if (status == SECANT_NEED_JACOBIAN || status == SECANT_NEED_HESSIAN)
      secant_give_matrix(solver, reply.data());
    if (status >= SECANT_NEED_ADJOINT) secant_give_vector(solver, reply.data(), length);
  }
  std::vector<double> matrix(n * n);
  secant_get_vector(solver, "inverse_matrix", matrix.data(), n * n);
}

// The length and checksum are mended first, or hardly any input would get past them.
int try_checkpoint(secant_solver* solver, const std::string& input) {
  if (secant_restore(solver, input.data(), std::ssize(input)) == 0) return 0;
  constexpr std::size_t frame = 24;
  if (input.size() < frame) return SECANT_ERROR_CHECKPOINT;
  std::vector<std::byte> bytes(input.size());
  secant::RecordWriter writer(bytes);
  secant::write_header(writer, bytes.size());
  for (const char byte : input.substr(writer.size(), input.size() - frame))
    writer.raw(static_cast<unsigned char>(byte), 1);
  secant::write_checksum(writer, bytes);
  return secant_restore(solver, bytes.data(), std::ssize(bytes));
}

int try_options(secant_solver* solver, const std::string& input) {
  std::istringstream lines(input);
  for (std::string line; std::getline(lines, line);) {
    const std::size_t equals = line.find('=');
    secant_set_text(solver, line.substr(0, equals).c_str(), line.substr(equals + 1).c_str());
  }
  return secant_start(solver, std::vector<double>(n).data());
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  const std::string input(data, data + size);
  for (const int problem : {SECANT_ROOT, SECANT_MINIMUM, SECANT_LEAST_SQUARES}) {
    secant_solver* solver = nullptr;
    problem == SECANT_LEAST_SQUARES ? secant_create_least_squares(&solver, n + 2, n)
                                    : secant_create(&solver, problem, n);
    const int status =
        input.starts_with("SECANT") ? try_checkpoint(solver, input) : try_options(solver, input);
    if (status == SECANT_ERROR_INTERNAL) std::abort();
    if (status == 0) run_briefly(solver);
    secant_destroy(solver);
  }
  return 0;
}
