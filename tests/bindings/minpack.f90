! An old MINPACK program. It is linked against Debian's MINPACK and against libsecant_minpack, and must find
! the same promises kept by both.
module old_problem
  implicit none
  integer, parameter :: dp = kind(1d0), n = 9
  integer :: calls = 0, prints = 0, jacobians = 0, stop_at = -1
  real(dp) :: first_probe = 0, first_step = 0, last_printed(n) = 0
  logical :: consistent = .true.
contains
  pure function equations(x) result(f)
    real(dp), intent(in) :: x(n)
    real(dp) :: f(n)
    f = (3 - 2*x)*x - eoshift(x, -1) - 2*eoshift(x, 1) + 1
  end function

  pure function jacobian(x) result(a)
    real(dp), intent(in) :: x(n)
    real(dp) :: a(n, n)
    integer :: j
    a = 0
    do j = 1, n
      a(j, j) = 3 - 4*x(j)
    end do
    do j = 2, n
      a(j, j - 1) = -1
      a(j - 1, j) = -2
    end do
  end function

  subroutine fcn(size, x, fvec, iflag)
    integer :: size, iflag
    real(dp) :: x(size), fvec(size)
    if (iflag == 0) then
      prints = prints + 1
      last_printed = x
      consistent = consistent .and. maxval(abs(fvec - equations(x))) < 1d-13
      return
    end if
    calls = calls + 1
    if (calls == 2) first_probe = maxval(abs(x + 1))
    if (calls == n + 2) first_step = norm2(x + 1)
    fvec = equations(x)
    if (calls == stop_at) iflag = -7
  end subroutine

  subroutine fcn_with_jacobian(size, x, fvec, fjac, ldfjac, iflag)
    integer :: size, ldfjac, iflag
    real(dp) :: x(size), fvec(size), fjac(ldfjac, size)
    if (iflag == 2) then
      jacobians = jacobians + 1
      consistent = consistent .and. maxval(abs(fvec - equations(x))) < 1d-13
      fjac(:size, :) = jacobian(x)
    else
      call fcn(size, x, fvec, iflag)
    end if
  end subroutine

  subroutine rootless(size, x, fvec, iflag)
    integer :: size, iflag
    real(dp) :: x(size), fvec(size)
    if (iflag /= 0) fvec = x**2 + 1
  end subroutine

  ! A line through t = 1, ..., m. Its errors are orthogonal to both columns for m = 4, so the fit is (2, 3).
  subroutine line(m, size, x, fvec, iflag)
    integer :: m, size, iflag, t
    real(dp) :: x(size), fvec(m)
    if (iflag > 0) fvec = [(x(1) + x(2)*t - (2 + 3*t), t=1, m)] + [1, -1, -1, 1]
  end subroutine
end module

program old_program
  use old_problem
  implicit none
  integer, parameter :: ld = n + 3, lr = n*(n + 1)/2, lwa = n*(3*n + 13)/2
  real(dp), external :: enorm, dpmpar
  real(dp) :: x(n), fvec(n), diag(n), fjac(ld, n), r(lr), qtf(n), wa(lwa), w(n, 4), tol, answer(n)
  integer :: info, nfev, njev, dense_calls

  tol = sqrt(dpmpar(1))
  call reset()
  call hybrd1(fcn, n, x, fvec, tol, info, wa, lwa)
  call expect(info == 1 .and. enorm(n, fvec) < 1d-7 .and. abs(x(1) + 0.5706545d0) < 1d-7, 'hybrd1')
  answer = x
  call hybrd1(fcn, n, x, fvec, tol, info, wa, lwa - 1)
  call expect(info == 0, 'a short work array')

  call reset()
  call hybrj1(fcn_with_jacobian, n, x, fvec, fjac, ld, tol, info, wa, lwa)
  call expect(solved() .and. jacobians > 0 .and. consistent, 'hybrj1')

  call run_hybrd(nprint=2)
  call expect(solved() .and. nfev == calls, 'hybrd')
  call expect(prints >= 3 .and. consistent .and. maxval(abs(last_printed - x)) <= 0, 'NPRINT')
  call expect(all(diag > 1), 'DIAG on return in mode 1')
  call check_factors()
  dense_calls = calls
  call run_hybrd(band=1)
  call expect(solved() .and. calls < dense_calls .and. prints == 0, 'ML and MU')
  call check_factors()
  call run_hybrd(epsfcn=1d-8)
  call expect(solved() .and. abs(first_probe - 1d-4) < 1d-9, 'EPSFCN')
  call run_hybrd(mode=2, factor=0.01d0)
  call expect(solved() .and. abs(first_step - 0.03d0) < 1d-6 .and. all(abs(diag - 2) <= 0), 'MODE, DIAG and FACTOR')
  call run_hybrd(maxfev=n + 3)
  call expect(info == 2 .and. calls == n + 3, 'MAXFEV')
  call run_hybrd(factor=-1d0)
  call expect(info == 0 .and. calls == 0, 'improper input')
  stop_at = n + 3
  call run_hybrd()
  call expect(info == -7 .and. calls == stop_at .and. maxval(abs(fvec - equations(x))) <= 0, 'IFLAG < 0')
  stop_at = -1

  call reset()
  call hybrj(fcn_with_jacobian, n, x, fvec, fjac, ld, tol, 1000, diag, 1, 100d0, 1, info, nfev, njev, r, lr, qtf, &
             w(:, 1), w(:, 2), w(:, 3), w(:, 4))
  call expect(solved() .and. nfev == calls .and. njev == jacobians .and. consistent, 'hybrj')
  call check_factors()

  x = 1
  call hybrd1(rootless, 1, x, fvec, tol, info, wa, lwa)
  call expect(info == 4 .or. info == 2, 'no root')

  call check_fit()

