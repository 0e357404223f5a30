! libsecant for Fortran 2008. Each function of secant.h is here under the same name, with Fortran strings and
! arrays in place of pointers and lengths; secant.h says what they do. An array of the wrong size gives
! SECANT_ERROR_SIZE. Patterns count from 1.
!
! Callbacks should be module procedures: passing an internal one makes the stack executable.
module secant
  use secant_c
  implicit none
  private

  public :: secant_solver, secant_matrix, secant_function, secant_objective, secant_handler
  public :: secant_create, secant_create_slice, secant_destroy, secant_set_int, secant_set_real
  public :: secant_set_text, secant_set_vector, secant_set_pattern, secant_start, secant_next
  public :: secant_give_residual, secant_give_gradient, secant_give_value, secant_give_matrix
  public :: secant_give_vector, secant_give_failure, secant_stop, secant_get_int, secant_get_real
  public :: secant_get_vector, secant_get_text, secant_message, secant_status_name, secant_version
  public :: secant_option_count, secant_option_name, secant_option_type, secant_option_rule
  public :: secant_option_default, secant_option_help, secant_save, secant_restore, secant_run_root
  public :: secant_run_minimum, secant_find_root, secant_minimize, secant_matrix_create
  public :: secant_matrix_clone, secant_matrix_destroy, secant_matrix_set_text, secant_matrix_set_pattern
  public :: secant_matrix_reset, secant_matrix_set_entries, secant_matrix_update
  public :: secant_matrix_update_adjoint, secant_matrix_multiply, secant_matrix_multiply_transpose
  public :: secant_matrix_solve, secant_matrix_get_vector, secant_matrix_get_real, secant_matrix_message
  public :: secant_set, secant_get
  public :: SECANT_VERSION_MAJOR, SECANT_VERSION_MINOR, SECANT_VERSION_PATCH, SECANT_ROOT, SECANT_MINIMUM
  public :: SECANT_NEED_RESIDUAL, SECANT_NEED_GRADIENT, SECANT_NEED_VALUE, SECANT_NEED_JACOBIAN
  public :: SECANT_NEED_HESSIAN, SECANT_NEED_ADJOINT, SECANT_NEED_SOLVE, SECANT_NEED_SUM, SECANT_NEED_BATCH
  public :: SECANT_ITERATION, SECANT_CONVERGED, SECANT_AT_PRECISION, SECANT_LIMIT, SECANT_NO_ROOT
  public :: SECANT_STALLED, SECANT_BAD_START, SECANT_BAD_DERIVATIVE, SECANT_UNBOUNDED, SECANT_STOPPED
  public :: SECANT_ERROR_NULL, SECANT_ERROR_SIZE, SECANT_ERROR_NAME, SECANT_ERROR_VALUE
  public :: SECANT_ERROR_COMBINATION, SECANT_ERROR_ORDER, SECANT_ERROR_MEMORY, SECANT_ERROR_UNAVAILABLE
  public :: SECANT_ERROR_CHECKPOINT, SECANT_ERROR_INTERNAL, SECANT_TYPE_INT, SECANT_TYPE_REAL
  public :: SECANT_TYPE_WORD, SECANT_TYPE_VECTOR, SECANT_TAKEN, SECANT_DAMPED, SECANT_SKIPPED

  type :: secant_solver
    type(c_ptr) :: handle = c_null_ptr
    integer :: n = 0
  end type

  type :: secant_matrix
    type(c_ptr) :: handle = c_null_ptr
    integer :: rows = 0, columns = 0
  end type

  ! Each returns 0, or > 0 if it cannot evaluate at x, or < 0 to stop the solve.
  abstract interface
    ! F, or a Jacobian or Hessian by columns or in the order of the pattern.
    integer function secant_function(x, out)
      import
      real(c_double), intent(in) :: x(:)
      real(c_double), intent(out) :: out(:)
    end function

    integer function secant_objective(x, f, gradient)
      import
      real(c_double), intent(in) :: x(:)
      real(c_double), intent(out) :: f
      real(c_double), intent(out), optional :: gradient(:)
    end function

    integer function secant_handler(s, request, x)
      import
      type(secant_solver), intent(in) :: s
      integer, intent(in) :: request
      real(c_double), intent(in) :: x(:)
    end function
  end interface

  ! What the C drivers carry as their context.
  type :: callbacks
    type(secant_solver) :: solver
    procedure(secant_function), pointer, nopass :: residual => null(), matrix => null()
    procedure(secant_objective), pointer, nopass :: objective => null()
    procedure(secant_handler), pointer, nopass :: other => null()
    type(c_funptr) :: c_matrix = c_null_funptr, c_other = c_null_funptr
  end type

  interface secant_set
    module procedure secant_set_int, set_long, secant_set_real, secant_set_text, secant_set_vector, set_array
  end interface

  interface secant_get
    module procedure secant_get_int, get_long, secant_get_real, secant_get_text, secant_get_vector, get_array
  end interface

  interface secant_give_matrix
    module procedure give_dense, give_sparse
  end interface

  interface secant_matrix_set_entries
    module procedure matrix_set_list, matrix_set_array
  end interface

  interface secant_matrix_get_vector
    module procedure matrix_get_list, matrix_get_array
  end interface

