/* Loads the library, solves a system large enough to wake BLAS, and unloads it, many times. */
#include <dlfcn.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

typedef int (*function)(void*, int64_t, const double*, double*);

static int cubes(void* context, int64_t n, const double* x, double* f) {
  (void)context;
  for (int64_t i = 0; i < n; ++i) f[i] = x[i] * x[i] * x[i] + 3 * x[i] - x[(i + 1) % n] - 1;
  return 0;
}

int main(void) {
  for (int round = 0; round < 30; ++round) {
    void* library = dlopen("libsecant.so.1", RTLD_NOW | RTLD_LOCAL);
    if (library == NULL) return puts(dlerror());
    int (*root)(int64_t, double*, function, void*) = NULL;
    const void* symbol = dlsym(library, "secant_root");
    memcpy(&root, &symbol, sizeof root);
    double x[200] = {0};
    /* The second call is refused, by way of an exception inside the library. */
    if (root(200, x, cubes, NULL) != 0 || root(0, x, cubes, NULL) > -100 || dlclose(library) != 0) return 1;
    if (dlopen("libsecant.so.1", RTLD_NOW | RTLD_NOLOAD) != NULL) return puts("the library stayed loaded");
  }
  return 0;
}
