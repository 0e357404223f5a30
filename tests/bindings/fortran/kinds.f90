! The generic calls take each kind of value, whatever the compiler's default kinds are.
module extreme
  use checks
  implicit none
contains
  ! With 8-byte integers, the low half of this answer is 0.
  integer function halt(x, f)
    real(dp), intent(in) :: x(:)
    real(dp), intent(out) :: f(:)
    f = x
    halt = -2**(bit_size(halt) - 2)
  end function
end module

program kinds
  use, intrinsic :: iso_fortran_env, only: int32, int64, real32
  use extreme
  implicit none
  type(secant_solver) :: s
  real(dp) :: value, x(2), a(2, 2)
  integer(int32) :: short
  integer(int64) :: long
  integer :: plain
  logical :: switch
  character(:), allocatable :: word

  call ok(secant_create(s, SECANT_ROOT, 2))
  call ok(secant_set(s, 'residual_tolerance', 0.5_real32))
  call ok(secant_get(s, 'residual_tolerance', value))
  call expect(abs(value - 0.5_dp) <= 0, 'real32')
  call ok(secant_set(s, 'residual_tolerance', 0.25))
  call ok(secant_get(s, 'residual_tolerance', value))
  call expect(abs(value - 0.25_dp) <= 0, 'a default real')
  call ok(secant_set(s, 'unknown_scale', [2.0_real32, 3.0_real32]))
  call ok(secant_get(s, 'unknown_scale', x))
  call expect(norm2(x - [2, 3]) <= 0, 'a vector of real32')
  call ok(secant_set(s, 'initial_matrix', reshape(real([1, 2, 3, 4], real32), [2, 2])))
  call ok(secant_get(s, 'initial_matrix', a))
  call expect(norm2(a - reshape([1, 2, 3, 4], [2, 2])) <= 0, 'a matrix of real32')

  switch = .false.
  call expect(secant_get(s, 'scaling', switch) == SECANT_ERROR_VALUE, 'auto is not a logical')
  call expect(index(secant_message(s), "'scaling' is auto") > 0, 'its message')
  call ok(secant_set(s, 'scaling', .true.))
  call ok(secant_get(s, 'scaling', word))
  call ok(secant_get(s, 'scaling', switch))
  call expect(word == 'on' .and. switch, 'true is on')
  call ok(secant_set(s, 'scaling', .false.))
  call ok(secant_get(s, 'scaling', word))
  call ok(secant_get(s, 'scaling', switch))
  call expect(word == 'off' .and. .not. switch, 'false is off')
  call expect(secant_set(s, 'max_evaluations', .true.) == SECANT_ERROR_VALUE, 'true is not a number')

  call ok(secant_set(s, 'max_evaluations', 7_int32))
  call ok(secant_get(s, 'max_evaluations', plain))
  call expect(plain == 7, 'int32')
  call ok(secant_set(s, 'max_evaluations', 2_int64**40))
  call ok(secant_get(s, 'max_evaluations', long))
  call ok(secant_get(s, 'max_evaluations', short))
  call expect(long == 2_int64**40 .and. short == huge(short), 'int64')
  call ok(secant_set_int(s, 'max_evaluations', 9))
  call ok(secant_get_int(s, 'max_evaluations', plain))
  call expect(secant_get(s, 'nothing', plain) == SECANT_ERROR_NAME, 'an unknown name')
  call expect(plain == 9, 'a default integer, which an error leaves alone')
  call secant_destroy(s)

  call expect(secant_create(s, 2**(bit_size(plain) - 2) + SECANT_ROOT, 2) == SECANT_ERROR_VALUE, 'a huge problem code')
  x = 1
  call expect(secant_find_root(x, halt) == SECANT_STOPPED, 'a huge answer from a callback')
  deallocate (word)
end program
