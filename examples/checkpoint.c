/* A solve that survives being killed. It saves a checkpoint before each evaluation, and if it finds one when
 * it starts, goes on from there.
 *
 *   checkpoint FILE [N]    with N, the process kills itself during its Nth evaluation
 */
#define _POSIX_C_SOURCE 200809L /* NOLINT(bugprone-reserved-identifier): POSIX asks programs to define it */
#include <secant/secant.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>

enum { n = 10 };

static double rosenbrock(const double* x, double* g) {
  double f = g[0] = 0;
  for (int i = 0; i + 1 < n; ++i) {
    const double bend = x[i + 1] - x[i] * x[i];
    f += 100 * bend * bend + (1 - x[i]) * (1 - x[i]);
    g[i] -= 400 * bend * x[i] + 2 * (1 - x[i]);
    g[i + 1] = 200 * bend;
  }
  return f;
}

/* The new file takes the old one's name only once it is whole. */
static int save(const secant_solver* s, const char* path) {
  char partial[4096];
  snprintf(partial, sizeof partial, "%s.partial", path);
  int64_t size = 0;
  if (secant_save(s, NULL, 0, &size) != 0) return 0;
  void* bytes = malloc((size_t)size);
  FILE* file = fopen(partial, "wb");
  int saved = bytes != NULL && file != NULL && secant_save(s, bytes, size, &size) == 0 &&
              fwrite(bytes, (size_t)size, 1, file) == 1;
  if (file != NULL) saved = fclose(file) == 0 && saved;
  free(bytes);
  return saved && rename(partial, path) == 0;
}

static int restore(secant_solver* s, FILE* file) {
  static char bytes[1 << 16];
  const size_t size = fread(bytes, 1, sizeof bytes, file);
  fclose(file);
  return secant_restore(s, bytes, (int64_t)size);
}

int main(int count, char** arguments) {
  const char* path = count > 1 ? arguments[1] : "rosenbrock.checkpoint";
  long lifetime = count > 2 ? strtol(arguments[2], NULL, 10) : 0;
  double x[n] = {-1.2, 1};
  double g[n];
  secant_solver* s = NULL;
  secant_create(&s, SECANT_MINIMUM, n);
  FILE* file = fopen(path, "rb");
  int status = file != NULL ? restore(s, file) : secant_start(s, x);
  int64_t evaluations = 0;
  secant_get_int(s, "evaluations", &evaluations);
  if (status == 0) fprintf(stderr, "starting after %d evaluations\n", (int)evaluations);

  while (status >= 0 && (status = secant_next(s, x)) > 0) {
    if (!save(s, path)) perror(path);
    if (--lifetime == 0) raise(SIGKILL);
    secant_give_gradient(s, rosenbrock(x, g), g);
  }
  printf("%s\n", secant_message(s));
  if (status == SECANT_CONVERGED) {
    secant_get_int(s, "evaluations", &evaluations);
    printf("%d evaluations, x[0] = %a, f = %a\n", (int)evaluations, x[0], rosenbrock(x, g));
    remove(path);
  }
  secant_destroy(s);
  return status == SECANT_CONVERGED ? 0 : 1;
}
