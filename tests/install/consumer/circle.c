/* The loop at the top of secant.h, on a circle and a line. */
#include <math.h>
#include <secant/secant.h>
#include <stdio.h>

int main(void) {
  double x[2] = {1, 0.5};
  double f[2];
  secant_solver* s = NULL;
  secant_create(&s, SECANT_ROOT, 2);
  secant_start(s, x);
  int status = 0;
  while ((status = secant_next(s, x)) > 0) {
    f[0] = x[0] * x[0] + x[1] * x[1] - 25;
    f[1] = 4 * x[1] - 3 * x[0];
    secant_give_residual(s, f);
  }
  if (status != SECANT_CONVERGED) fprintf(stderr, "%s\n", secant_message(s));
  secant_destroy(s);
  return status == SECANT_CONVERGED && fabs(x[0] - 4) + fabs(x[1] - 3) < 1e-8 ? 0 : 1;
}
