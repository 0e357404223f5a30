! Every part of the Fortran module, as a user's program sees it.
module functions
  use, intrinsic :: iso_c_binding, only: dp => c_double
  use secant
  implicit none
  integer :: iterates = 0
contains
  integer function circle(x, f)
    real(dp), intent(in) :: x(:)
    real(dp), intent(out) :: f(:)
    f = [x(1)**2 + x(2)**2 - 25, x(2) - 3]
    circle = 0
  end function

  ! In the order of the pattern.
  integer function circle_jacobian(x, values)
    real(dp), intent(in) :: x(:)
    real(dp), intent(out) :: values(:)
    values = [2*x(1), 2*x(2), 1.0_dp]
    circle_jacobian = 0
  end function

  integer function bowl(x, f, gradient)
    real(dp), intent(in) :: x(:)
    real(dp), intent(out) :: f
    real(dp), intent(out), optional :: gradient(:)
    f = sum(cosh(x - [1, 2]))
    if (present(gradient)) gradient = sinh(x - [1, 2])
    bowl = 0
  end function

  integer function watch(s, request, x)
    type(secant_solver), intent(in) :: s
    integer, intent(in) :: request
    real(dp), intent(in) :: x(:)
    if (request == SECANT_ITERATION .and. size(x) == s%n) iterates = iterates + 1
    watch = 0
  end function

  subroutine expect(condition, what)
    logical, intent(in) :: condition
    character(*), intent(in) :: what
    if (condition) return
    print *, 'failed: ', what
    error stop 1
  end subroutine

  subroutine ok(status)
    integer, intent(in) :: status
    call expect(status == 0, secant_status_name(status))
  end subroutine
end module

program bindings
  use, intrinsic :: iso_c_binding, only: c_int8_t, c_int64_t
  use functions
  implicit none
  type(secant_solver) :: s, twin
  type(secant_matrix) :: m, copy
  real(dp) :: x(2), f(2), a(2, 2), value, wrong(3)
  integer :: status, count
  integer(c_int8_t), allocatable :: bytes(:)
  character(:), allocatable :: word
  character(20) :: padded = 'Broyden'

  call ok(secant_create(s, SECANT_ROOT, 2))
  call ok(secant_set(s, 'method', padded))
  call ok(secant_set(s, 'derivatives', 'first'))
  call ok(secant_set(s, 'residual_tolerance', '1d-10'))
  call ok(secant_set(s, 'max_evaluations', 100))
  call ok(secant_set(s, 'lower', [0.0_dp, 0.0_dp]))
  call expect(secant_set(s, 'nois', 0.0_dp) == SECANT_ERROR_NAME, 'an unknown option')
  call expect(index(secant_message(s), "'noise'") > 0, 'its message')
  wrong = 0
  call expect(secant_start(s, wrong) == SECANT_ERROR_SIZE, 'a wrong size')
  call ok(secant_start(s, [1.0_dp, 1.0_dp]))
  do
    status = secant_next(s, x)
    if (status <= 0) exit
    call ok(circle(x, f))
    if (status == SECANT_NEED_RESIDUAL) call ok(secant_give_residual(s, f))
    if (status == SECANT_NEED_JACOBIAN) call ok(secant_give_matrix(s, reshape([2*x(1), 0.0_dp, 2*x(2), 1.0_dp], [2, 2])))
  end do
  call expect(status == SECANT_CONVERGED .and. norm2(x - [4, 3]) < 1d-9, 'the loop')
  call ok(secant_get(s, 'matrix', a))
  call ok(secant_get(s, 'method_used', word))
  call expect(abs(a(2, 1)) < 1d-9 .and. a(1, 1) > 1 .and. word == 'broyden', 'results')

  call ok(secant_set_pattern(s, [1, 1, 2], [1, 2, 2]))
  call ok(secant_set(s, 'events', 1))
  call ok(secant_start(s, [1.0_dp, 1.0_dp]))
  call ok(secant_run_root(s, x, circle, circle_jacobian, watch))
  call ok(secant_get(s, 'iterations', count))
  call expect(norm2(x - [4, 3]) < 1d-9 .and. count == iterates, 'callbacks with a pattern')
  call secant_destroy(s)

  x = 1
  call ok(secant_find_root(x, circle))
  call expect(secant_minimize(x, bowl, .false.) >= SECANT_AT_PRECISION, 'no gradient')
  call expect(norm2(x - [1, 2]) < 1d-6, 'its minimum')

  call ok(secant_create(s, SECANT_MINIMUM, 2))
  call ok(secant_set(s, 'max_evaluations', 3_c_int64_t))
  call ok(secant_start(s, [0.0_dp, 0.0_dp]))
  call expect(secant_run_minimum(s, x, bowl) == SECANT_LIMIT, 'a limit')
  call ok(secant_save(s, bytes))
  call ok(secant_create(twin, SECANT_MINIMUM, 2))
  call ok(secant_restore(twin, bytes))
  call ok(secant_set(twin, 'max_evaluations', 'auto'))
  call ok(secant_run_minimum(twin, x, bowl))
  call ok(secant_get(twin, 'f', value))
  call expect(abs(value - 2) < 1d-14, 'a checkpoint')
  call secant_destroy(s)
  call secant_destroy(twin)

  call ok(secant_create(s, SECANT_ROOT, 2))
  call ok(secant_set(s, 'step_tolerance', 1d-3))
  call ok(secant_start(s, [1.0_dp, 1.0_dp]))
  call ok(secant_run_root(s, x, circle))
  call expect(index(secant_message(s), 'step_tolerance') > 0, 'a tolerance on the step')
  call expect(norm2(x - [4, 3]) < 1d-2, 'its root')
  call secant_destroy(s)

  call ok(secant_create(s, SECANT_MINIMUM, 2))
  call ok(secant_set(s, 'value_tolerance', 1d-4))
  call ok(secant_start(s, [0.0_dp, 0.0_dp]))
  call ok(secant_run_minimum(s, x, bowl))
  call expect(index(secant_message(s), 'value_tolerance') > 0, 'a tolerance on the value')
  call expect(sum(cosh(x - [1, 2])) - 2 < 1d-3, 'its value')
  call secant_destroy(s)

  call ok(secant_matrix_create(m, SECANT_MINIMUM, 'bfgs', 2, 2))
  call ok(secant_matrix_update(m, [1.0_dp, 0.0_dp], [2.0_dp, 1.0_dp], status))
  call ok(secant_matrix_clone(copy, m))
  call ok(secant_matrix_solve(copy, [2.0_dp, 1.0_dp], x))
  call ok(secant_matrix_get_vector(copy, 'matrix', a))
  call expect(status == SECANT_TAKEN .and. norm2(x - [1, 0]) + norm2(a(:, 1) - [2, 1]) < 1d-14, 'a matrix')
  call secant_matrix_destroy(m)
  call secant_matrix_destroy(copy)

  call expect(secant_option_name(1) == 'method' .and. secant_option_type(1) == SECANT_TYPE_WORD, 'the options')
  call expect(secant_option_help(secant_option_count() + 1) == '' .and. secant_version() /= '', 'past their end')
end program
