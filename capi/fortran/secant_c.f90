! The constants of secant.h, and its functions exactly as C has them, under the names c_create, c_next and so on.
! Programs use the module secant, which is built on this one.
module secant_c
  use, intrinsic :: iso_c_binding
  implicit none

  integer, parameter :: SECANT_VERSION_MAJOR = 1
  integer, parameter :: SECANT_VERSION_MINOR = 2
  integer, parameter :: SECANT_VERSION_PATCH = 0
  integer, parameter :: SECANT_ROOT = 1
  integer, parameter :: SECANT_MINIMUM = 2
  integer, parameter :: SECANT_LEAST_SQUARES = 3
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
    integer(c_int) function c_create_least_squares(solver, m, n) bind(c, name='secant_create_least_squares')
      import
      type(c_ptr), intent(out) :: solver
      integer(c_int64_t), value :: m, n
    end function
    integer(c_int) function c_create_many(solver, problem, count, n) bind(c, name='secant_create_many')
      import
      type(c_ptr), intent(out) :: solver
      integer(c_int), value :: problem
      integer(c_int64_t), value :: count, n
    end function
    integer(c_int) function c_create_many_least_squares(solver, count, m, n) &
        bind(c, name='secant_create_many_least_squares')
      import
      type(c_ptr), intent(out) :: solver
      integer(c_int64_t), value :: count, m, n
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
    ! Fortran 2008 cannot pass NULL for an array, so the calls in which NULL undoes a setting are declared again.
    integer(c_int) function c_unset_vector(solver, name, values, length) bind(c, name='secant_set_vector')
      import
      type(c_ptr), value :: solver, values
      character(kind=c_char), intent(in) :: name(*)
      integer(c_int64_t), value :: length
    end function
    integer(c_int) function c_unset_pattern(solver, count, rows, columns, base) &
        bind(c, name='secant_set_pattern')
      import
      type(c_ptr), value :: solver, rows, columns
      integer(c_int64_t), value :: count
      integer(c_int), value :: base
    end function
    integer(c_int) function c_matrix_unset_pattern(matrix, count, rows, columns, base) &
        bind(c, name='secant_matrix_set_pattern')
      import
      type(c_ptr), value :: matrix, rows, columns
      integer(c_int64_t), value :: count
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
      integer(c_int64_t), intent(inout) :: value
    end function
    integer(c_int) function c_get_real(solver, name, value) bind(c, name='secant_get_real')
      import
      type(c_ptr), value :: solver
      character(kind=c_char), intent(in) :: name(*)
      real(c_double), intent(inout) :: value
    end function
    integer(c_int) function c_get_vector(solver, name, values, length) bind(c, name='secant_get_vector')
      import
      type(c_ptr), value :: solver
      character(kind=c_char), intent(in) :: name(*)
      real(c_double), intent(inout) :: values(*)
      integer(c_int64_t), value :: length
    end function
    integer(c_int) function c_get_indices(solver, name, values, length) bind(c, name='secant_get_indices')
      import
      type(c_ptr), value :: solver
      character(kind=c_char), intent(in) :: name(*)
      integer(c_int64_t), intent(inout) :: values(*)
      integer(c_int64_t), value :: length
    end function
    integer(c_int) function c_get_text(solver, name, text, capacity) bind(c, name='secant_get_text')
      import
      type(c_ptr), value :: solver
      character(kind=c_char), intent(in) :: name(*)
      character(kind=c_char), intent(inout) :: text(*)
      integer(c_int64_t), value :: capacity
    end function
    pure type(c_ptr) function c_message(solver) bind(c, name='secant_message')
      import
      type(c_ptr), value :: solver
    end function
    type(c_ptr) function c_take_log(solver) bind(c, name='secant_take_log')
      import
      type(c_ptr), value :: solver
    end function
    pure type(c_ptr) function c_status_name(status) bind(c, name='secant_status_name')
      import
      integer(c_int), value :: status
    end function
    pure type(c_ptr) function c_version() bind(c, name='secant_version')
      import
    end function
    integer(c_int64_t) function c_option_count() bind(c, name='secant_option_count')
      import
    end function
    pure type(c_ptr) function c_option_name(index) bind(c, name='secant_option_name')
      import
      integer(c_int64_t), value :: index
    end function
    integer(c_int) function c_option_type(index) bind(c, name='secant_option_type')
      import
      integer(c_int64_t), value :: index
    end function
    pure type(c_ptr) function c_option_rule(index) bind(c, name='secant_option_rule')
      import
      integer(c_int64_t), value :: index
    end function
    pure type(c_ptr) function c_option_default(index) bind(c, name='secant_option_default')
      import
      integer(c_int64_t), value :: index
    end function
    pure type(c_ptr) function c_option_help(index) bind(c, name='secant_option_help')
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
    integer(c_int) function c_run_least_squares(solver, x, residual, jacobian, other, context) &
        bind(c, name='secant_run_least_squares')
      import
      type(c_ptr), value :: solver, context
      real(c_double), intent(inout) :: x(*)
      type(c_funptr), value :: residual, jacobian, other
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
    integer(c_int) function c_least_squares(m, n, x, residual, context) bind(c, name='secant_least_squares')
      import
      integer(c_int64_t), value :: m, n
      real(c_double), intent(inout) :: x(*)
      type(c_funptr), value :: residual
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
      integer(c_int), intent(inout) :: outcome
    end function
    integer(c_int) function c_matrix_update_adjoint(matrix, s, y, adjoint, outcome) &
        bind(c, name='secant_matrix_update_adjoint')
      import
      type(c_ptr), value :: matrix
      real(c_double), intent(in) :: s(*), y(*), adjoint(*)
      integer(c_int), intent(inout) :: outcome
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
      real(c_double), intent(inout) :: value
    end function
    pure type(c_ptr) function c_matrix_message(matrix) bind(c, name='secant_matrix_message')
      import
      type(c_ptr), value :: matrix
    end function
  end interface
