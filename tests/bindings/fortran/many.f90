! Many systems in lockstep, with a column for each member.
program many
  use, intrinsic :: iso_c_binding, only: c_int64_t
  use checks
  implicit none
  integer, parameter :: count = 50
  type(secant_solver) :: s
  real(dp) :: x(2, count), flat(2)
  real(dp), allocatable :: points(:, :), f(:, :)
  integer, allocatable :: members(:)
  integer(c_int64_t) :: outcomes(count)
  integer :: k, status, m

  x = 1
  call ok(secant_create_many(s, SECANT_ROOT, count, 2))
  call expect(secant_start(s, transpose(x)) == SECANT_ERROR_SIZE, 'a row for each member')
  call expect(secant_start(s, flat) == SECANT_ERROR_SIZE, 'one member alone')
  call ok(secant_start(s, x))
  do
    status = secant_next(s, x)
    if (status <= 0) exit
    call ok(secant_get_batch(s, members, points))
    f = points
    f(1, :) = points(1, :)**2 - members
    f(2, :) = points(2, :) - 2*points(1, :)
    call ok(secant_give_vector(s, f))
  end do
  call ok(status)
  outcomes = 1
  call ok(secant_get(s, 'outcomes', outcomes))
  call expect(all(outcomes == SECANT_CONVERGED), 'the outcomes')
  call expect(all([(abs(x(2, k) - 2*sqrt(real(k, dp))) < 1e-9_dp, k=1, count)]), 'the roots')
  call expect(secant_get_batch(s, members, points) == SECANT_ERROR_UNAVAILABLE, 'a batch after the end')
  call secant_destroy(s)

  call ok(secant_create_many_least_squares(s, count, 5, 2))
  m = 0
  call ok(secant_get(s, 'm', m))
  call expect(m == 5, 'the residuals of a fit')
  call secant_destroy(s)
  deallocate (f)
end program
