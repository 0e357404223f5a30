/* Solves a dense system of n equations in a host that is short of stack or of address space.
   Usage: confined N THREADS STACK_KB [SPARE_MB]. It prints each thread's outcome. */
#define _XOPEN_SOURCE 700 /* NOLINT(bugprone-reserved-identifier) */
#include <pthread.h>
#include <secant/secant.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <unistd.h>

enum { most_threads = 8, solves = 3 };

struct job {
  int64_t n;
  int status;
};

static int equations(void* context, int64_t n, const double* x, double* f) {
  double sum = 0;
  (void)context;
  for (int64_t i = 0; i < n; ++i) sum += x[i];
  for (int64_t i = 0; i < n; ++i) f[i] = x[i] + x[i] * x[i] * x[i] + sum / (double)(n + i) - 1;
  return 0;
}

static pthread_barrier_t confined;

static void* solve(void* argument) {
  struct job* job = argument;
  double* x = malloc((size_t)job->n * sizeof *x);
  pthread_barrier_wait(&confined);
  pthread_barrier_wait(&confined);
  for (int k = 0; k < solves && x != NULL; ++k) {
    for (int64_t i = 0; i < job->n; ++i) x[i] = 1;
    job->status = secant_root(job->n, x, equations, NULL);
  }
  free(x);
  return NULL;
}

static int leave_spare(long megabytes) {
  char pages[64];
  struct rlimit limit;
  FILE* file = fopen("/proc/self/statm", "r");
  const int known = file != NULL && fgets(pages, sizeof pages, file) != NULL;
  if (file == NULL || fclose(file) != 0 || !known) return 1;
  limit.rlim_cur = limit.rlim_max =
      (rlim_t)(strtol(pages, NULL, 10) * sysconf(_SC_PAGESIZE) + (megabytes << 20));
  return setrlimit(RLIMIT_AS, &limit);
}

int main(int argc, char** argv) {
  const long count = argc < 4 ? 0 : strtol(argv[2], NULL, 10);
  struct job jobs[most_threads];
  pthread_t threads[most_threads];
  pthread_attr_t attributes;
  if (count < 1 || count > most_threads || pthread_attr_init(&attributes) != 0 ||
      pthread_attr_setstacksize(&attributes, (size_t)strtol(argv[3], NULL, 10) << 10) != 0 ||
      pthread_barrier_init(&confined, NULL, (unsigned)count + 1) != 0)
    return 1;
  for (long k = 0; k < count; ++k) {
    jobs[k] = (struct job){strtol(argv[1], NULL, 10), SECANT_ERROR_INTERNAL};
    if (pthread_create(&threads[k], &attributes, solve, &jobs[k]) != 0) return 1;
  }
  pthread_barrier_wait(&confined);
  /* The pause lets OpenBLAS's threads take their buffers first, so that the spare room is what it says. */
  if (argc > 4 && (sleep(1) != 0 || leave_spare(strtol(argv[4], NULL, 10)) != 0)) return 1;
  pthread_barrier_wait(&confined);
  for (long k = 0; k < count; ++k) {
    if (pthread_join(threads[k], NULL) != 0) return 1;
    printf("%s\n", secant_status_name(jobs[k].status));
  }
  return 0;
}
