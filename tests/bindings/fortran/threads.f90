! Threads with handles of their own get texts and residuals of their own. Compile with -fopenmp.
module counting
  use checks
  implicit none
contains
  ! The best constant for the data 1, 2, ..., m is (m + 1)/2.
  recursive integer function deviations(x, f)
    real(dp), intent(in) :: x(:)
    real(dp), intent(out) :: f(:)
    integer :: i
    f = [(x(1) - i, i=1, size(f))]
    deviations = 0
  end function
end module

program threads
  use counting
  use omp_lib
  implicit none
  integer :: team
  team = 0
  !$omp parallel num_threads(4) reduction(+:team)
  call read_texts(int(omp_get_thread_num()) + 1)
  call fit_means(int(omp_get_thread_num()) + 2)
  team = 1
  !$omp end parallel
  call expect(team > 1, 'several threads')
contains
  recursive subroutine fit_means(m)
    integer, intent(in) :: m
    real(dp) :: x(1)
    integer :: i
    do i = 1, 500
      x = 1
      call ok(secant_fit(m, x, deviations))
      call expect(abs(2*x(1) - (m + 1)) < 1e-6_dp, 'a mean')
    end do
  end subroutine

  recursive subroutine read_texts(k)
    integer, intent(in) :: k
    character(*), parameter :: names(4) = [character(12) :: 'AT_PRECISION', 'LIMIT', 'NO_ROOT', 'BAD_START']
    integer, parameter :: statuses(4) = [SECANT_AT_PRECISION, SECANT_LIMIT, SECANT_NO_ROOT, SECANT_BAD_START]
    character(*), parameter :: methods(4) = [character(15) :: 'auto', 'newton', 'broyden', 'limited_broyden']
    type(secant_solver) :: s
    character(:), allocatable :: message, help, word
    integer :: i
    call ok(secant_create(s, SECANT_ROOT, 2))
    call ok(secant_set(s, 'method', methods(k)))
    call expect(secant_set(s, repeat('z', 3*k), 1) == SECANT_ERROR_NAME, 'an unknown option')
    !$omp critical
    message = secant_message(s)
    help = secant_option_help(k)
    !$omp end critical
    !$omp barrier
    do i = 1, 50000
      call expect(same(secant_status_name(statuses(k)), trim(names(k))), 'the name of a status')
      call expect(same(secant_message(s), message), 'a message')
      call expect(same(secant_option_help(k), help), 'the help of an option')
      call ok(secant_get(s, 'method', word))
      call expect(same(word, trim(methods(k))), 'a word')
    end do
    call secant_destroy(s)
  end subroutine
end program
