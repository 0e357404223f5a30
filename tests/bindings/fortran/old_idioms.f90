! Ways of using the module that release 1.0.0 allowed, and that its private parts could easily break.
module reexport
  use secant, only: secant_solver, explain => secant_message, secant_status_name, secant_version
  implicit none
  integer :: calls = 0
  ! The module has private names like these.
  integer :: text_length, narrow, slot, c_version, solver_message_length
contains
  pure type(secant_solver) function copy_of(s) result(copy)
    type(secant_solver), intent(in) :: s
    copy = s
  end function

  integer function counted()
    calls = calls + 1
    counted = -calls
  end function
end module

module reader
  use reexport
  implicit none
contains
  subroutine describe(s, text)
    type(secant_solver), intent(in) :: s
    character(*), intent(out) :: text
    write (text, '(a, 1x, a, 1x, a)') secant_status_name(counted()), explain(copy_of(s)), secant_version()
  end subroutine
end module

program old_idioms
  use, intrinsic :: iso_c_binding, only: c_null_ptr
  use checks
  use reader, only: describe, counted, calls
  implicit none
  type(secant_solver) :: s, moved, alias
  character(:), allocatable :: name
  character(100) :: text
  real(dp) :: x(2) = 1

  call ok(secant_create(s, SECANT_ROOT, 2))
  call describe(s, text)
  call expect(index(text, 'AT_PRECISION no solve has started 1.') == 1, 'texts through another module')
  name = secant_status_name(counted())
  call expect(same(name, 'LIMIT') .and. calls == 2, 'an argument is evaluated once')
  name = trim(secant_status_name(counted()))//'!'
  call expect(same(name, 'NO_ROOT!') .and. calls == 3, 'in an expression too')
  deallocate (name)

  moved = s
  s%handle = c_null_ptr
  call secant_destroy(s)
  alias = secant_solver(moved%handle, 2)
  call expect(secant_start(alias, x(:1)) == SECANT_ERROR_SIZE, 'a handle wrapped by the program')
  call expect(secant_start(moved, x(:1)) == SECANT_ERROR_SIZE, 'a handle that was moved')
  call ok(secant_start(alias, x))
  call ok(secant_run_root(alias, x, circle))
  call expect(same(secant_message(moved), secant_message(alias)), 'both see the outcome')
  call secant_destroy(moved)
end program
