// The names of statuses, and the version.
#include <secant/secant.h>

#define NAME(status) \
  case SECANT_##status: return #status

const char* secant_status_name(int status) {
  switch (status) {
    NAME(NEED_RESIDUAL);
    NAME(NEED_GRADIENT);
    NAME(NEED_VALUE);
    NAME(NEED_JACOBIAN);
    NAME(NEED_HESSIAN);
    NAME(NEED_ADJOINT);
    NAME(NEED_SOLVE);
    NAME(NEED_SUM);
    NAME(NEED_BATCH);
    NAME(ITERATION);
    NAME(CONVERGED);
    NAME(AT_PRECISION);
    NAME(LIMIT);
    NAME(NO_ROOT);
    NAME(STALLED);
    NAME(BAD_START);
    NAME(BAD_DERIVATIVE);
    NAME(UNBOUNDED);
    NAME(STOPPED);
    NAME(ERROR_NULL);
    NAME(ERROR_SIZE);
    NAME(ERROR_NAME);
    NAME(ERROR_VALUE);
    NAME(ERROR_COMBINATION);
    NAME(ERROR_ORDER);
    NAME(ERROR_MEMORY);
    NAME(ERROR_UNAVAILABLE);
    NAME(ERROR_CHECKPOINT);
    NAME(ERROR_INTERNAL);
    default: return "UNKNOWN";
  }
}

const char* secant_version() { return SECANT_VERSION_TEXT; }