end module

! What the module secant needs in order to pass text to and from C, and to give messages of its own.
module secant_c_text
  use secant_c
  implicit none
  private
  public :: to_c, text_length, copy_text, decimal
  public :: message_slot, open_slot, close_slot, slot_of, current_message, refuse, checked, superseding

  ! A call that Fortran refuses never reaches the library, so its message is kept beside the handle. The texts are
  ! behind pointers because copies of a handle share them, and because the calls take handles with intent(in).
  type :: message_slot
    type(c_ptr) :: owner = c_null_ptr
    logical :: of_matrix = .false.
    type(c_ptr) :: refusal = c_null_ptr ! empty if the library spoke last
    type(c_ptr) :: covered = c_null_ptr ! the library's message at the time of the refusal
  end type

  ! As long as the library's own messages can be.
  integer(c_size_t), parameter :: capacity = 512

  interface
    pure integer(c_size_t) function strlen(text) bind(c)
      import
      type(c_ptr), value :: text
    end function
    pure integer(c_int) function strncmp(one, other, most) bind(c)
      import
      type(c_ptr), value :: one, other
      integer(c_size_t), value :: most
    end function
    type(c_ptr) function calloc(count, bytes) bind(c)
      import
      integer(c_size_t), value :: count, bytes
    end function
    subroutine release(memory) bind(c, name='free')
      import
      type(c_ptr), value :: memory
    end subroutine
  end interface

