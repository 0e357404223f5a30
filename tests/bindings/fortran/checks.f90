! What the tests of the Fortran module share.
module checks
  use, intrinsic :: iso_c_binding, only: dp => c_double
  use secant
  implicit none
contains
  recursive subroutine expect(condition, what)
    logical, intent(in) :: condition
    character(*), intent(in) :: what
    if (condition) return
    print *, 'failed: ', what
    error stop 1
  end subroutine

  recursive subroutine ok(status)
    integer, intent(in) :: status
    if (status /= 0) call expect(.false., secant_status_name(status))
  end subroutine

  ! Fortran's == ignores trailing blanks.
  recursive logical function same(one, other)
    character(*), intent(in) :: one, other
    same = len(one) == len(other) .and. one == other
  end function

  ! Its root is (4, 3).
  recursive integer function circle(x, f)
    real(dp), intent(in) :: x(:)
    real(dp), intent(out) :: f(:)
    f = [x(1)**2 + x(2)**2 - 25, x(2) - 3]
    circle = 0
  end function
end module
