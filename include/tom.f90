! Generated from include/tom.h by scripts/generate. Run `make header`; do not edit.

! The declarations of tom.h, which documents them. Compile this Fortran 2018 with your program.
module tom
  use, intrinsic :: iso_c_binding
  implicit none

  ! The sizes of the structs are those of a 64-bit system. On any other, this divides by zero.
  integer, parameter, private :: needs_64_bits = 1 / merge(1, 0, bit_size(0_c_size_t) == 64)

  integer(c_int32_t), parameter :: TOM_VERSION_MAJOR = 0
  integer(c_int32_t), parameter :: TOM_VERSION_MINOR = 3
  integer(c_int32_t), parameter :: TOM_VERSION_PATCH = 0
  integer(c_int32_t), parameter :: TOM_NO_CHANNEL_AXIS = -1
  integer(c_int32_t), parameter :: TOM_OK = 0
  integer(c_int32_t), parameter :: TOM_ERROR_INVALID_ARGUMENT = 1
  integer(c_int32_t), parameter :: TOM_ERROR_OUT_OF_MEMORY = 2
  integer(c_int32_t), parameter :: TOM_ERROR_UNKNOWN_OPTION = 3
  integer(c_int32_t), parameter :: TOM_ERROR_OUT_OF_ORDER = 4
  integer(c_int32_t), parameter :: TOM_ERROR_INFEASIBLE = 5
  integer(c_int32_t), parameter :: TOM_ERROR_CALLBACK = 6
  integer(c_int32_t), parameter :: TOM_ERROR_INTERNAL = 7
  integer(c_int32_t), parameter :: TOM_ERROR_FILE = 8
  integer(c_int32_t), parameter :: TOM_ROW_MAJOR = 0
  integer(c_int32_t), parameter :: TOM_COL_MAJOR = 1
  integer(c_int32_t), parameter :: TOM_LEND = 256
  integer(c_int32_t), parameter :: TOM_CONTINUE = 0
  integer(c_int32_t), parameter :: TOM_STOP = 1
  integer(c_int32_t), parameter :: TOM_FAILED = 2
  integer(c_int32_t), parameter :: TOM_FUNCTION_COST = 0
  integer(c_int32_t), parameter :: TOM_FUNCTION_COST_SLOPE = 1
  integer(c_int32_t), parameter :: TOM_FUNCTION_INVERSE_SLOPE = 2
  integer(c_int32_t), parameter :: TOM_FUNCTION_OBJECTIVE = 3
  integer(c_int32_t), parameter :: TOM_FUNCTION_OBJECTIVE_SLOPE = 4
  integer(c_int32_t), parameter :: TOM_METHOD_GM = 0
  integer(c_int32_t), parameter :: TOM_METHOD_FGM = 1
  integer(c_int32_t), parameter :: TOM_METHOD_AFB = 2
  integer(c_int32_t), parameter :: TOM_METHOD_PROX_LINEAR = 3
  integer(c_int32_t), parameter :: TOM_METHOD_LBFGS = 4
  integer(c_int32_t), parameter :: TOM_METHOD_AUTO = 5
  integer(c_int32_t), parameter :: TOM_FAMILY_POWER = 0
  integer(c_int32_t), parameter :: TOM_FAMILY_POLYLOG = 1
  integer(c_int32_t), parameter :: TOM_VERDICT_GOOD = 0
  integer(c_int32_t), parameter :: TOM_VERDICT_TOO_FEW = 1
  integer(c_int32_t), parameter :: TOM_VERDICT_NO_TREND = 2
  integer(c_int32_t), parameter :: TOM_VERDICT_NARROW_RANGE = 3
  integer(c_int32_t), parameter :: TOM_VERDICT_UNCERTAIN = 4
  integer(c_int32_t), parameter :: TOM_VERDICT_POOR = 5
  integer(c_int32_t), parameter :: TOM_REQUEST_FINISHED = 0
  integer(c_int32_t), parameter :: TOM_REQUEST_PAUSED = 1
  integer(c_int32_t), parameter :: TOM_REQUEST_GRADIENT = 2
  integer(c_int32_t), parameter :: TOM_REQUEST_PROX = 3
  integer(c_int32_t), parameter :: TOM_REQUEST_RESIDUAL = 4
  integer(c_int32_t), parameter :: TOM_REQUEST_PRODUCT = 5
  integer(c_int32_t), parameter :: TOM_REQUEST_ADJOINT = 6
  integer(c_int32_t), parameter :: TOM_REQUEST_STATE = 7
  integer(c_int32_t), parameter :: TOM_REQUEST_LAGRANGIAN_GRADIENT = 8
  integer(c_int32_t), parameter :: TOM_REQUEST_PRECONDITION = 9
  integer(c_int32_t), parameter :: TOM_REQUEST_SUM = 10
  integer(c_int32_t), parameter :: TOM_LOSS_L1 = 0
  integer(c_int32_t), parameter :: TOM_LOSS_L2 = 1
  integer(c_int32_t), parameter :: TOM_DERIVATIVES_ROW_MAJOR = 0
  integer(c_int32_t), parameter :: TOM_DERIVATIVES_COL_MAJOR = 1
  integer(c_int32_t), parameter :: TOM_DERIVATIVES_SPARSE = 2
  integer(c_int32_t), parameter :: TOM_DERIVATIVES_ADJOINT = 3
  integer(c_int32_t), parameter :: TOM_DATA_LOSS_SQUARES = 0
  integer(c_int32_t), parameter :: TOM_DATA_LOSS_POISSON = 1
  integer(c_int32_t), parameter :: TOM_DATA_LOSS_LOGISTIC = 2
  integer(c_int32_t), parameter :: TOM_STATUS_RUNNING = 0
  integer(c_int32_t), parameter :: TOM_STATUS_CONVERGED = 1
  integer(c_int32_t), parameter :: TOM_STATUS_ITERATION_LIMIT = 2
  integer(c_int32_t), parameter :: TOM_STATUS_WORK_LIMIT = 3
  integer(c_int32_t), parameter :: TOM_STATUS_TIME_LIMIT = 4
  integer(c_int32_t), parameter :: TOM_STATUS_STOPPED = 5
  integer(c_int32_t), parameter :: TOM_STATUS_ORACLE_FAILED = 6
  integer(c_int32_t), parameter :: TOM_STATUS_ROUNDING_LIMIT = 7
  integer(c_int32_t), parameter :: TOM_STATUS_STALLED = 8
  integer(c_int32_t), parameter :: TOM_STATUS_NOT_FINITE = 9
  integer(c_int32_t), parameter :: TOM_STATUS_INCONSISTENT = 10
  integer(c_int32_t), parameter :: TOM_STATUS_CHECK_PASSED = 11
  integer(c_int32_t), parameter :: TOM_STATUS_WRONG_GRADIENT = 12
  integer(c_int32_t), parameter :: TOM_STATUS_WRONG_PROX = 13
  integer(c_int32_t), parameter :: TOM_STATUS_LIPSCHITZ_TOO_SMALL = 14
  integer(c_int32_t), parameter :: TOM_STATUS_MU_TOO_LARGE = 15
  integer(c_int32_t), parameter :: TOM_STATUS_FALSE_ACCURACY = 16
  integer(c_int32_t), parameter :: TOM_STATUS_UNBOUNDED = 17
  integer(c_int32_t), parameter :: TOM_STATUS_INFEASIBLE = 18
  integer(c_int32_t), parameter :: TOM_STATUS_CHECKPOINT_FAILED = 19
  integer(c_int32_t), parameter :: TOM_MEASURE_NONE = 0
  integer(c_int32_t), parameter :: TOM_MEASURE_CERTIFIED_GAP = 1
  integer(c_int32_t), parameter :: TOM_MEASURE_LOCAL_GAP = 2
  integer(c_int32_t), parameter :: TOM_MEASURE_MODEL_DECREASE = 3
  integer(c_int32_t), parameter :: TOM_MEASURE_ESTIMATED_GAP = 4

  type, bind(c) :: tom_schedule_report
    integer(c_size_t) :: size = 64
    real(c_double) :: multiplier = 0
    real(c_double) :: log_multiplier = 0
    integer(c_size_t) :: at_lower = 0
    integer(c_size_t) :: at_upper = 0
    real(c_double) :: budget = 0
    real(c_double) :: objective = 0
    real(c_double) :: relative_error = 0
  end type

  type, bind(c) :: tom_question
    integer(c_size_t) :: size = 40
    integer(c_int32_t) :: finished = 0
    integer(c_int32_t) :: function = 0
    integer(c_size_t) :: count = 0
    type(c_ptr) :: points = c_null_ptr
    type(c_ptr) :: steps = c_null_ptr
  end type

  type, bind(c) :: tom_constants
    integer(c_size_t) :: size = 48
    real(c_double) :: lipschitz = 0
    real(c_double) :: mu = 0
    real(c_double) :: distance = 0
    real(c_double) :: loss_lipschitz = 0
    real(c_double) :: initial_gap = 0
  end type

  type, bind(c) :: tom_plan_settings
    integer(c_size_t) :: size = 56
    real(c_double) :: step_cost = 0
    real(c_double) :: work_scale = 0
    real(c_double) :: work_offset = 0
    real(c_double) :: min_delta = 0
    real(c_double) :: max_delta = 0
    integer(c_size_t) :: max_steps = 0
  end type

  type, bind(c) :: tom_plan_report
    integer(c_size_t) :: size = 80
    integer(c_size_t) :: steps = 0
    type(c_ptr) :: delta = c_null_ptr
    real(c_double) :: bound = 0
    real(c_double) :: cost = 0
    integer(c_size_t) :: constant_steps = 0
    real(c_double) :: constant_delta = 0
    real(c_double) :: constant_bound = 0
    real(c_double) :: constant_cost = 0
    real(c_double) :: saving = 0
  end type

  type, bind(c) :: tom_fit_report
    integer(c_size_t) :: size = 64
    integer(c_int32_t) :: verdict = 0
    integer(c_int32_t) :: family = 0
    real(c_double) :: exponent = 0
    real(c_double) :: exponent_low = 0
    real(c_double) :: exponent_high = 0
    real(c_double) :: work_scale = 0
    real(c_double) :: work_offset = 0
    real(c_double) :: explained = 0
  end type

  type, bind(c) :: tom_prox_report
    integer(c_size_t) :: size = 32
    real(c_double) :: value = 0
    real(c_double) :: accuracy = 0
    real(c_double) :: work = 0
  end type

  type, bind(c) :: tom_sparse_matrix
    integer(c_size_t) :: size = 48
    integer(c_size_t) :: rows = 0
    integer(c_size_t) :: columns = 0
    type(c_ptr) :: column_starts = c_null_ptr
    type(c_ptr) :: row_indices = c_null_ptr
    type(c_ptr) :: values = c_null_ptr
  end type

  type, bind(c) :: tom_request
    integer(c_size_t) :: size = 88
    integer(c_int32_t) :: kind = 0
    integer(c_int32_t) :: reserved = 0
    integer(c_size_t) :: d = 0
    type(c_ptr) :: point = c_null_ptr
    real(c_double) :: step = 0
    real(c_double) :: accuracy = 0
    real(c_double) :: max_work = 0
    real(c_double) :: max_seconds = 0
    integer(c_int64_t) :: iteration = 0
    integer(c_size_t) :: m = 0
    type(c_ptr) :: multipliers = c_null_ptr
  end type

  type, bind(c) :: tom_answer
    integer(c_size_t) :: size = 104
    real(c_double) :: value = 0
    real(c_double) :: accuracy = 0
    real(c_double) :: work = 0
    type(c_ptr) :: gradient = c_null_ptr
    type(c_ptr) :: prox = c_null_ptr
    type(c_ptr) :: dual = c_null_ptr
    type(c_ptr) :: residual = c_null_ptr
    type(c_ptr) :: jacobian = c_null_ptr
    real(c_double) :: precision = 0
    type(c_ptr) :: product = c_null_ptr
    type(c_ptr) :: constraints = c_null_ptr
    type(c_ptr) :: sparse_jacobian = c_null_ptr
  end type

  type, bind(c) :: tom_iteration
    integer(c_size_t) :: size = 120
    integer(c_int64_t) :: iteration = 0
    real(c_double) :: objective = 0
    real(c_double) :: gap = 0
    real(c_double) :: measure_value = 0
    real(c_double) :: accuracy_asked = 0
    real(c_double) :: accuracy_achieved = 0
    real(c_double) :: accumulated_error = 0
    real(c_double) :: work = 0
    real(c_double) :: inner_work = 0
    real(c_double) :: lipschitz = 0
    real(c_double) :: seconds = 0
    integer(c_size_t) :: d = 0
    type(c_ptr) :: x = c_null_ptr
    real(c_double) :: violation = 0
  end type

  type, bind(c) :: tom_option_info
    integer(c_size_t) :: size = 904
    character(kind=c_char) :: name(64) = c_null_char
    character(kind=c_char) :: default_value(64) = c_null_char
    character(kind=c_char) :: accepted(256) = c_null_char
    character(kind=c_char) :: description(512) = c_null_char
  end type

  type, bind(c) :: tom_report
    integer(c_size_t) :: size = 360
    integer(c_int32_t) :: status = 0
    integer(c_int32_t) :: measure = 0
    real(c_double) :: objective = 0
    real(c_double) :: gap = 0
    real(c_double) :: measure_value = 0
    integer(c_int64_t) :: iterations = 0
    integer(c_int64_t) :: oracle_calls = 0
    real(c_double) :: inner_work = 0
    integer(c_int64_t) :: missed_accuracies = 0
    integer(c_int64_t) :: restarts = 0
    integer(c_int64_t) :: polish_steps = 0
    real(c_double) :: seconds = 0
    character(kind=c_char) :: message(256) = c_null_char
    real(c_double) :: violation = 0
  end type

  type, bind(c) :: tom_tuner_report
    integer(c_size_t) :: size = 80
    real(c_double) :: objective = 0
    real(c_double) :: value_error = 0
    real(c_double) :: gradient_error = 0
    real(c_double) :: inner_tolerance = 0
    integer(c_int64_t) :: evaluations = 0
    integer(c_int64_t) :: oracle_calls = 0
    real(c_double) :: inner_work = 0
    real(c_double) :: cost_exponent = 0
    integer(c_int32_t) :: is_misled = 0
    integer(c_int32_t) :: reserved = 0
  end type

  abstract interface
    function tom_interrupt_callback(user) bind(c)
      import
      type(c_ptr), value :: user
      integer(c_int32_t) :: tom_interrupt_callback
    end function

    function tom_cost_callback(user, x, y) bind(c)
      import
      type(c_ptr), value :: user
      real(c_double), value :: x
      real(c_double), intent(inout) :: y
      integer(c_int32_t) :: tom_cost_callback
    end function

    function tom_term_callback(user, k, s, value, slope) bind(c)
      import
      type(c_ptr), value :: user
      integer(c_size_t), value :: k
      real(c_double), value :: s
      real(c_double), intent(inout) :: value
      real(c_double), intent(inout) :: slope
      integer(c_int32_t) :: tom_term_callback
    end function

    function tom_oracle_callback(user, request, answer) bind(c)
      import
      type(c_ptr), value :: user
      type(tom_request), intent(in) :: request
      type(tom_answer), intent(inout) :: answer
      integer(c_int32_t) :: tom_oracle_callback
    end function

    function tom_progress_callback(user, iteration) bind(c)
      import
      type(c_ptr), value :: user
      type(tom_iteration), intent(in) :: iteration
      integer(c_int32_t) :: tom_progress_callback
    end function

    function tom_log_callback(user, line) bind(c)
      import
      type(c_ptr), value :: user
      character(kind=c_char), intent(in) :: line(*)
      integer(c_int32_t) :: tom_log_callback
    end function
  end interface

  interface
    subroutine tom_set_interrupt_callback(callback, user) bind(c)
      import
      procedure(tom_interrupt_callback), optional :: callback
      type(c_ptr), value :: user
    end subroutine

    function tom_version() bind(c)
      import
      type(c_ptr) :: tom_version
    end function

    function tom_last_error() bind(c)
      import
      type(c_ptr) :: tom_last_error
    end function

    function tom_cost_power(r, out) bind(c)
      import
      real(c_double), value :: r
      type(c_ptr), intent(inout) :: out
      integer(c_int32_t) :: tom_cost_power
    end function

    function tom_cost_polylog(p, out) bind(c)
      import
      real(c_double), value :: p
      type(c_ptr), intent(inout) :: out
      integer(c_int32_t) :: tom_cost_polylog
    end function

    function tom_cost_custom(value, slope, inverse_slope, user, max_delta, out) bind(c)
      import
      procedure(tom_cost_callback), optional :: value
      procedure(tom_cost_callback), optional :: slope
      procedure(tom_cost_callback), optional :: inverse_slope
      type(c_ptr), value :: user
      real(c_double), value :: max_delta
      type(c_ptr), intent(inout) :: out
      integer(c_int32_t) :: tom_cost_custom
    end function

    subroutine tom_cost_free(cost) bind(c)
      import
      type(c_ptr), value :: cost
    end subroutine

    function tom_schedule_offline(n, a, b, cost, delta_ref, m, big_m, delta, report) bind(c)
      import
      integer(c_size_t), value :: n
      real(c_double), intent(in), optional :: a(*)
      real(c_double), intent(in), optional :: b(*)
      type(c_ptr), value :: cost
      real(c_double), value :: delta_ref
      real(c_double), value :: m
      real(c_double), value :: big_m
      real(c_double), intent(inout), optional :: delta(*)
      type(tom_schedule_report), intent(inout), optional :: report
      integer(c_int32_t) :: tom_schedule_offline
    end function

    function tom_schedule_offline_log(n, log_a, b, cost, delta_ref, m, big_m, delta, report) bind(c)
      import
      integer(c_size_t), value :: n
      real(c_double), intent(in), optional :: log_a(*)
      real(c_double), intent(in), optional :: b(*)
      type(c_ptr), value :: cost
      real(c_double), value :: delta_ref
      real(c_double), value :: m
      real(c_double), value :: big_m
      real(c_double), intent(inout), optional :: delta(*)
      type(tom_schedule_report), intent(inout), optional :: report
      integer(c_int32_t) :: tom_schedule_offline_log
    end function

    function tom_schedule_work(n, a, b, cost, total_work, min_work, max_work, work, report) bind(c)
      import
      integer(c_size_t), value :: n
      real(c_double), intent(in), optional :: a(*)
      real(c_double), intent(in), optional :: b(*)
      type(c_ptr), value :: cost
      real(c_double), value :: total_work
      real(c_double), value :: min_work
      real(c_double), value :: max_work
      real(c_double), intent(inout), optional :: work(*)
      type(tom_schedule_report), intent(inout), optional :: report
      integer(c_int32_t) :: tom_schedule_work
    end function

    function tom_schedule_work_log(n, log_a, b, cost, total_work, min_work, max_work, work, report) bind(c)
      import
      integer(c_size_t), value :: n
      real(c_double), intent(in), optional :: log_a(*)
      real(c_double), intent(in), optional :: b(*)
      type(c_ptr), value :: cost
      real(c_double), value :: total_work
      real(c_double), value :: min_work
      real(c_double), value :: max_work
      real(c_double), intent(inout), optional :: work(*)
      type(tom_schedule_report), intent(inout), optional :: report
      integer(c_int32_t) :: tom_schedule_work_log
    end function

    function tom_schedule_integer(n, a, b, cost, total_work, min_work, max_work, work, report) bind(c)
      import
      integer(c_size_t), value :: n
      real(c_double), intent(in), optional :: a(*)
      real(c_double), intent(in), optional :: b(*)
      type(c_ptr), value :: cost
      real(c_double), value :: total_work
      real(c_double), value :: min_work
      real(c_double), value :: max_work
      real(c_double), intent(inout), optional :: work(*)
      type(tom_schedule_report), intent(inout), optional :: report
      integer(c_int32_t) :: tom_schedule_integer
    end function

    function tom_schedule_integer_log(n, log_a, b, cost, total_work, min_work, max_work, work, report) bind(c)
      import
      integer(c_size_t), value :: n
      real(c_double), intent(in), optional :: log_a(*)
      real(c_double), intent(in), optional :: b(*)
      type(c_ptr), value :: cost
      real(c_double), value :: total_work
      real(c_double), value :: min_work
      real(c_double), value :: max_work
      real(c_double), intent(inout), optional :: work(*)
      type(tom_schedule_report), intent(inout), optional :: report
      integer(c_int32_t) :: tom_schedule_integer_log
    end function

    function tom_online_new(n_ref, a, b, cost, delta_ref, m, big_m, out) bind(c)
      import
      integer(c_size_t), value :: n_ref
      real(c_double), intent(in), optional :: a(*)
      real(c_double), intent(in), optional :: b(*)
      type(c_ptr), value :: cost
      real(c_double), value :: delta_ref
      real(c_double), value :: m
      real(c_double), value :: big_m
      type(c_ptr), intent(inout) :: out
      integer(c_int32_t) :: tom_online_new
    end function

    function tom_online_new_log(n_ref, log_a, b, cost, delta_ref, m, big_m, out) bind(c)
      import
      integer(c_size_t), value :: n_ref
      real(c_double), intent(in), optional :: log_a(*)
      real(c_double), intent(in), optional :: b(*)
      type(c_ptr), value :: cost
      real(c_double), value :: delta_ref
      real(c_double), value :: m
      real(c_double), value :: big_m
      type(c_ptr), intent(inout) :: out
      integer(c_int32_t) :: tom_online_new_log
    end function

    function tom_online_new_work(n_ref, a, b, cost, total_work, min_work, max_work, out) bind(c)
      import
      integer(c_size_t), value :: n_ref
      real(c_double), intent(in), optional :: a(*)
      real(c_double), intent(in), optional :: b(*)
      type(c_ptr), value :: cost
      real(c_double), value :: total_work
      real(c_double), value :: min_work
      real(c_double), value :: max_work
      type(c_ptr), intent(inout) :: out
      integer(c_int32_t) :: tom_online_new_work
    end function

    function tom_online_new_work_log(n_ref, log_a, b, cost, total_work, min_work, max_work, out) bind(c)
      import
      integer(c_size_t), value :: n_ref
      real(c_double), intent(in), optional :: log_a(*)
      real(c_double), intent(in), optional :: b(*)
      type(c_ptr), value :: cost
      real(c_double), value :: total_work
      real(c_double), value :: min_work
      real(c_double), value :: max_work
      type(c_ptr), intent(inout) :: out
      integer(c_int32_t) :: tom_online_new_work_log
    end function

    function tom_online_next(online, a, b, delta) bind(c)
      import
      type(c_ptr), value :: online
      real(c_double), value :: a
      real(c_double), value :: b
      real(c_double), intent(inout), optional :: delta
      integer(c_int32_t) :: tom_online_next
    end function

    function tom_online_next_log(online, log_a, b, delta) bind(c)
      import
      type(c_ptr), value :: online
      real(c_double), value :: log_a
      real(c_double), value :: b
      real(c_double), intent(inout), optional :: delta
      integer(c_int32_t) :: tom_online_next_log
    end function

    function tom_online_peek(online, a, b, delta) bind(c)
      import
      type(c_ptr), value :: online
      real(c_double), value :: a
      real(c_double), value :: b
      real(c_double), intent(inout), optional :: delta
      integer(c_int32_t) :: tom_online_peek
    end function

    function tom_online_peek_log(online, log_a, b, delta) bind(c)
      import
      type(c_ptr), value :: online
      real(c_double), value :: log_a
      real(c_double), value :: b
      real(c_double), intent(inout), optional :: delta
      integer(c_int32_t) :: tom_online_peek_log
    end function

    subroutine tom_online_free(online) bind(c)
      import
      type(c_ptr), value :: online
    end subroutine

    function tom_allocate(n, objective, cost, user, total, lower, upper, s, report) bind(c)
      import
      integer(c_size_t), value :: n
      procedure(tom_term_callback), optional :: objective
      procedure(tom_term_callback), optional :: cost
      type(c_ptr), value :: user
      real(c_double), value :: total
      real(c_double), intent(in), optional :: lower(*)
      real(c_double), intent(in), optional :: upper(*)
      real(c_double), intent(inout), optional :: s(*)
      type(tom_schedule_report), intent(inout), optional :: report
      integer(c_int32_t) :: tom_allocate
    end function

    function tom_query_new_offline(n, log_a, b, max_delta, has_inverse, delta_ref, m, big_m, out) bind(c)
      import
      integer(c_size_t), value :: n
      real(c_double), intent(in), optional :: log_a(*)
      real(c_double), intent(in), optional :: b(*)
      real(c_double), value :: max_delta
      integer(c_int32_t), value :: has_inverse
      real(c_double), value :: delta_ref
      real(c_double), value :: m
      real(c_double), value :: big_m
      type(c_ptr), intent(inout) :: out
      integer(c_int32_t) :: tom_query_new_offline
    end function

    function tom_query_new_work(n, log_a, b, max_delta, has_inverse, total_work, min_work, max_work, out) bind(c)
      import
      integer(c_size_t), value :: n
      real(c_double), intent(in), optional :: log_a(*)
      real(c_double), intent(in), optional :: b(*)
      real(c_double), value :: max_delta
      integer(c_int32_t), value :: has_inverse
      real(c_double), value :: total_work
      real(c_double), value :: min_work
      real(c_double), value :: max_work
      type(c_ptr), intent(inout) :: out
      integer(c_int32_t) :: tom_query_new_work
    end function

    function tom_query_new_allocation(n, total, lower, upper, out) bind(c)
      import
      integer(c_size_t), value :: n
      real(c_double), value :: total
      real(c_double), intent(in), optional :: lower(*)
      real(c_double), intent(in), optional :: upper(*)
      type(c_ptr), intent(inout) :: out
      integer(c_int32_t) :: tom_query_new_allocation
    end function

    function tom_query_next(query, log_a, b) bind(c)
      import
      type(c_ptr), value :: query
      real(c_double), value :: log_a
      real(c_double), value :: b
      integer(c_int32_t) :: tom_query_next
    end function

    function tom_query_peek(query, log_a, b) bind(c)
      import
      type(c_ptr), value :: query
      real(c_double), value :: log_a
      real(c_double), value :: b
      integer(c_int32_t) :: tom_query_peek
    end function

    function tom_query_ask(query, question) bind(c)
      import
      type(c_ptr), value :: query
      type(tom_question), intent(inout), optional :: question
      integer(c_int32_t) :: tom_query_ask
    end function

    function tom_query_tell(query, count, answers) bind(c)
      import
      type(c_ptr), value :: query
      integer(c_size_t), value :: count
      real(c_double), intent(in), optional :: answers(*)
      integer(c_int32_t) :: tom_query_tell
    end function

    function tom_query_result(query, n, values, report) bind(c)
      import
      type(c_ptr), value :: query
      integer(c_size_t), value :: n
      real(c_double), intent(inout), optional :: values(*)
      type(tom_schedule_report), intent(inout), optional :: report
      integer(c_int32_t) :: tom_query_result
    end function

    subroutine tom_query_free(query) bind(c)
      import
      type(c_ptr), value :: query
    end subroutine

    function tom_method_impacts(method, constants, n, a, b) bind(c)
      import
      integer(c_int32_t), value :: method
      type(tom_constants), intent(in), optional :: constants
      integer(c_size_t), value :: n
      real(c_double), intent(inout), optional :: a(*)
      real(c_double), intent(inout), optional :: b(*)
      integer(c_int32_t) :: tom_method_impacts
    end function

    function tom_method_impacts_log(method, constants, n, log_a, b) bind(c)
      import
      integer(c_int32_t), value :: method
      type(tom_constants), intent(in), optional :: constants
      integer(c_size_t), value :: n
      real(c_double), intent(inout), optional :: log_a(*)
      real(c_double), intent(inout), optional :: b(*)
      integer(c_int32_t) :: tom_method_impacts_log
    end function

    function tom_method_bound(method, constants, n, delta, bound) bind(c)
      import
      integer(c_int32_t), value :: method
      type(tom_constants), intent(in), optional :: constants
      integer(c_size_t), value :: n
      real(c_double), intent(in), optional :: delta(*)
      real(c_double), intent(inout), optional :: bound
      integer(c_int32_t) :: tom_method_bound
    end function

    function tom_plan_for_target(method, constants, cost, settings, target, out) bind(c)
      import
      integer(c_int32_t), value :: method
      type(tom_constants), intent(in), optional :: constants
      type(c_ptr), value :: cost
      type(tom_plan_settings), intent(in), optional :: settings
      real(c_double), value :: target
      type(c_ptr), intent(inout) :: out
      integer(c_int32_t) :: tom_plan_for_target
    end function

    function tom_plan_for_budget(method, constants, cost, settings, budget, out) bind(c)
      import
      integer(c_int32_t), value :: method
      type(tom_constants), intent(in), optional :: constants
      type(c_ptr), value :: cost
      type(tom_plan_settings), intent(in), optional :: settings
      real(c_double), value :: budget
      type(c_ptr), intent(inout) :: out
      integer(c_int32_t) :: tom_plan_for_budget
    end function

    function tom_plan_result(plan, report) bind(c)
      import
      type(c_ptr), value :: plan
      type(tom_plan_report), intent(inout), optional :: report
      integer(c_int32_t) :: tom_plan_result
    end function

    subroutine tom_plan_free(plan) bind(c)
      import
      type(c_ptr), value :: plan
    end subroutine

    function tom_fit_cost(n, delta, work, report) bind(c)
      import
      integer(c_size_t), value :: n
      real(c_double), intent(in), optional :: delta(*)
      real(c_double), intent(in), optional :: work(*)
      type(tom_fit_report), intent(inout), optional :: report
      integer(c_int32_t) :: tom_fit_cost
    end function

    function tom_prox_none(out) bind(c)
      import
      type(c_ptr), intent(inout) :: out
      integer(c_int32_t) :: tom_prox_none
    end function

    function tom_prox_simplex(out) bind(c)
      import
      type(c_ptr), intent(inout) :: out
      integer(c_int32_t) :: tom_prox_simplex
    end function

    function tom_prox_capped_simplex(cap, out) bind(c)
      import
      real(c_double), value :: cap
      type(c_ptr), intent(inout) :: out
      integer(c_int32_t) :: tom_prox_capped_simplex
    end function

    function tom_prox_box(n, lower, upper, out) bind(c)
      import
      integer(c_size_t), value :: n
      real(c_double), intent(in), optional :: lower(*)
      real(c_double), intent(in), optional :: upper(*)
      type(c_ptr), intent(inout) :: out
      integer(c_int32_t) :: tom_prox_box
    end function

    function tom_prox_budget(d, weights, lower, upper, out) bind(c)
      import
      integer(c_size_t), value :: d
      real(c_double), intent(in), optional :: weights(*)
      real(c_double), value :: lower
      real(c_double), value :: upper
      type(c_ptr), intent(inout) :: out
      integer(c_int32_t) :: tom_prox_budget
    end function

    function tom_prox_non_negative(out) bind(c)
      import
      type(c_ptr), intent(inout) :: out
      integer(c_int32_t) :: tom_prox_non_negative
    end function

    function tom_prox_l2_ball(radius, out) bind(c)
      import
      real(c_double), value :: radius
      type(c_ptr), intent(inout) :: out
      integer(c_int32_t) :: tom_prox_l2_ball
    end function

    function tom_prox_l1_ball(radius, out) bind(c)
      import
      real(c_double), value :: radius
      type(c_ptr), intent(inout) :: out
      integer(c_int32_t) :: tom_prox_l1_ball
    end function

    function tom_prox_l1(weight, out) bind(c)
      import
      real(c_double), value :: weight
      type(c_ptr), intent(inout) :: out
      integer(c_int32_t) :: tom_prox_l1
    end function

    function tom_prox_weighted_l1(n, weight, out) bind(c)
      import
      integer(c_size_t), value :: n
      real(c_double), intent(in), optional :: weight(*)
      type(c_ptr), intent(inout) :: out
      integer(c_int32_t) :: tom_prox_weighted_l1
    end function

    function tom_prox_elastic_net(l1, l2, out) bind(c)
      import
      real(c_double), value :: l1
      real(c_double), value :: l2
      type(c_ptr), intent(inout) :: out
      integer(c_int32_t) :: tom_prox_elastic_net
    end function

    function tom_prox_group_l2(n_groups, offsets, indices, weights, out) bind(c)
      import
      integer(c_size_t), value :: n_groups
      integer(c_size_t), intent(in), optional :: offsets(*)
      integer(c_size_t), intent(in), optional :: indices(*)
      real(c_double), intent(in), optional :: weights(*)
      type(c_ptr), intent(inout) :: out
      integer(c_int32_t) :: tom_prox_group_l2
    end function

    function tom_prox_overlapping_group_l2(n_groups, offsets, indices, weights, out) bind(c)
      import
      integer(c_size_t), value :: n_groups
      integer(c_size_t), intent(in), optional :: offsets(*)
      integer(c_size_t), intent(in), optional :: indices(*)
      real(c_double), intent(in), optional :: weights(*)
      type(c_ptr), intent(inout) :: out
      integer(c_int32_t) :: tom_prox_overlapping_group_l2
    end function

    function tom_prox_total_variation(rows, columns, layout, weight, out) bind(c)
      import
      integer(c_size_t), value :: rows
      integer(c_size_t), value :: columns
      integer(c_int32_t), value :: layout
      real(c_double), value :: weight
      type(c_ptr), intent(inout) :: out
      integer(c_int32_t) :: tom_prox_total_variation
    end function

    subroutine tom_prox_free(prox) bind(c)
      import
      type(c_ptr), value :: prox
    end subroutine

    function tom_prox_workspace_new(prox, d, out) bind(c)
      import
      type(c_ptr), value :: prox
      integer(c_size_t), value :: d
      type(c_ptr), intent(inout) :: out
      integer(c_int32_t) :: tom_prox_workspace_new
    end function

    function tom_prox_workspace_apply(workspace, d, point, step, accuracy, max_work, x, dual, report) bind(c)
      import
      type(c_ptr), value :: workspace
      integer(c_size_t), value :: d
      real(c_double), intent(in), optional :: point(*)
      real(c_double), value :: step
      real(c_double), value :: accuracy
      real(c_double), value :: max_work
      real(c_double), intent(inout), optional :: x(*)
      real(c_double), intent(inout), optional :: dual(*)
      type(tom_prox_report), intent(inout), optional :: report
      integer(c_int32_t) :: tom_prox_workspace_apply
    end function

    function tom_prox_workspace_start(workspace, d, point, step, accuracy, max_work, time_limit) bind(c)
      import
      type(c_ptr), value :: workspace
      integer(c_size_t), value :: d
      real(c_double), intent(in), optional :: point(*)
      real(c_double), value :: step
      real(c_double), intent(in), optional :: accuracy(*)
      real(c_double), value :: max_work
      real(c_double), value :: time_limit
      integer(c_int32_t) :: tom_prox_workspace_start
    end function

    function tom_prox_workspace_run(workspace, seconds, d, x, dual, report, status) bind(c)
      import
      type(c_ptr), value :: workspace
      real(c_double), value :: seconds
      integer(c_size_t), value :: d
      real(c_double), intent(inout), optional :: x(*)
      real(c_double), intent(inout), optional :: dual(*)
      type(tom_prox_report), intent(inout), optional :: report
      integer(c_int32_t), intent(inout), optional :: status
      integer(c_int32_t) :: tom_prox_workspace_run
    end function

    function tom_prox_workspace_reset(workspace) bind(c)
      import
      type(c_ptr), value :: workspace
      integer(c_int32_t) :: tom_prox_workspace_reset
    end function

    subroutine tom_prox_workspace_free(workspace) bind(c)
      import
      type(c_ptr), value :: workspace
    end subroutine

    function tom_problem_robust_hull(n, d, scenarios, layout, anchor, sigma, mu, out) bind(c)
      import
      integer(c_size_t), value :: n
      integer(c_size_t), value :: d
      real(c_double), intent(in), optional :: scenarios(*)
      integer(c_int32_t), value :: layout
      real(c_double), intent(in), optional :: anchor(*)
      real(c_double), value :: sigma
      real(c_double), value :: mu
      type(c_ptr), intent(inout) :: out
      integer(c_int32_t) :: tom_problem_robust_hull
    end function

    function tom_problem_robust_hull_sparse(scenarios, anchor, sigma, mu, out) bind(c)
      import
      type(tom_sparse_matrix), intent(in), optional :: scenarios
      real(c_double), intent(in), optional :: anchor(*)
      real(c_double), value :: sigma
      real(c_double), value :: mu
      type(c_ptr), intent(inout) :: out
      integer(c_int32_t) :: tom_problem_robust_hull_sparse
    end function

    function tom_problem_softmax(n, d, scenarios, layout, upsilon, mu, out) bind(c)
      import
      integer(c_size_t), value :: n
      integer(c_size_t), value :: d
      real(c_double), intent(in), optional :: scenarios(*)
      integer(c_int32_t), value :: layout
      real(c_double), value :: upsilon
      real(c_double), value :: mu
      type(c_ptr), intent(inout) :: out
      integer(c_int32_t) :: tom_problem_softmax
    end function

    function tom_problem_softmax_sparse(scenarios, upsilon, mu, out) bind(c)
      import
      type(tom_sparse_matrix), intent(in), optional :: scenarios
      real(c_double), value :: upsilon
      real(c_double), value :: mu
      type(c_ptr), intent(inout) :: out
      integer(c_int32_t) :: tom_problem_softmax_sparse
    end function

    function tom_problem_least_squares(n, d, a, layout, b, mu, out) bind(c)
      import
      integer(c_size_t), value :: n
      integer(c_size_t), value :: d
      real(c_double), intent(in), optional :: a(*)
      integer(c_int32_t), value :: layout
      real(c_double), intent(in), optional :: b(*)
      real(c_double), value :: mu
      type(c_ptr), intent(inout) :: out
      integer(c_int32_t) :: tom_problem_least_squares
    end function

    function tom_problem_least_squares_sparse(a, b, mu, out) bind(c)
      import
      type(tom_sparse_matrix), intent(in), optional :: a
      real(c_double), intent(in), optional :: b(*)
      real(c_double), value :: mu
      type(c_ptr), intent(inout) :: out
      integer(c_int32_t) :: tom_problem_least_squares_sparse
    end function

    function tom_problem_saddle_point(d, n, a, layout, q, c, out) bind(c)
      import
      integer(c_size_t), value :: d
      integer(c_size_t), value :: n
      real(c_double), intent(in), optional :: a(*)
      integer(c_int32_t), value :: layout
      real(c_double), intent(in), optional :: q(*)
      real(c_double), intent(in), optional :: c(*)
      type(c_ptr), intent(inout) :: out
      integer(c_int32_t) :: tom_problem_saddle_point
    end function

    function tom_problem_custom(d, lipschitz, mu, oracle, user, out) bind(c)
      import
      integer(c_size_t), value :: d
      real(c_double), value :: lipschitz
      real(c_double), value :: mu
      procedure(tom_oracle_callback), optional :: oracle
      type(c_ptr), value :: user
      type(c_ptr), intent(inout) :: out
      integer(c_int32_t) :: tom_problem_custom
    end function

    function tom_problem_from_function(d, oracle, user, out) bind(c)
      import
      integer(c_size_t), value :: d
      procedure(tom_oracle_callback), optional :: oracle
      type(c_ptr), value :: user
      type(c_ptr), intent(inout) :: out
      integer(c_int32_t) :: tom_problem_from_function
    end function

    function tom_problem_stochastic(d, lipschitz, mu, oracle, user, out) bind(c)
      import
      integer(c_size_t), value :: d
      real(c_double), value :: lipschitz
      real(c_double), value :: mu
      procedure(tom_oracle_callback), optional :: oracle
      type(c_ptr), value :: user
      type(c_ptr), intent(inout) :: out
      integer(c_int32_t) :: tom_problem_stochastic
    end function

    function tom_problem_composite(d, residuals, loss, layout, jacobian_lipschitz, oracle, user, out) bind(c)
      import
      integer(c_size_t), value :: d
      integer(c_size_t), value :: residuals
      integer(c_int32_t), value :: loss
      integer(c_int32_t), value :: layout
      real(c_double), value :: jacobian_lipschitz
      procedure(tom_oracle_callback), optional :: oracle
      type(c_ptr), value :: user
      type(c_ptr), intent(inout) :: out
      integer(c_int32_t) :: tom_problem_composite
    end function

    function tom_problem_set_prox(problem, prox) bind(c)
      import
      type(c_ptr), value :: problem
      type(c_ptr), value :: prox
      integer(c_int32_t) :: tom_problem_set_prox
    end function

    function tom_problem_add_bounds(problem, n_lower, lower, n_upper, upper) bind(c)
      import
      type(c_ptr), value :: problem
      integer(c_size_t), value :: n_lower
      real(c_double), intent(in), optional :: lower(*)
      integer(c_size_t), value :: n_upper
      real(c_double), intent(in), optional :: upper(*)
      integer(c_int32_t) :: tom_problem_add_bounds
    end function

    function tom_problem_set_custom_prox(problem, oracle, user) bind(c)
      import
      type(c_ptr), value :: problem
      procedure(tom_oracle_callback), optional :: oracle
      type(c_ptr), value :: user
      integer(c_int32_t) :: tom_problem_set_custom_prox
    end function

    function tom_problem_set_solution_radius(problem, radius) bind(c)
      import
      type(c_ptr), value :: problem
      real(c_double), value :: radius
      integer(c_int32_t) :: tom_problem_set_solution_radius
    end function

    function tom_problem_evaluate(problem, d, x, accuracy, answer) bind(c)
      import
      type(c_ptr), value :: problem
      integer(c_size_t), value :: d
      real(c_double), intent(in), optional :: x(*)
      real(c_double), value :: accuracy
      type(tom_answer), intent(inout), optional :: answer
      integer(c_int32_t) :: tom_problem_evaluate
    end function

    subroutine tom_problem_free(problem) bind(c)
      import
      type(c_ptr), value :: problem
    end subroutine

    function tom_problem_read_data(problem, name, capacity, values, rows, columns, count) bind(c)
      import
      type(c_ptr), value :: problem
      character(kind=c_char), intent(in), optional :: name(*)
      integer(c_size_t), value :: capacity
      real(c_double), intent(inout), optional :: values(*)
      integer(c_size_t), intent(inout), optional :: rows(*)
      integer(c_size_t), intent(inout), optional :: columns(*)
      integer(c_size_t), intent(inout), optional :: count
      integer(c_int32_t) :: tom_problem_read_data
    end function

    function tom_problem_set_constraints(problem, m, lower, upper, derivatives) bind(c)
      import
      type(c_ptr), value :: problem
      integer(c_size_t), value :: m
      real(c_double), intent(in), optional :: lower(*)
      real(c_double), intent(in), optional :: upper(*)
      integer(c_int32_t), value :: derivatives
      integer(c_int32_t) :: tom_problem_set_constraints
    end function

    function tom_problem_set_linear_constraints(problem, m, d, matrix, layout, lower, upper) bind(c)
      import
      type(c_ptr), value :: problem
      integer(c_size_t), value :: m
      integer(c_size_t), value :: d
      real(c_double), intent(in), optional :: matrix(*)
      integer(c_int32_t), value :: layout
      real(c_double), intent(in), optional :: lower(*)
      real(c_double), intent(in), optional :: upper(*)
      integer(c_int32_t) :: tom_problem_set_linear_constraints
    end function

    function tom_problem_set_linear_constraints_sparse(problem, matrix, lower, upper) bind(c)
      import
      type(c_ptr), value :: problem
      type(tom_sparse_matrix), intent(in), optional :: matrix
      real(c_double), intent(in), optional :: lower(*)
      real(c_double), intent(in), optional :: upper(*)
      integer(c_int32_t) :: tom_problem_set_linear_constraints_sparse
    end function

    function tom_problem_set_constraint_numbers(problem, first, m, numbers) bind(c)
      import
      type(c_ptr), value :: problem
      integer(c_size_t), value :: first
      integer(c_size_t), value :: m
      integer(c_size_t), intent(in), optional :: numbers(*)
      integer(c_int32_t) :: tom_problem_set_constraint_numbers
    end function

    function tom_problem_set_preconditioner(problem, oracle, user) bind(c)
      import
      type(c_ptr), value :: problem
      procedure(tom_oracle_callback), optional :: oracle
      type(c_ptr), value :: user
      integer(c_int32_t) :: tom_problem_set_preconditioner
    end function

    function tom_problem_set_scales(problem, d, scales) bind(c)
      import
      type(c_ptr), value :: problem
      integer(c_size_t), value :: d
      real(c_double), intent(in), optional :: scales(*)
      integer(c_int32_t) :: tom_problem_set_scales
    end function

    function tom_problem_set_ranks(problem, rank, count, oracle, user) bind(c)
      import
      type(c_ptr), value :: problem
      integer(c_size_t), value :: rank
      integer(c_size_t), value :: count
      procedure(tom_oracle_callback), optional :: oracle
      type(c_ptr), value :: user
      integer(c_int32_t) :: tom_problem_set_ranks
    end function

    function tom_problem_least_squares_operator(n, d, is_complex, b, mu, oracle, user, out) bind(c)
      import
      integer(c_size_t), value :: n
      integer(c_size_t), value :: d
      integer(c_int32_t), value :: is_complex
      real(c_double), intent(in), optional :: b(*)
      real(c_double), value :: mu
      procedure(tom_oracle_callback), optional :: oracle
      type(c_ptr), value :: user
      type(c_ptr), intent(inout) :: out
      integer(c_int32_t) :: tom_problem_least_squares_operator
    end function

    function tom_problem_set_loss(problem, loss, n, weights, background) bind(c)
      import
      type(c_ptr), value :: problem
      integer(c_int32_t), value :: loss
      integer(c_size_t), value :: n
      real(c_double), intent(in), optional :: weights(*)
      real(c_double), intent(in), optional :: background(*)
      integer(c_int32_t) :: tom_problem_set_loss
    end function

    function tom_prox_total_variation_nd(n_axes, shape, layout, weight, lower, upper, isotropic, channel_axis, out) &
        bind(c)
      import
      integer(c_size_t), value :: n_axes
      integer(c_size_t), intent(in), optional :: shape(*)
      integer(c_int32_t), value :: layout
      real(c_double), value :: weight
      real(c_double), value :: lower
      real(c_double), value :: upper
      integer(c_int32_t), value :: isotropic
      integer(c_int32_t), value :: channel_axis
      type(c_ptr), intent(inout) :: out
      integer(c_int32_t) :: tom_prox_total_variation_nd
    end function

    function tom_prox_generalized_lasso(n, d, matrix, layout, weights, n_groups, offsets, indices, out) bind(c)
      import
      integer(c_size_t), value :: n
      integer(c_size_t), value :: d
      real(c_double), intent(in), optional :: matrix(*)
      integer(c_int32_t), value :: layout
      real(c_double), intent(in), optional :: weights(*)
      integer(c_size_t), value :: n_groups
      integer(c_size_t), intent(in), optional :: offsets(*)
      integer(c_size_t), intent(in), optional :: indices(*)
      type(c_ptr), intent(inout) :: out
      integer(c_int32_t) :: tom_prox_generalized_lasso
    end function

    function tom_prox_generalized_lasso_sparse(matrix, weights, n_groups, offsets, indices, out) bind(c)
      import
      type(tom_sparse_matrix), intent(in), optional :: matrix
      real(c_double), intent(in), optional :: weights(*)
      integer(c_size_t), value :: n_groups
      integer(c_size_t), intent(in), optional :: offsets(*)
      integer(c_size_t), intent(in), optional :: indices(*)
      type(c_ptr), intent(inout) :: out
      integer(c_int32_t) :: tom_prox_generalized_lasso_sparse
    end function

    function tom_prox_sum_of(first, second, out) bind(c)
      import
      type(c_ptr), value :: first
      type(c_ptr), value :: second
      type(c_ptr), intent(inout) :: out
      integer(c_int32_t) :: tom_prox_sum_of
    end function

    function tom_prox_on_complex(prox, out) bind(c)
      import
      type(c_ptr), value :: prox
      type(c_ptr), intent(inout) :: out
      integer(c_int32_t) :: tom_prox_on_complex
    end function

    function tom_status_name(status) bind(c)
      import
      integer(c_int32_t), value :: status
      type(c_ptr) :: tom_status_name
    end function

    function tom_measure_name(measure) bind(c)
      import
      integer(c_int32_t), value :: measure
      type(c_ptr) :: tom_measure_name
    end function

    function tom_options_new(out) bind(c)
      import
      type(c_ptr), intent(inout) :: out
      integer(c_int32_t) :: tom_options_new
    end function

    function tom_options_set_number(options, name, value) bind(c)
      import
      type(c_ptr), value :: options
      character(kind=c_char), intent(in), optional :: name(*)
      real(c_double), value :: value
      integer(c_int32_t) :: tom_options_set_number
    end function

    function tom_options_set_text(options, name, value) bind(c)
      import
      type(c_ptr), value :: options
      character(kind=c_char), intent(in), optional :: name(*)
      character(kind=c_char), intent(in), optional :: value(*)
      integer(c_int32_t) :: tom_options_set_text
    end function

    function tom_options_set_array(options, name, n, values) bind(c)
      import
      type(c_ptr), value :: options
      character(kind=c_char), intent(in), optional :: name(*)
      integer(c_size_t), value :: n
      real(c_double), intent(in), optional :: values(*)
      integer(c_int32_t) :: tom_options_set_array
    end function

    function tom_options_set_progress(options, progress, user) bind(c)
      import
      type(c_ptr), value :: options
      procedure(tom_progress_callback), optional :: progress
      type(c_ptr), value :: user
      integer(c_int32_t) :: tom_options_set_progress
    end function

    function tom_options_set_log(options, log, user) bind(c)
      import
      type(c_ptr), value :: options
      procedure(tom_log_callback), optional :: log
      type(c_ptr), value :: user
      integer(c_int32_t) :: tom_options_set_log
    end function

    subroutine tom_options_free(options) bind(c)
      import
      type(c_ptr), value :: options
    end subroutine

    function tom_option_count() bind(c)
      import
      integer(c_size_t) :: tom_option_count
    end function

    function tom_option_find(name, index) bind(c)
      import
      character(kind=c_char), intent(in), optional :: name(*)
      integer(c_size_t), intent(inout), optional :: index
      integer(c_int32_t) :: tom_option_find
    end function

    function tom_option_describe(index, info) bind(c)
      import
      integer(c_size_t), value :: index
      type(tom_option_info), intent(inout), optional :: info
      integer(c_int32_t) :: tom_option_describe
    end function

    function tom_minimize(function, user, prox, options, d, x, report) bind(c)
      import
      procedure(tom_oracle_callback), optional :: function
      type(c_ptr), value :: user
      type(c_ptr), value :: prox
      type(c_ptr), value :: options
      integer(c_size_t), value :: d
      real(c_double), intent(inout), optional :: x(*)
      type(tom_report), intent(inout), optional :: report
      integer(c_int32_t) :: tom_minimize
    end function

    function tom_solve(problem, options, d, x, report) bind(c)
      import
      type(c_ptr), value :: problem
      type(c_ptr), value :: options
      integer(c_size_t), value :: d
      real(c_double), intent(inout), optional :: x(*)
      type(tom_report), intent(inout), optional :: report
      integer(c_int32_t) :: tom_solve
    end function

    function tom_fgm_solve(problem, options, d, x, report) bind(c)
      import
      type(c_ptr), value :: problem
      type(c_ptr), value :: options
      integer(c_size_t), value :: d
      real(c_double), intent(inout), optional :: x(*)
      type(tom_report), intent(inout), optional :: report
      integer(c_int32_t) :: tom_fgm_solve
    end function

    function tom_gm_solve(problem, options, d, x, report) bind(c)
      import
      type(c_ptr), value :: problem
      type(c_ptr), value :: options
      integer(c_size_t), value :: d
      real(c_double), intent(inout), optional :: x(*)
      type(tom_report), intent(inout), optional :: report
      integer(c_int32_t) :: tom_gm_solve
    end function

    function tom_afb_solve(problem, options, d, x, report) bind(c)
      import
      type(c_ptr), value :: problem
      type(c_ptr), value :: options
      integer(c_size_t), value :: d
      real(c_double), intent(inout), optional :: x(*)
      type(tom_report), intent(inout), optional :: report
      integer(c_int32_t) :: tom_afb_solve
    end function

    function tom_prox_linear_solve(problem, options, d, x, report) bind(c)
      import
      type(c_ptr), value :: problem
      type(c_ptr), value :: options
      integer(c_size_t), value :: d
      real(c_double), intent(inout), optional :: x(*)
      type(tom_report), intent(inout), optional :: report
      integer(c_int32_t) :: tom_prox_linear_solve
    end function

    function tom_problem_check(problem, options, d, x, report) bind(c)
      import
      type(c_ptr), value :: problem
      type(c_ptr), value :: options
      integer(c_size_t), value :: d
      real(c_double), intent(in), optional :: x(*)
      type(tom_report), intent(inout), optional :: report
      integer(c_int32_t) :: tom_problem_check
    end function

    function tom_solver_new(method, problem, options, d, x, out) bind(c)
      import
      integer(c_int32_t), value :: method
      type(c_ptr), value :: problem
      type(c_ptr), value :: options
      integer(c_size_t), value :: d
      real(c_double), intent(in), optional :: x(*)
      type(c_ptr), intent(inout) :: out
      integer(c_int32_t) :: tom_solver_new
    end function

    function tom_solver_new_checker(problem, options, d, x, out) bind(c)
      import
      type(c_ptr), value :: problem
      type(c_ptr), value :: options
      integer(c_size_t), value :: d
      real(c_double), intent(in), optional :: x(*)
      type(c_ptr), intent(inout) :: out
      integer(c_int32_t) :: tom_solver_new_checker
    end function

    function tom_solver_ask(solver, request) bind(c)
      import
      type(c_ptr), value :: solver
      type(tom_request), intent(inout), optional :: request
      integer(c_int32_t) :: tom_solver_ask
    end function

    function tom_solver_run(solver, iterations, seconds, request) bind(c)
      import
      type(c_ptr), value :: solver
      integer(c_int64_t), value :: iterations
      real(c_double), value :: seconds
      type(tom_request), intent(inout), optional :: request
      integer(c_int32_t) :: tom_solver_run
    end function

    function tom_solver_tell(solver, answer) bind(c)
      import
      type(c_ptr), value :: solver
      type(tom_answer), intent(in), optional :: answer
      integer(c_int32_t) :: tom_solver_tell
    end function

    function tom_solver_stop(solver, reason) bind(c)
      import
      type(c_ptr), value :: solver
      integer(c_int32_t), value :: reason
      integer(c_int32_t) :: tom_solver_stop
    end function

    function tom_solver_set_limit(solver, name, value) bind(c)
      import
      type(c_ptr), value :: solver
      character(kind=c_char), intent(in), optional :: name(*)
      real(c_double), value :: value
      integer(c_int32_t) :: tom_solver_set_limit
    end function

    function tom_solver_resume(solver) bind(c)
      import
      type(c_ptr), value :: solver
      integer(c_int32_t) :: tom_solver_resume
    end function

    function tom_solver_result(solver, d, x, report) bind(c)
      import
      type(c_ptr), value :: solver
      integer(c_size_t), value :: d
      real(c_double), intent(inout), optional :: x(*)
      type(tom_report), intent(inout), optional :: report
      integer(c_int32_t) :: tom_solver_result
    end function

    function tom_solver_gradient(solver, d, gradient, is_known) bind(c)
      import
      type(c_ptr), value :: solver
      integer(c_size_t), value :: d
      real(c_double), intent(inout), optional :: gradient(*)
      integer(c_int32_t), intent(inout), optional :: is_known
      integer(c_int32_t) :: tom_solver_gradient
    end function

    function tom_solver_multipliers(solver, m, multipliers) bind(c)
      import
      type(c_ptr), value :: solver
      integer(c_size_t), value :: m
      real(c_double), intent(inout), optional :: multipliers(*)
      integer(c_int32_t) :: tom_solver_multipliers
    end function

    function tom_solver_progress(solver, iteration) bind(c)
      import
      type(c_ptr), value :: solver
      type(tom_iteration), intent(inout), optional :: iteration
      integer(c_int32_t) :: tom_solver_progress
    end function

    function tom_solver_history(solver, index, iteration) bind(c)
      import
      type(c_ptr), value :: solver
      integer(c_size_t), value :: index
      type(tom_iteration), intent(inout), optional :: iteration
      integer(c_int32_t) :: tom_solver_history
    end function

    function tom_solver_take_log(solver, text) bind(c)
      import
      type(c_ptr), value :: solver
      type(c_ptr), intent(inout) :: text
      integer(c_int32_t) :: tom_solver_take_log
    end function

    subroutine tom_solver_free(solver) bind(c)
      import
      type(c_ptr), value :: solver
    end subroutine

    function tom_tuner_new(d, m, options, out) bind(c)
      import
      integer(c_size_t), value :: d
      integer(c_size_t), value :: m
      type(c_ptr), value :: options
      type(c_ptr), intent(inout) :: out
      integer(c_int32_t) :: tom_tuner_new
    end function

    function tom_tuner_evaluate(tuner, function, user, d, m, x, accuracy, values, gradients, report) bind(c)
      import
      type(c_ptr), value :: tuner
      procedure(tom_oracle_callback), optional :: function
      type(c_ptr), value :: user
      integer(c_size_t), value :: d
      integer(c_size_t), value :: m
      real(c_double), intent(in), optional :: x(*)
      real(c_double), value :: accuracy
      real(c_double), intent(inout), optional :: values(*)
      real(c_double), intent(inout), optional :: gradients(*)
      type(tom_tuner_report), intent(inout), optional :: report
      integer(c_int32_t) :: tom_tuner_evaluate
    end function

    function tom_tuner_confirm(tuner, function, user, d, m, x, values, gradients, report) bind(c)
      import
      type(c_ptr), value :: tuner
      procedure(tom_oracle_callback), optional :: function
      type(c_ptr), value :: user
      integer(c_size_t), value :: d
      integer(c_size_t), value :: m
      real(c_double), intent(in), optional :: x(*)
      real(c_double), intent(inout), optional :: values(*)
      real(c_double), intent(inout), optional :: gradients(*)
      type(tom_tuner_report), intent(inout), optional :: report
      integer(c_int32_t) :: tom_tuner_confirm
    end function

    function tom_tuner_begin(tuner, d, x, accuracy) bind(c)
      import
      type(c_ptr), value :: tuner
      integer(c_size_t), value :: d
      real(c_double), intent(in), optional :: x(*)
      real(c_double), value :: accuracy
      integer(c_int32_t) :: tom_tuner_begin
    end function

    function tom_tuner_begin_confirming(tuner, d, x) bind(c)
      import
      type(c_ptr), value :: tuner
      integer(c_size_t), value :: d
      real(c_double), intent(in), optional :: x(*)
      integer(c_int32_t) :: tom_tuner_begin_confirming
    end function

    function tom_tuner_ask(tuner, request) bind(c)
      import
      type(c_ptr), value :: tuner
      type(tom_request), intent(inout), optional :: request
      integer(c_int32_t) :: tom_tuner_ask
    end function

    function tom_tuner_tell(tuner, answer) bind(c)
      import
      type(c_ptr), value :: tuner
      type(tom_answer), intent(in), optional :: answer
      integer(c_int32_t) :: tom_tuner_tell
    end function

    function tom_tuner_result(tuner, d, m, values, gradients, value_errors, report) bind(c)
      import
      type(c_ptr), value :: tuner
      integer(c_size_t), value :: d
      integer(c_size_t), value :: m
      real(c_double), intent(inout), optional :: values(*)
      real(c_double), intent(inout), optional :: gradients(*)
      real(c_double), intent(inout), optional :: value_errors(*)
      type(tom_tuner_report), intent(inout), optional :: report
      integer(c_int32_t) :: tom_tuner_result
    end function

    function tom_tuner_history(tuner, index, report) bind(c)
      import
      type(c_ptr), value :: tuner
      integer(c_size_t), value :: index
      type(tom_tuner_report), intent(inout), optional :: report
      integer(c_int32_t) :: tom_tuner_history
    end function

    function tom_tuner_set_multipliers(tuner, m, multipliers) bind(c)
      import
      type(c_ptr), value :: tuner
      integer(c_size_t), value :: m
      real(c_double), intent(in), optional :: multipliers(*)
      integer(c_int32_t) :: tom_tuner_set_multipliers
    end function

    function tom_tuner_forget(tuner) bind(c)
      import
      type(c_ptr), value :: tuner
      integer(c_int32_t) :: tom_tuner_forget
    end function

    subroutine tom_tuner_free(tuner) bind(c)
      import
      type(c_ptr), value :: tuner
    end subroutine

    function tom_solver_save(solver, capacity, bytes, length) bind(c)
      import
      type(c_ptr), value :: solver
      integer(c_size_t), value :: capacity
      type(c_ptr), value :: bytes
      integer(c_size_t), intent(inout), optional :: length
      integer(c_int32_t) :: tom_solver_save
    end function

    function tom_solver_load(solver, length, bytes) bind(c)
      import
      type(c_ptr), value :: solver
      integer(c_size_t), value :: length
      type(c_ptr), value :: bytes
      integer(c_int32_t) :: tom_solver_load
    end function

    function tom_tuner_save(tuner, capacity, bytes, length) bind(c)
      import
      type(c_ptr), value :: tuner
      integer(c_size_t), value :: capacity
      type(c_ptr), value :: bytes
      integer(c_size_t), intent(inout), optional :: length
      integer(c_int32_t) :: tom_tuner_save
    end function

    function tom_tuner_load(tuner, length, bytes) bind(c)
      import
      type(c_ptr), value :: tuner
      integer(c_size_t), value :: length
      type(c_ptr), value :: bytes
      integer(c_int32_t) :: tom_tuner_load
    end function

    function tom_tuner_saved_sizes(options, length, bytes, d, m) bind(c)
      import
      type(c_ptr), value :: options
      integer(c_size_t), value :: length
      type(c_ptr), value :: bytes
      integer(c_size_t), intent(inout), optional :: d
      integer(c_size_t), intent(inout), optional :: m
      integer(c_int32_t) :: tom_tuner_saved_sizes
    end function
  end interface
end module
