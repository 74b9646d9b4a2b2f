! Each kind of argument that the example does not pass, against closed forms.
module callbacks
  use tom
  implicit none
contains
  function reciprocal(user, x, y) bind(c) result(signal)
    type(c_ptr), value :: user
    real(c_double), value :: x
    real(c_double), intent(inout) :: y
    integer(c_int32_t) :: signal
    y = 1 / x
    signal = merge(TOM_FAILED, TOM_CONTINUE, c_associated(user))
  end function

  function its_slope(user, x, y) bind(c) result(signal)
    type(c_ptr), value :: user
    real(c_double), value :: x
    real(c_double), intent(inout) :: y
    integer(c_int32_t) :: signal
    signal = reciprocal(user, -x**2, y)
  end function
end module

program calls
  use callbacks
  implicit none
  real(c_double), parameter :: a(3) = [1, 4, 9], expected(3) = 2d-3 / sqrt(a)
  type(c_ptr) :: power = c_null_ptr, custom = c_null_ptr, online = c_null_ptr
  type(tom_schedule_report) :: report
  type(tom_option_info) :: info
  real(c_double) :: delta(3) = 0, next = 0
  integer(c_size_t) :: index = 0

  if (tom_cost_power(1d0, power) /= TOM_OK) error stop "a handle"
  if (tom_schedule_offline(3_c_size_t, a, cost=power, delta_ref=1d-3, m=0d0, big_m=9d0, delta=delta, report=report) &
      /= TOM_OK) error stop "an absent array"
  if (any(abs(delta / expected - 1) > 1d-12)) error stop "an array"
  if (abs(report%objective / dot_product(a, expected) - 1) > 1d-12) error stop "a struct"
  if (tom_schedule_offline(3_c_size_t, cost=power, delta_ref=1d-3, m=0d0, big_m=9d0, delta=delta) &
      /= TOM_ERROR_INVALID_ARGUMENT) error stop "a missing array"

  if (tom_cost_custom(reciprocal, its_slope, user=c_null_ptr, max_delta=1d0, out=custom) /= TOM_OK) &
    error stop "an absent callback"
  if (tom_online_new(3_c_size_t, a, cost=custom, delta_ref=1d-3, m=0d0, big_m=9d0, out=online) /= TOM_OK) &
    error stop "callbacks"
  if (tom_online_next(online, 1d0, 1d0, next) /= TOM_OK) error stop "a scalar output"
  if (abs(next / expected(1) - 1) > 1d-9) error stop "its value"

  if (tom_option_find("threads" // c_null_char, index) /= TOM_OK) error stop "a string"
  if (tom_option_describe(index, info) /= TOM_OK) error stop "a struct of strings"
  if (transfer(info%default_value, "12345") /= "auto" // c_null_char) error stop "their text"
  call tom_online_free(online)
  call tom_cost_free(custom)
  call tom_cost_free(power)
end program
