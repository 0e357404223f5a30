/* A solve that survives being killed. It saves a checkpoint before each evaluation, and if it finds one when
 * it starts, goes on from there. A checkpoint that cannot be used is reported and left as it is.
 *
 *   checkpoint FILE [N]    with N, the process kills itself during its Nth evaluation
 */
#define _POSIX_C_SOURCE 200809L /* NOLINT(bugprone-reserved-identifier): POSIX asks programs to define it */
#include <errno.h>
#include <secant/secant.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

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

/* Ends the program on an error, with the library's reason. Requests and outcomes pass through. */
static int check(const secant_solver* s, int status) {
  if (status > SECANT_ERROR_NULL) return status;
  fprintf(stderr, "%s\n", secant_message(s));
  exit(EXIT_FAILURE);
}

/* The same for a call to the C library, whose reason is in errno. */
static void require(int succeeded, const char* path) {
  if (succeeded) return;
  perror(path);
  exit(EXIT_FAILURE);
}

/* The new file takes the old one's name only once it is whole. */
static void save(const secant_solver* s, const char* path) {
  int64_t size = 0;
  check(s, secant_save(s, NULL, 0, &size));
  void* bytes = malloc((size_t)size);
  require(bytes != NULL, path);
  check(s, secant_save(s, bytes, size, &size));

  char* partial = malloc(strlen(path) + sizeof ".partial");
  require(partial != NULL, path);
  sprintf(partial, "%s.partial", path);
  FILE* file = fopen(partial, "wb");
  require(file != NULL, partial);
  require(fwrite(bytes, (size_t)size, 1, file) == 1, partial);
  require(fclose(file) == 0, partial);
  require(rename(partial, path) == 0, path);
  free(partial);
  free(bytes);
}

/* Returns 0 if there is no such file. To start afresh after any other failure would overwrite saved work. */
static int restore(secant_solver* s, const char* path) {
  FILE* file = fopen(path, "rb");
  if (file == NULL && errno == ENOENT) return 0;
  require(file != NULL, path);
  struct stat about;
  require(stat(path, &about) == 0, path);
  void* bytes = malloc((size_t)about.st_size + 1); /* malloc(0) may return NULL */
  require(bytes != NULL, path);
  const size_t size = fread(bytes, 1, (size_t)about.st_size, file);
  require(!ferror(file), path);
  require(fclose(file) == 0, path);
  check(s, secant_restore(s, bytes, (int64_t)size));
  free(bytes);
  return 1;
}

int main(int count, char** arguments) {
  const char* path = count > 1 ? arguments[1] : "rosenbrock.checkpoint";
  char* rest = "";
  long lifetime = count > 2 ? strtol(arguments[2], &rest, 10) : 0;
  if (count > 3 || *rest != '\0' || lifetime < 0) {
    fprintf(stderr, "usage: checkpoint FILE [N]\n");
    return EXIT_FAILURE;
  }

  double x[n] = {-1.2, 1};
  double g[n];
  secant_solver* s = NULL;
  check(s, secant_create(&s, SECANT_MINIMUM, n));
  if (!restore(s, path)) check(s, secant_start(s, x));
  int64_t evaluations = 0;
  check(s, secant_get_int(s, "evaluations", &evaluations));
  fprintf(stderr, "starting after %d evaluations\n", (int)evaluations);

  int status = 0;
  while ((status = check(s, secant_next(s, x))) > 0) {
    save(s, path);
    if (--lifetime == 0) raise(SIGKILL);
    check(s, secant_give_gradient(s, rosenbrock(x, g), g));
  }
  printf("%s\n", secant_message(s));
  if (status == SECANT_CONVERGED) {
    check(s, secant_get_int(s, "evaluations", &evaluations));
    printf("%d evaluations, x[0] = %a, f = %a\n", (int)evaluations, x[0], rosenbrock(x, g));
    require(remove(path) == 0, path);
  }
  secant_destroy(s);
  return status == SECANT_CONVERGED ? 0 : 1;
}