contains

  pure recursive function to_c(text)
    character(*), intent(in) :: text
    character(len(text) + 1, c_char) :: to_c
    to_c = text//c_null_char
  end function

  pure recursive integer function text_length(pointer) result(length)
    type(c_ptr), intent(in) :: pointer
    length = 0
    if (c_associated(pointer)) length = int(strlen(pointer))
  end function

  recursive subroutine copy_text(pointer, text)
    type(c_ptr), intent(in) :: pointer
    character(*), intent(out) :: text
    character(kind=c_char), pointer :: letters(:)
    integer :: i
    text = ''
    if (.not. c_associated(pointer)) return
    call c_f_pointer(pointer, letters, [min(len(text), text_length(pointer))])
    do i = 1, size(letters)
      text(i:i) = letters(i)
    end do
  end subroutine

  ! A size, padded with blanks. This does no I/O, since the caller may be in the middle of a print statement.
  pure recursive character(20) function decimal(number) result(text)
    integer(c_int64_t), intent(in) :: number
    integer(c_int64_t) :: rest
    text = ''
    rest = number
    do
      text = achar(iachar('0') + mod(rest, 10_c_int64_t))//text(:len(text) - 1)
      rest = rest/10
      if (rest == 0) exit
    end do
  end function

  ! False if there is no memory for it.
  recursive logical function open_slot(slot, handle, of_matrix) result(opened)
    type(message_slot), intent(out) :: slot
    type(c_ptr), intent(in) :: handle
    logical, intent(in) :: of_matrix
    slot%owner = handle
    slot%of_matrix = of_matrix
    slot%refusal = calloc(capacity, 1_c_size_t)
    slot%covered = calloc(capacity, 1_c_size_t)
    opened = c_associated(slot%refusal) .and. c_associated(slot%covered)
  end function

  recursive subroutine close_slot(slot, handle)
    type(message_slot), intent(inout) :: slot
    type(c_ptr), intent(in) :: handle
    if (c_associated(slot%owner, handle)) then
      call release(slot%refusal)
      call release(slot%covered)
    end if
    slot = message_slot()
  end subroutine

  ! A program may have put another handle in its variable, such as one made in C. That has no room for refusals.
  pure recursive type(message_slot) function slot_of(handle, stored, of_matrix) result(slot)
    type(c_ptr), intent(in) :: handle
    type(message_slot), intent(in) :: stored
    logical, intent(in) :: of_matrix
    slot = message_slot(handle, of_matrix)
    if (c_associated(stored%owner, handle)) slot = stored
  end function

  pure recursive type(c_ptr) function library_message(slot) result(text)
    type(message_slot), intent(in) :: slot
    if (slot%of_matrix) then
      text = c_matrix_message(slot%owner)
    else
      text = c_message(slot%owner)
    end if
  end function

  ! The comparison notices a message that the library set in passing, or in a call made from C.
  pure recursive type(c_ptr) function current_message(slot) result(text)
    type(message_slot), intent(in) :: slot
    text = library_message(slot)
    if (text_length(slot%refusal) == 0) return
    if (strncmp(text, slot%covered, capacity - 1) == 0) text = slot%refusal
  end function

  ! Returns `error`, with `text` as its message.
  recursive integer function refuse(slot, error, text) result(status)
    type(message_slot), intent(in) :: slot
    integer, intent(in) :: error
    character(*), intent(in) :: text
    character(capacity - 1) :: covered
    call copy_text(library_message(slot), covered)
    call store(covered(:min(len(covered), text_length(library_message(slot)))), slot%covered)
    call store(text, slot%refusal)
    status = error
  end function

  ! Returns the status of a call that always sets the library's message, perhaps to the same words as before.
  recursive integer function superseding(slot, c_status) result(status)
    type(message_slot), intent(in) :: slot
    integer(c_int), intent(in) :: c_status
    call store('', slot%refusal)
    status = c_status
  end function

  ! Returns the status of a call that sets the library's message if it fails.
  recursive integer function checked(slot, c_status) result(status)
    type(message_slot), intent(in) :: slot
    integer(c_int), intent(in) :: c_status
    status = c_status
    if (c_status < 0) status = superseding(slot, c_status)
  end function

  recursive subroutine store(text, pointer)
    character(*), intent(in) :: text
    type(c_ptr), intent(in) :: pointer
    character(kind=c_char), pointer :: letters(:)
    integer :: i, length
    if (.not. c_associated(pointer)) return
    call c_f_pointer(pointer, letters, [capacity])
    length = min(len(text), size(letters) - 1)
    do i = 1, length
      letters(i) = text(i:i)
    end do
    letters(length + 1) = c_null_char
  end subroutine
end module