contains
  subroutine reset()
    x = -1
    diag = 2
    fjac = 99
    calls = 0
    prints = 0
    jacobians = 0
  end subroutine

  logical function solved()
    solved = info == 1 .and. maxval(abs(x - answer)) < 1d-7 .and. maxval(abs(fvec - equations(x))) <= 0
  end function

  subroutine run_hybrd(nprint, band, mode, maxfev, epsfcn, factor)
    integer, optional :: nprint, band, mode, maxfev
    real(dp), optional :: epsfcn, factor
    real(dp) :: noise, radius
    noise = 0
    radius = 100
    if (present(epsfcn)) noise = epsfcn
    if (present(factor)) radius = factor
    call reset()
    call hybrd(fcn, n, x, fvec, tol, either(maxfev, 2000), either(band, n - 1), either(band, n - 1), noise, diag, &
               either(mode, 1), radius, either(nprint, 0), info, nfev, fjac, ld, r, lr, qtf, &
               w(:, 1), w(:, 2), w(:, 3), w(:, 4))
  end subroutine

  subroutine check_fit()
    integer :: ipvt(2)
    real(dp) :: inverse(2, 2), covariance(2, 2)
    x = 1
    call lmdif(line, 4, 2, x, fvec, tol, tol, 0d0, 600, 0d0, diag, 1, 100d0, 0, info, nfev, fjac, ld, ipvt, qtf, &
               w(:, 1), w(:, 2), w(:, 3), w(:, 4))
    call expect(info >= 1 .and. info <= 3 .and. maxval(abs(x(:2) - [2, 3])) < 1d-6, 'lmdif')
    inverse = reshape([1/fjac(1, 1), 0d0, -fjac(1, 2)/(fjac(1, 1)*fjac(2, 2)), 1/fjac(2, 2)], [2, 2])
    covariance(ipvt, ipvt) = matmul(inverse, transpose(inverse))
    call expect(maxval(abs(covariance - reshape([1.5d0, -0.5d0, -0.5d0, 0.2d0], [2, 2]))) < 1d-6, 'covariance')
  end subroutine

  integer function either(given, otherwise)
    integer, optional :: given
    integer :: otherwise
    either = otherwise
    if (present(given)) either = given
  end function

  ! The final matrix is an approximation, and MINPACK's QTF belongs to the iterate before the last.
  subroutine check_factors()
    real(dp) :: q(n, n), triangle(n, n), product(n, n)
    integer :: i, first
    q = fjac(:n, :)
    triangle = 0
    first = 1
    do i = 1, n
      triangle(i, i:) = r(first:first + n - i)
      first = first + n - i + 1
    end do
    product = matmul(transpose(q), q)
    do i = 1, n
      product(i, i) = product(i, i) - 1
    end do
    call expect(maxval(abs(product)) < 1d-13 .and. all(abs(fjac(n + 1:, :) - 99) <= 0), 'FJAC and LDFJAC')
    call expect(norm2(matmul(q, triangle) - jacobian(x)) < 0.25d0*norm2(jacobian(x)), 'R')
    call expect(norm2(qtf - matmul(fvec, q)) < 1d-6, 'QTF')
  end subroutine

  subroutine expect(condition, what)
    logical :: condition
    character(*) :: what
    if (condition) return
    print *, 'failed: ', what, ', with info and calls', info, calls
    error stop 1
  end subroutine
end program
