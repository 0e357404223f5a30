/* The libraries keep to IEEE arithmetic, however their parent is built. The argument is libsecant_minpack. */
#include <dlfcn.h>
#include <float.h>
#include <math.h>
#include <secant/secant.h>
#include <stdio.h>

static int undefined(void* context, int64_t n, const double* x, double* f) {
  (void)context;
  (void)x;
  for (int64_t i = 0; i < n; ++i) f[i] = NAN;
  return 0;
}

static int fails(int condition, const char* what) {
  if (!condition) fprintf(stderr, "failed: %s\n", what);
  return !condition;
}

int main(int count, char** arguments) {
  double x[2] = {1, 1};
  int failures = fails(secant_root(2, x, undefined, NULL) == SECANT_BAD_START, "NaN is a bad start");

  failures += fails(count == 2 && dlopen(arguments[1], RTLD_NOW) != NULL, "the MINPACK library loads");
  const volatile double smallest = DBL_MIN;
  const volatile double half = smallest / 2;
  failures += fails(half * 2 == smallest, "loading the libraries leaves flush-to-zero off");
  return failures;
}
