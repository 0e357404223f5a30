! Options of every type, and patterns, can be unset.
program unset
  use, intrinsic :: iso_c_binding, only: c_int64_t
  use checks
  implicit none
  type(secant_solver) :: s
  type(secant_matrix) :: m
  real(dp) :: x(2)
  real(dp), allocatable :: empty(:)
  character(:), allocatable :: before
  integer :: memory
  integer(c_int64_t) :: rows(3)

  allocate (empty(0))
  call ok(secant_create(s, SECANT_MINIMUM, 2))
  call ok(secant_set(s, 'lower', [5.0_dp, 5.0_dp]))
  call expect(all(first_point() > 4), 'a bound')
  call ok(secant_set(s, 'lower', empty))
  call expect(all(first_point() < 2), 'an empty array unsets it')
  call ok(secant_set(s, 'lower', [5.0_dp, 5.0_dp]))
  before = secant_message(s)
  call ok(secant_unset(s, ' Lower '))
  call ok(secant_set(s, 'memory', 3))
  call ok(secant_unset(s, 'memory'))
  call expect(same(secant_message(s), before), 'unsetting leaves the message alone')
  call expect(all(first_point() < 2), 'secant_unset unsets a bound')
  memory = 0
  call ok(secant_get(s, 'memory', memory))
  call expect(memory == 10, 'and a scalar')
  call expect(secant_unset(s, 'lowr') == SECANT_ERROR_NAME, 'an unknown option')
  call expect(secant_set(s, 'memory', empty) == SECANT_ERROR_VALUE, 'an empty array is no scalar')
  call secant_destroy(s)

  call ok(secant_create(s, SECANT_ROOT, 2))
  call ok(secant_set(s, 'derivatives', 'first'))
  call ok(secant_set_pattern(s, [1, 1, 2], [1, 2, 2]))
  call expect(jacobian_length() == 3, 'a pattern')
  rows = -1
  call ok(secant_get(s, 'pattern_rows', rows))
  call expect(all(rows == [0, 0, 1]), 'its rows, counted from 0')
  call ok(secant_unset_pattern(s))
  call expect(jacobian_length() == 4, 'no pattern')
  call secant_destroy(s)

  call ok(secant_matrix_create(m, SECANT_ROOT, 'schubert', 2, 2))
  call ok(secant_matrix_set_pattern(m, [1, 2], [1, 2]))
  call expect(secant_matrix_unset_pattern(m) == SECANT_ERROR_COMBINATION, 'a method that needs its pattern')
  call secant_matrix_destroy(m)
  call ok(secant_matrix_create(m, SECANT_ROOT, 'broyden', 2, 2))
  call ok(secant_matrix_unset_pattern(m))
  call secant_matrix_destroy(m)
  deallocate (empty, before)
contains
  function first_point() result(point)
    real(dp) :: point(2)
    point = 1
    call ok(secant_start(s, point))
    call expect(secant_next(s, point) > 0, 'a request')
  end function

  integer function jacobian_length() result(length)
    real(dp) :: f(2)
    x = first_point()
    call ok(circle(x, f))
    call ok(secant_give_residual(s, f))
    call expect(secant_next(s, x) == SECANT_NEED_JACOBIAN, 'a request for the Jacobian')
    length = 0
    call ok(secant_get(s, 'reply_length', length))
  end function
end program
