! The constants of secant.h, and its functions exactly as C has them, under the names c_create, c_next and so on.
! Programs use the module secant, which is built on this one.
module secant_c
  use, intrinsic :: iso_c_binding
  implicit none

  integer, parameter :: SECANT_VERSION_MAJOR = 1
  integer, parameter :: SECANT_VERSION_MINOR = 1
  integer, parameter :: SECANT_VERSION_PATCH = 0
  integer, parameter :: SECANT_ROOT = 1
  integer, parameter :: SECANT_MINIMUM = 2
  integer, parameter :: SECANT_NEED_RESIDUAL = 1
  integer, parameter :: SECANT_NEED_GRADIENT = 2
  integer, parameter :: SECANT_NEED_VALUE = 3
  integer, parameter :: SECANT_NEED_JACOBIAN = 4
  integer, parameter :: SECANT_NEED_HESSIAN = 5
  integer, parameter :: SECANT_NEED_ADJOINT = 6
  integer, parameter :: SECANT_NEED_SOLVE = 7
  integer, parameter :: SECANT_NEED_SUM = 8
  integer, parameter :: SECANT_NEED_BATCH = 9
  integer, parameter :: SECANT_ITERATION = 10
  integer, parameter :: SECANT_CONVERGED = 0
  integer, parameter :: SECANT_AT_PRECISION = -1
  integer, parameter :: SECANT_LIMIT = -2
  integer, parameter :: SECANT_NO_ROOT = -3
  integer, parameter :: SECANT_STALLED = -4
  integer, parameter :: SECANT_BAD_START = -5
  integer, parameter :: SECANT_BAD_DERIVATIVE = -6
  integer, parameter :: SECANT_UNBOUNDED = -7
  integer, parameter :: SECANT_STOPPED = -8
  integer, parameter :: SECANT_ERROR_NULL = -100
  integer, parameter :: SECANT_ERROR_SIZE = -101
  integer, parameter :: SECANT_ERROR_NAME = -102
  integer, parameter :: SECANT_ERROR_VALUE = -103
  integer, parameter :: SECANT_ERROR_COMBINATION = -104
  integer, parameter :: SECANT_ERROR_ORDER = -105
  integer, parameter :: SECANT_ERROR_MEMORY = -106
  integer, parameter :: SECANT_ERROR_UNAVAILABLE = -107
  integer, parameter :: SECANT_ERROR_CHECKPOINT = -108
  integer, parameter :: SECANT_ERROR_INTERNAL = -109
  integer, parameter :: SECANT_TYPE_INT = 1
  integer, parameter :: SECANT_TYPE_REAL = 2
  integer, parameter :: SECANT_TYPE_WORD = 3
  integer, parameter :: SECANT_TYPE_VECTOR = 4
  integer, parameter :: SECANT_TAKEN = 0
  integer, parameter :: SECANT_DAMPED = 1
  integer, parameter :: SECANT_SKIPPED = 2

  interface
    integer(c_int) function c_create(solver, problem, n) bind(c, name='secant_create')
      import
      type(c_ptr), intent(out) :: solver
      integer(c_int), value :: problem
      integer(c_int64_t), value :: n
    end function
    integer(c_int) function c_create_slice(solver, problem, first, n, total) &
        bind(c, name='secant_create_slice')
      import
      type(c_ptr), intent(out) :: solver
      integer(c_int), value :: problem
      integer(c_int64_t), value :: first, n, total
    end function
    subroutine c_destroy(solver) bind(c, name='secant_destroy')
      import
      type(c_ptr), value :: solver
    end subroutine
    integer(c_int) function c_set_int(solver, name, value) bind(c, name='secant_set_int')
      import
      type(c_ptr), value :: solver
      character(kind=c_char), intent(in) :: name(*)
      integer(c_int64_t), value :: value
    end function
    integer(c_int) function c_set_real(solver, name, value) bind(c, name='secant_set_real')
      import
      type(c_ptr), value :: solver
      character(kind=c_char), intent(in) :: name(*)
      real(c_double), value :: value
    end function
    integer(c_int) function c_set_text(solver, name, value) bind(c, name='secant_set_text')
      import
      type(c_ptr), value :: solver
      character(kind=c_char), intent(in) :: name(*), value(*)
    end function
    integer(c_int) function c_set_vector(solver, name, values, length) bind(c, name='secant_set_vector')
      import
      type(c_ptr), value :: solver
      character(kind=c_char), intent(in) :: name(*)
      real(c_double), intent(in) :: values(*)
      integer(c_int64_t), value :: length
    end function
    integer(c_int) function c_set_pattern(solver, count, rows, columns, base) &
        bind(c, name='secant_set_pattern')
      import
      type(c_ptr), value :: solver
      integer(c_int64_t), value :: count
      integer(c_int64_t), intent(in) :: rows(*), columns(*)
      integer(c_int), value :: base
    end function
    integer(c_int) function c_start(solver, x0) bind(c, name='secant_start')
      import
      type(c_ptr), value :: solver
      real(c_double), intent(in) :: x0(*)
    end function
    integer(c_int) function c_next(solver, x) bind(c, name='secant_next')
      import
      type(c_ptr), value :: solver
      real(c_double), intent(inout) :: x(*)
    end function
    integer(c_int) function c_give_residual(solver, f) bind(c, name='secant_give_residual')
      import
      type(c_ptr), value :: solver
      real(c_double), intent(in) :: f(*)
    end function
    integer(c_int) function c_give_gradient(solver, f, gradient) bind(c, name='secant_give_gradient')
      import
      type(c_ptr), value :: solver
      real(c_double), value :: f
      real(c_double), intent(in) :: gradient(*)
    end function
    integer(c_int) function c_give_value(solver, f) bind(c, name='secant_give_value')
      import
      type(c_ptr), value :: solver
      real(c_double), value :: f
    end function
    integer(c_int) function c_give_matrix(solver, values) bind(c, name='secant_give_matrix')
      import
      type(c_ptr), value :: solver
      real(c_double), intent(in) :: values(*)
    end function
    integer(c_int) function c_give_vector(solver, values, length) bind(c, name='secant_give_vector')
      import
      type(c_ptr), value :: solver
      real(c_double), intent(in) :: values(*)
      integer(c_int64_t), value :: length
    end function
    integer(c_int) function c_give_failure(solver) bind(c, name='secant_give_failure')
      import
      type(c_ptr), value :: solver
    end function
    integer(c_int) function c_stop(solver) bind(c, name='secant_stop')
      import
      type(c_ptr), value :: solver
    end function
    integer(c_int) function c_get_int(solver, name, value) bind(c, name='secant_get_int')
      import
      type(c_ptr), value :: solver
      character(kind=c_char), intent(in) :: name(*)
      integer(c_int64_t), intent(out) :: value
    end function
    integer(c_int) function c_get_real(solver, name, value) bind(c, name='secant_get_real')
      import
      type(c_ptr), value :: solver
      character(kind=c_char), intent(in) :: name(*)
      real(c_double), intent(out) :: value
    end function
    integer(c_int) function c_get_vector(solver, name, values, length) bind(c, name='secant_get_vector')
      import
      type(c_ptr), value :: solver
      character(kind=c_char), intent(in) :: name(*)
      real(c_double), intent(inout) :: values(*)
      integer(c_int64_t), value :: length
    end function
    integer(c_int) function c_get_text(solver, name, text, capacity) bind(c, name='secant_get_text')
      import
      type(c_ptr), value :: solver
      character(kind=c_char), intent(in) :: name(*)
      character(kind=c_char), intent(inout) :: text(*)
      integer(c_int64_t), value :: capacity
    end function
    type(c_ptr) function c_message(solver) bind(c, name='secant_message')
      import
      type(c_ptr), value :: solver
    end function
    type(c_ptr) function c_status_name(status) bind(c, name='secant_status_name')
      import
      integer(c_int), value :: status
    end function
    type(c_ptr) function c_version() bind(c, name='secant_version')
      import
    end function
    integer(c_int64_t) function c_option_count() bind(c, name='secant_option_count')
      import
    end function
    type(c_ptr) function c_option_name(index) bind(c, name='secant_option_name')
      import
      integer(c_int64_t), value :: index
    end function
    integer(c_int) function c_option_type(index) bind(c, name='secant_option_type')
      import
      integer(c_int64_t), value :: index
    end function
    type(c_ptr) function c_option_rule(index) bind(c, name='secant_option_rule')
      import
      integer(c_int64_t), value :: index
    end function
    type(c_ptr) function c_option_default(index) bind(c, name='secant_option_default')
      import
      integer(c_int64_t), value :: index
    end function
    type(c_ptr) function c_option_help(index) bind(c, name='secant_option_help')
      import
      integer(c_int64_t), value :: index
    end function
    integer(c_int) function c_save(solver, buffer, capacity, bytes) bind(c, name='secant_save')
      import
      type(c_ptr), value :: solver, buffer
      integer(c_int64_t), value :: capacity
      integer(c_int64_t), intent(out) :: bytes
    end function
    integer(c_int) function c_restore(solver, buffer, bytes) bind(c, name='secant_restore')
      import
      type(c_ptr), value :: solver, buffer
      integer(c_int64_t), value :: bytes
    end function
    integer(c_int) function c_run_root(solver, x, residual, jacobian, other, context) &
        bind(c, name='secant_run_root')
      import
      type(c_ptr), value :: solver, context
      real(c_double), intent(inout) :: x(*)
      type(c_funptr), value :: residual, jacobian, other
    end function
    integer(c_int) function c_run_minimum(solver, x, objective, hessian, other, context) &
        bind(c, name='secant_run_minimum')
      import
      type(c_ptr), value :: solver, context
      real(c_double), intent(inout) :: x(*)
      type(c_funptr), value :: objective, hessian, other
    end function
    integer(c_int) function c_root(n, x, residual, context) bind(c, name='secant_root')
      import
      integer(c_int64_t), value :: n
      real(c_double), intent(inout) :: x(*)
      type(c_funptr), value :: residual
      type(c_ptr), value :: context
    end function
    integer(c_int) function c_minimize(n, x, objective, has_gradient, context) &
        bind(c, name='secant_minimize')
      import
      integer(c_int64_t), value :: n
      real(c_double), intent(inout) :: x(*)
      type(c_funptr), value :: objective
      integer(c_int), value :: has_gradient
      type(c_ptr), value :: context
    end function
    integer(c_int) function c_matrix_create(matrix, problem, method, rows, columns) &
        bind(c, name='secant_matrix_create')
      import
      type(c_ptr), intent(out) :: matrix
      integer(c_int), value :: problem
      character(kind=c_char), intent(in) :: method(*)
      integer(c_int64_t), value :: rows, columns
    end function
    integer(c_int) function c_matrix_clone(clone, matrix) bind(c, name='secant_matrix_clone')
      import
      type(c_ptr), intent(out) :: clone
      type(c_ptr), value :: matrix
    end function
    subroutine c_matrix_destroy(matrix) bind(c, name='secant_matrix_destroy')
      import
      type(c_ptr), value :: matrix
    end subroutine
    integer(c_int) function c_matrix_set_text(matrix, name, value) bind(c, name='secant_matrix_set_text')
      import
      type(c_ptr), value :: matrix
      character(kind=c_char), intent(in) :: name(*), value(*)
    end function
    integer(c_int) function c_matrix_set_pattern(matrix, count, rows, columns, base) &
        bind(c, name='secant_matrix_set_pattern')
      import
      type(c_ptr), value :: matrix
      integer(c_int64_t), value :: count
      integer(c_int64_t), intent(in) :: rows(*), columns(*)
      integer(c_int), value :: base
    end function
    integer(c_int) function c_matrix_reset(matrix, diagonal) bind(c, name='secant_matrix_reset')
      import
      type(c_ptr), value :: matrix
      real(c_double), value :: diagonal
    end function
    integer(c_int) function c_matrix_set_entries(matrix, values, length) &
        bind(c, name='secant_matrix_set_entries')
      import
      type(c_ptr), value :: matrix
      real(c_double), intent(in) :: values(*)
      integer(c_int64_t), value :: length
    end function
    integer(c_int) function c_matrix_update(matrix, s, y, outcome) bind(c, name='secant_matrix_update')
      import
      type(c_ptr), value :: matrix
      real(c_double), intent(in) :: s(*), y(*)
      integer(c_int), intent(out) :: outcome
    end function
    integer(c_int) function c_matrix_update_adjoint(matrix, s, y, adjoint, outcome) &
        bind(c, name='secant_matrix_update_adjoint')
      import
      type(c_ptr), value :: matrix
      real(c_double), intent(in) :: s(*), y(*), adjoint(*)
      integer(c_int), intent(out) :: outcome
    end function
    integer(c_int) function c_matrix_multiply(matrix, v, out) bind(c, name='secant_matrix_multiply')
      import
      type(c_ptr), value :: matrix
      real(c_double), intent(in) :: v(*)
      real(c_double), intent(inout) :: out(*)
    end function
    integer(c_int) function c_matrix_multiply_transpose(matrix, v, out) &
        bind(c, name='secant_matrix_multiply_transpose')
      import
      type(c_ptr), value :: matrix
      real(c_double), intent(in) :: v(*)
      real(c_double), intent(inout) :: out(*)
    end function
    integer(c_int) function c_matrix_solve(matrix, v, out) bind(c, name='secant_matrix_solve')
      import
      type(c_ptr), value :: matrix
      real(c_double), intent(in) :: v(*)
      real(c_double), intent(inout) :: out(*)
    end function
    integer(c_int) function c_matrix_get_vector(matrix, name, values, length) &
        bind(c, name='secant_matrix_get_vector')
      import
      type(c_ptr), value :: matrix
      character(kind=c_char), intent(in) :: name(*)
      real(c_double), intent(inout) :: values(*)
      integer(c_int64_t), value :: length
    end function
    integer(c_int) function c_matrix_get_real(matrix, name, value) bind(c, name='secant_matrix_get_real')
      import
      type(c_ptr), value :: matrix
      character(kind=c_char), intent(in) :: name(*)
      real(c_double), intent(out) :: value
    end function
    type(c_ptr) function c_matrix_message(matrix) bind(c, name='secant_matrix_message')
      import
      type(c_ptr), value :: matrix
    end function
  end interface
end module