contains

  integer function secant_create(s, problem, n) result(status)
    type(secant_solver), intent(out) :: s
    integer, intent(in) :: problem, n
    s%n = n
    status = c_create(s%handle, problem, int(n, c_int64_t))
  end function

  ! `first` is the number of this process's first unknown, counted from 1.
  integer function secant_create_slice(s, problem, first, n, total) result(status)
    type(secant_solver), intent(out) :: s
    integer, intent(in) :: problem, n
    integer(c_int64_t), intent(in) :: first, total
    s%n = n
    status = c_create_slice(s%handle, problem, first - 1, int(n, c_int64_t), total)
  end function

  subroutine secant_destroy(s)
    type(secant_solver), intent(inout) :: s
    call c_destroy(s%handle)
    s%handle = c_null_ptr
  end subroutine

  integer function secant_set_int(s, name, value) result(status)
    type(secant_solver), intent(in) :: s
    character(*), intent(in) :: name
    integer, intent(in) :: value
    status = set_long(s, name, int(value, c_int64_t))
  end function

  integer function set_long(s, name, value) result(status)
    type(secant_solver), intent(in) :: s
    character(*), intent(in) :: name
    integer(c_int64_t), intent(in) :: value
    status = c_set_int(s%handle, to_c(name), value)
  end function

  integer function secant_set_real(s, name, value) result(status)
    type(secant_solver), intent(in) :: s
    character(*), intent(in) :: name
    real(c_double), intent(in) :: value
    status = c_set_real(s%handle, to_c(name), value)
  end function

  integer function secant_set_text(s, name, value) result(status)
    type(secant_solver), intent(in) :: s
    character(*), intent(in) :: name, value
    status = c_set_text(s%handle, to_c(name), to_c(value))
  end function

  integer function secant_set_vector(s, name, values) result(status)
    type(secant_solver), intent(in) :: s
    character(*), intent(in) :: name
    real(c_double), intent(in) :: values(:)
    status = c_set_vector(s%handle, to_c(name), values, size(values, kind=c_int64_t))
  end function

  integer function set_array(s, name, values) result(status)
    type(secant_solver), intent(in) :: s
    character(*), intent(in) :: name
    real(c_double), intent(in) :: values(:, :)
    status = c_set_vector(s%handle, to_c(name), values, size(values, kind=c_int64_t))
  end function

  ! Rows and columns count from 1.
  integer function secant_set_pattern(s, rows, columns) result(status)
    type(secant_solver), intent(in) :: s
    integer, intent(in) :: rows(:), columns(:)
    status = SECANT_ERROR_SIZE
    if (size(rows) /= size(columns)) return
    status = c_set_pattern(s%handle, size(rows, kind=c_int64_t), int(rows, c_int64_t), &
        int(columns, c_int64_t), 1)
  end function

  integer function secant_start(s, x0) result(status)
    type(secant_solver), intent(in) :: s
    real(c_double), intent(in) :: x0(:)
    status = SECANT_ERROR_SIZE
    if (size(x0) == s%n) status = c_start(s%handle, x0)
  end function

  integer function secant_next(s, x) result(status)
    type(secant_solver), intent(in) :: s
    real(c_double), intent(inout) :: x(:)
    status = SECANT_ERROR_SIZE
    if (size(x) == s%n) status = c_next(s%handle, x)
  end function

  integer function secant_give_residual(s, f) result(status)
    type(secant_solver), intent(in) :: s
    real(c_double), intent(in) :: f(:)
    status = SECANT_ERROR_SIZE
    if (size(f) == s%n) status = c_give_residual(s%handle, f)
  end function

  integer function secant_give_gradient(s, f, gradient) result(status)
    type(secant_solver), intent(in) :: s
    real(c_double), intent(in) :: f, gradient(:)
    status = SECANT_ERROR_SIZE
    if (size(gradient) == s%n) status = c_give_gradient(s%handle, f, gradient)
  end function

  integer function secant_give_value(s, f) result(status)
    type(secant_solver), intent(in) :: s
    real(c_double), intent(in) :: f
    status = c_give_value(s%handle, f)
  end function

  integer function give_dense(s, values) result(status)
    type(secant_solver), intent(in) :: s
    real(c_double), intent(in) :: values(:, :)
    status = SECANT_ERROR_SIZE
    if (size(values, 1) == s%n .and. fits_reply(s, size(values, kind=c_int64_t))) status = c_give_matrix(s%handle, values)
  end function

  integer function give_sparse(s, values) result(status)
    type(secant_solver), intent(in) :: s
    real(c_double), intent(in) :: values(:)
    status = SECANT_ERROR_SIZE
    if (fits_reply(s, size(values, kind=c_int64_t))) status = c_give_matrix(s%handle, values)
  end function

  ! True also if no request is pending, so that the call goes on and reports that.
  logical function fits_reply(s, length) result(fits)
    type(secant_solver), intent(in) :: s
    integer(c_int64_t), intent(in) :: length
    integer(c_int64_t) :: expected
    fits = .true.
    if (get_long(s, 'reply_length', expected) == 0) fits = length == expected
  end function

  integer function secant_give_vector(s, values) result(status)
    type(secant_solver), intent(in) :: s
    real(c_double), intent(in) :: values(:)
    status = c_give_vector(s%handle, values, size(values, kind=c_int64_t))
  end function

  integer function secant_give_failure(s) result(status)
    type(secant_solver), intent(in) :: s
    status = c_give_failure(s%handle)
  end function

  integer function secant_stop(s) result(status)
    type(secant_solver), intent(in) :: s
    status = c_stop(s%handle)
  end function

  ! A count beyond the default integer is returned as the largest one.
  integer function secant_get_int(s, name, value) result(status)
    type(secant_solver), intent(in) :: s
    character(*), intent(in) :: name
    integer, intent(inout) :: value
    integer(c_int64_t) :: long
    status = get_long(s, name, long)
    if (status == 0) value = int(min(long, int(huge(value), c_int64_t)))
  end function

  integer function get_long(s, name, value) result(status)
    type(secant_solver), intent(in) :: s
    character(*), intent(in) :: name
    integer(c_int64_t), intent(inout) :: value
    status = c_get_int(s%handle, to_c(name), value)
  end function

  integer function secant_get_real(s, name, value) result(status)
    type(secant_solver), intent(in) :: s
    character(*), intent(in) :: name
    real(c_double), intent(inout) :: value
    status = c_get_real(s%handle, to_c(name), value)
  end function

  integer function secant_get_vector(s, name, values) result(status)
    type(secant_solver), intent(in) :: s
    character(*), intent(in) :: name
    real(c_double), intent(inout) :: values(:)
    status = c_get_vector(s%handle, to_c(name), values, size(values, kind=c_int64_t))
  end function

  integer function get_array(s, name, values) result(status)
    type(secant_solver), intent(in) :: s
    character(*), intent(in) :: name
    real(c_double), intent(inout) :: values(:, :)
    status = c_get_vector(s%handle, to_c(name), values, size(values, kind=c_int64_t))
  end function

  integer function secant_get_text(s, name, text) result(status)
    type(secant_solver), intent(in) :: s
    character(*), intent(in) :: name
    character(:), allocatable, intent(out) :: text
    character(kind=c_char), target :: buffer(64)
    buffer = c_null_char
    status = c_get_text(s%handle, to_c(name), buffer, size(buffer, kind=c_int64_t))
    text = from_c(c_loc(buffer))
  end function

  function secant_message(s) result(text)
    type(secant_solver), intent(in) :: s
    character(:), allocatable :: text
    text = from_c(c_message(s%handle))
  end function

  function secant_status_name(status) result(text)
    integer, intent(in) :: status
    character(:), allocatable :: text
    text = from_c(c_status_name(status))
  end function

  function secant_version() result(text)
    character(:), allocatable :: text
    text = from_c(c_version())
  end function

  integer function secant_option_count() result(count)
    count = int(c_option_count())
  end function

  ! Options count from 1.
  integer function secant_option_type(index) result(kind)
    integer, intent(in) :: index
    kind = c_option_type(int(index - 1, c_int64_t))
  end function

  function secant_option_name(index) result(text)
    integer, intent(in) :: index
    character(:), allocatable :: text
    text = from_c(c_option_name(int(index - 1, c_int64_t)))
  end function

  function secant_option_rule(index) result(text)
    integer, intent(in) :: index
    character(:), allocatable :: text
    text = from_c(c_option_rule(int(index - 1, c_int64_t)))
  end function

  function secant_option_default(index) result(text)
    integer, intent(in) :: index
    character(:), allocatable :: text
    text = from_c(c_option_default(int(index - 1, c_int64_t)))
  end function

  function secant_option_help(index) result(text)
    integer, intent(in) :: index
    character(:), allocatable :: text
    text = from_c(c_option_help(int(index - 1, c_int64_t)))
  end function

  integer function secant_save(s, bytes) result(status)
    type(secant_solver), intent(in) :: s
    integer(c_int8_t), allocatable, target, intent(out) :: bytes(:)
    integer(c_int64_t) :: length
    status = c_save(s%handle, c_null_ptr, 0_c_int64_t, length)
    if (status /= 0) return
    allocate (bytes(length), stat=status)
    if (status /= 0) status = SECANT_ERROR_MEMORY
    if (status == 0) status = c_save(s%handle, c_loc(bytes), size(bytes, kind=c_int64_t), length)
  end function

  integer function secant_restore(s, bytes) result(status)
    type(secant_solver), intent(in) :: s
    integer(c_int8_t), contiguous, target, intent(in) :: bytes(:)
    type(c_ptr) :: first
    first = c_null_ptr
    if (size(bytes) > 0) first = c_loc(bytes)
    status = c_restore(s%handle, first, size(bytes, kind=c_int64_t))
  end function

  recursive integer function secant_run_root(s, x, residual, jacobian, other) result(status)
    type(secant_solver), intent(in) :: s
    real(c_double), intent(inout) :: x(:)
    procedure(secant_function) :: residual
    procedure(secant_function), optional :: jacobian
    procedure(secant_handler), optional :: other
    type(callbacks), target :: calls
    calls%residual => residual
    call add_optional(calls, s, jacobian, other)
    status = SECANT_ERROR_SIZE
    if (size(x) /= s%n) return
    status = c_run_root(s%handle, x, c_funloc(call_residual), calls%c_matrix, calls%c_other, c_loc(calls))
  end function

  recursive integer function secant_run_minimum(s, x, objective, hessian, other) result(status)
    type(secant_solver), intent(in) :: s
    real(c_double), intent(inout) :: x(:)
    procedure(secant_objective) :: objective
    procedure(secant_function), optional :: hessian
    procedure(secant_handler), optional :: other
    type(callbacks), target :: calls
    calls%objective => objective
    call add_optional(calls, s, hessian, other)
    status = SECANT_ERROR_SIZE
    if (size(x) /= s%n) return
    status = c_run_minimum(s%handle, x, c_funloc(call_objective), calls%c_matrix, calls%c_other, c_loc(calls))
  end function

  ! This is secant_root in C. Fortran would take that name for the constant SECANT_ROOT.
  recursive integer function secant_find_root(x, residual) result(status)
    real(c_double), intent(inout) :: x(:)
    procedure(secant_function) :: residual
    type(callbacks), target :: calls
    calls%residual => residual
    status = c_root(size(x, kind=c_int64_t), x, c_funloc(call_residual), c_loc(calls))
  end function

  recursive integer function secant_minimize(x, objective, has_gradient) result(status)
    real(c_double), intent(inout) :: x(:)
    procedure(secant_objective) :: objective
    logical, intent(in) :: has_gradient
    type(callbacks), target :: calls
    calls%objective => objective
    status = c_minimize(size(x, kind=c_int64_t), x, c_funloc(call_objective), merge(1, 0, has_gradient), &
        c_loc(calls))
  end function

  subroutine add_optional(calls, s, matrix, other)
    type(callbacks), intent(inout) :: calls
    type(secant_solver), intent(in) :: s
    procedure(secant_function), optional :: matrix
    procedure(secant_handler), optional :: other
    calls%solver = s
    if (present(matrix)) calls%matrix => matrix
    if (present(matrix)) calls%c_matrix = c_funloc(call_matrix)
    if (present(other)) calls%other => other
    if (present(other)) calls%c_other = c_funloc(call_other)
  end subroutine

  recursive integer(c_int) function call_residual(context, n, x, f) result(answer) bind(c, name='')
    type(c_ptr), value :: context
    integer(c_int64_t), value :: n
    real(c_double), intent(in) :: x(n)
    real(c_double), intent(out) :: f(n)
    type(callbacks), pointer :: calls
    call c_f_pointer(context, calls)
    answer = calls%residual(x, f)
  end function

  recursive integer(c_int) function call_matrix(context, n, x, out) result(answer) bind(c, name='')
    type(c_ptr), value :: context
    integer(c_int64_t), value :: n
    real(c_double), intent(in) :: x(n)
    real(c_double), intent(out) :: out(*)
    integer(c_int64_t) :: length
    type(callbacks), pointer :: calls
    call c_f_pointer(context, calls)
    length = 0
    answer = abs(get_long(calls%solver, 'reply_length', length))
    if (answer == 0) answer = calls%matrix(x, out(:length))
  end function

  recursive integer(c_int) function call_objective(context, n, x, f, gradient) result(answer) bind(c, name='')
    type(c_ptr), value :: context, gradient
    integer(c_int64_t), value :: n
    real(c_double), intent(in) :: x(n)
    real(c_double), intent(out) :: f
    real(c_double), pointer :: entries(:)
    type(callbacks), pointer :: calls
    call c_f_pointer(context, calls)
    ! A pointer that is not associated arrives as an absent argument.
    entries => null()
    if (c_associated(gradient)) call c_f_pointer(gradient, entries, [n])
    answer = calls%objective(x, f, entries)
  end function

  recursive integer(c_int) function call_other(context, handle, request, x) result(answer) bind(c, name='')
    type(c_ptr), value :: context, handle
    integer(c_int), value :: request
    real(c_double), intent(in) :: x(*)
    type(callbacks), pointer :: calls
    call c_f_pointer(context, calls)
    answer = calls%other(secant_solver(handle, calls%solver%n), request, x(:calls%solver%n))
  end function

  integer function secant_matrix_create(m, problem, method, rows, columns) result(status)
    type(secant_matrix), intent(out) :: m
    integer, intent(in) :: problem, rows, columns
    character(*), intent(in) :: method
    m%rows = rows
    m%columns = columns
    status = c_matrix_create(m%handle, problem, to_c(method), int(rows, c_int64_t), int(columns, c_int64_t))
  end function

  integer function secant_matrix_clone(clone, m) result(status)
    type(secant_matrix), intent(out) :: clone
    type(secant_matrix), intent(in) :: m
    clone = m
    status = c_matrix_clone(clone%handle, m%handle)
  end function

  subroutine secant_matrix_destroy(m)
    type(secant_matrix), intent(inout) :: m
    call c_matrix_destroy(m%handle)
    m%handle = c_null_ptr
  end subroutine

  integer function secant_matrix_set_text(m, name, value) result(status)
    type(secant_matrix), intent(in) :: m
    character(*), intent(in) :: name, value
    status = c_matrix_set_text(m%handle, to_c(name), to_c(value))
  end function

  integer function secant_matrix_set_pattern(m, rows, columns) result(status)
    type(secant_matrix), intent(in) :: m
    integer, intent(in) :: rows(:), columns(:)
    status = SECANT_ERROR_SIZE
    if (size(rows) /= size(columns)) return
    status = c_matrix_set_pattern(m%handle, size(rows, kind=c_int64_t), int(rows, c_int64_t), &
        int(columns, c_int64_t), 1)
  end function

  integer function secant_matrix_reset(m, diagonal) result(status)
    type(secant_matrix), intent(in) :: m
    real(c_double), intent(in) :: diagonal
    status = c_matrix_reset(m%handle, diagonal)
  end function

  integer function matrix_set_list(m, values) result(status)
    type(secant_matrix), intent(in) :: m
    real(c_double), intent(in) :: values(:)
    status = c_matrix_set_entries(m%handle, values, size(values, kind=c_int64_t))
  end function

  integer function matrix_set_array(m, values) result(status)
    type(secant_matrix), intent(in) :: m
    real(c_double), intent(in) :: values(:, :)
    status = c_matrix_set_entries(m%handle, values, size(values, kind=c_int64_t))
  end function

  integer function secant_matrix_update(m, s, y, outcome) result(status)
    type(secant_matrix), intent(in) :: m
    real(c_double), intent(in) :: s(:), y(:)
    integer, intent(out) :: outcome
    status = SECANT_ERROR_SIZE
    if (size(s) == m%columns .and. size(y) == m%rows) status = c_matrix_update(m%handle, s, y, outcome)
  end function

  integer function secant_matrix_update_adjoint(m, s, y, adjoint, outcome) result(status)
    type(secant_matrix), intent(in) :: m
    real(c_double), intent(in) :: s(:), y(:), adjoint(:)
    integer, intent(out) :: outcome
    status = SECANT_ERROR_SIZE
    if (size(s) /= m%columns .or. size(y) /= m%rows .or. size(adjoint) /= m%columns) return
    status = c_matrix_update_adjoint(m%handle, s, y, adjoint, outcome)
  end function

  integer function secant_matrix_multiply(m, v, out) result(status)
    type(secant_matrix), intent(in) :: m
    real(c_double), intent(in) :: v(:)
    real(c_double), intent(inout) :: out(:)
    status = SECANT_ERROR_SIZE
    if (size(v) == m%columns .and. size(out) == m%rows) status = c_matrix_multiply(m%handle, v, out)
  end function

  integer function secant_matrix_multiply_transpose(m, v, out) result(status)
    type(secant_matrix), intent(in) :: m
    real(c_double), intent(in) :: v(:)
    real(c_double), intent(inout) :: out(:)
    status = SECANT_ERROR_SIZE
    if (size(v) == m%rows .and. size(out) == m%columns) status = c_matrix_multiply_transpose(m%handle, v, out)
  end function

  integer function secant_matrix_solve(m, v, out) result(status)
    type(secant_matrix), intent(in) :: m
    real(c_double), intent(in) :: v(:)
    real(c_double), intent(inout) :: out(:)
    status = SECANT_ERROR_SIZE
    if (size(v) == m%columns .and. size(out) == m%rows) status = c_matrix_solve(m%handle, v, out)
  end function

  integer function matrix_get_list(m, name, values) result(status)
    type(secant_matrix), intent(in) :: m
    character(*), intent(in) :: name
    real(c_double), intent(inout) :: values(:)
    status = c_matrix_get_vector(m%handle, to_c(name), values, size(values, kind=c_int64_t))
  end function

  integer function matrix_get_array(m, name, values) result(status)
    type(secant_matrix), intent(in) :: m
    character(*), intent(in) :: name
    real(c_double), intent(inout) :: values(:, :)
    status = c_matrix_get_vector(m%handle, to_c(name), values, size(values, kind=c_int64_t))
  end function

  integer function secant_matrix_get_real(m, name, value) result(status)
    type(secant_matrix), intent(in) :: m
    character(*), intent(in) :: name
    real(c_double), intent(inout) :: value
    status = c_matrix_get_real(m%handle, to_c(name), value)
  end function

  function secant_matrix_message(m) result(text)
    type(secant_matrix), intent(in) :: m
    character(:), allocatable :: text
    text = from_c(c_matrix_message(m%handle))
  end function

  pure function to_c(text)
    character(*), intent(in) :: text
    character(len(text) + 1, c_char) :: to_c
    to_c = text//c_null_char
  end function

  function from_c(pointer) result(text)
    type(c_ptr), intent(in) :: pointer
    character(:), allocatable :: text
    character(kind=c_char), pointer :: letters(:)
    integer :: length
    text = ''
    if (.not. c_associated(pointer)) return
    call c_f_pointer(pointer, letters, [huge(length)])
    length = 0
    do while (letters(length + 1) /= c_null_char)
      length = length + 1
    end do
    text = transfer(letters(:length), repeat(' ', length))
  end function
end module
