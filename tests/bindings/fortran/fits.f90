! Least squares, against the closed formulas for a straight line a + bt.
module straight_line
  use checks
  implicit none
  ! The times have mean 2 and squared deviations that sum to 10. The best line leaves squares that sum to 1.9.
  real(dp), parameter :: times(5) = [0, 1, 2, 3, 4], heights(5) = [1, 3, 4, 8, 9]
  real(dp), parameter :: start(2) = 2, best(2) = [0.8_dp, 2.1_dp], unit_errors(2) = sqrt([0.6_dp, 0.1_dp])
  real(dp), parameter :: design(5, 2) = reshape([spread(1.0_dp, 1, 5), times], [5, 2])
contains
  integer function line(x, f)
    real(dp), intent(in) :: x(:)
    real(dp), intent(out) :: f(:)
    f = x(1) + x(2)*times(:size(f)) - heights(:size(f))
    line = 0
  end function

  integer function line_jacobian(x, entries)
    real(dp), intent(in) :: x(:)
    real(dp), intent(out) :: entries(:)
    call expect(size(x) == 2 .and. size(entries) == 10, 'the sizes in a Jacobian callback')
    entries = reshape(design, [10])
    line_jacobian = 0
  end function

  ! Stops the solve after a reply of the wrong size.
  integer function clumsy(s, request, x)
    type(secant_solver), intent(in) :: s
    integer, intent(in) :: request
    real(dp), intent(in) :: x(:)
    call refused(s, secant_give_residual(s, x), "'f' has 2 entries, but must have 5")
    clumsy = -request
  end function

  subroutine refused(s, status, message)
    type(secant_solver), intent(in) :: s
    integer, intent(in) :: status
    character(*), intent(in) :: message
    call expect(status == SECANT_ERROR_SIZE .and. same(secant_message(s), message), message)
  end subroutine

  logical function near(values, expected)
    real(dp), intent(in) :: values(:), expected(:)
    near = all(abs(values - expected) < 1e-7_dp)
  end function
end module

program fits
  use straight_line
  implicit none
  type(secant_solver) :: s, alias
  real(dp) :: x(2), f(5), errors(2), covariance(2, 2), jacobian(5, 2), transposed(2, 5)
  integer :: status, freedom

  x = start
  call ok(secant_fit(5, x, line))
  call expect(near(x, best), 'a fit in one call')
  x = start
  call expect(secant_fit(1, x, line) >= SECANT_AT_PRECISION, 'fewer residuals than unknowns')
  call expect(near(x(:1), heights(:1)), 'the line meets the one point')
  call expect(secant_fit(0, x, line) == SECANT_ERROR_SIZE, 'no residuals')
  call expect(secant_create_least_squares(s, -1, 2) == SECANT_ERROR_SIZE, 'a negative count')
  call expect(secant_create(s, SECANT_LEAST_SQUARES, 2) <= SECANT_ERROR_NULL, 'least squares without m')

  call ok(secant_create_least_squares(s, 5, 2))
  call ok(secant_set(s, 'final_covariance', .true.))
  call ok(secant_start(s, start))
  call ok(secant_run_least_squares(s, x, line))
  call ok(secant_get(s, 'standard_errors', errors))
  call ok(secant_get(s, 'degrees_of_freedom', freedom))
  call expect(near(x, best) .and. freedom == 3, 'a fit by callback')
  call expect(near(errors, sqrt(1.9_dp/3)*unit_errors), 'errors from the scatter')
  call ok(secant_get(s, 'jacobian', jacobian))
  call expect(near([jacobian], [design]), 'the Jacobian')
  call refused(s, secant_get(s, ' Jacobian', transposed), "a column of 'values' has 2 entries, but must have 5")

  call ok(secant_set(s, 'derivatives', 'first'))
  call ok(secant_set(s, 'sigma', spread(2.0_dp, 1, 5)))
  call ok(secant_set(s, 'sigma_kind', 'absolute'))
  call ok(secant_start(s, start))
  call ok(secant_run_least_squares(s, x, line, line_jacobian))
  call ok(secant_get(s, 'covariance', covariance))
  call expect(near([covariance], 4*[0.6_dp, -0.2_dp, -0.2_dp, 0.1_dp]), 'the covariance from sigma')

  call refused(s, secant_start(s, times), "'x0' has 5 entries, but must have 2")
  call refused(s, secant_run_least_squares(s, f, line), "'x' has 5 entries, but must have 2")
  call ok(secant_start(s, start))
  do
    status = secant_next(s, x)
    if (status <= 0) exit
    if (status == SECANT_NEED_RESIDUAL) then
      call refused(s, secant_give_residual(s, x), "'f' has 2 entries, but must have 5")
      call ok(line(x, f))
      call ok(secant_give_residual(s, f))
    else
      call refused(s, secant_give_matrix(s, transpose(design)), "a column of 'values' has 2 entries, but must have 5")
      call refused(s, secant_give_matrix(s, design(:, :1)), "'values' has 5 entries, but must have 10")
      call ok(secant_give_matrix(s, design))
    end if
  end do
  call expect(status == SECANT_CONVERGED .and. near(x, best), 'a fit by reverse communication')

  alias = secant_solver(s%handle, 2)
  call ok(secant_start(alias, start))
  call expect(secant_give_residual(alias, x) == SECANT_ERROR_SIZE, 'a wrapped handle knows m')
  call ok(secant_run_least_squares(alias, x, line, line_jacobian))
  call expect(near(x, best), 'a fit on a wrapped handle')

  call ok(secant_set(s, 'events', 'on'))
  call ok(secant_start(s, start))
  call expect(secant_run_least_squares(s, x, line, line_jacobian, clumsy) == SECANT_STOPPED, 'a handler knows m')
  call secant_destroy(s)
end program
