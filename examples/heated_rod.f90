! Heats a rod towards a target temperature. Each gradient needs two solves by conjugate gradients,
! whose tolerance tom_minimize chooses. It is built with floating-point traps on.
module rod
  use tom
  implicit none

  integer(c_size_t), parameter :: n = 200
  real(c_double), parameter :: price = 1d-4

  type :: rod_state
    real(c_double) :: wanted(n)
    real(c_double) :: temperature(n) = 0, adjoint(n) = 0  ! Kept between calls, as warm starts.
  end type

contains

  ! K u = -u'' / 100 + u, with cold ends.
  pure function conduct(u) result(flow)
    real(c_double), intent(in) :: u(n)
    real(c_double) :: flow(n)
    flow = (2 * u - eoshift(u, 1) - eoshift(u, -1)) * (n + 1)**2 / 100 + u
  end function

  subroutine solve(u, source, tolerance, work)
    real(c_double), intent(inout) :: u(n), work
    real(c_double), intent(in) :: source(n), tolerance
    real(c_double) :: residual(n), direction(n), flow(n), before, step
    integer :: iteration
    residual = source - conduct(u)
    direction = residual
    do iteration = 1, 1000
      if (norm2(residual) <= tolerance) exit
      before = sum(residual**2)
      flow = conduct(direction)
      step = before / dot_product(direction, flow)
      u = u + step * direction
      residual = residual - step * flow
      direction = residual + sum(residual**2) / before * direction
      work = work + 1
    end do
  end subroutine

  function misfit(user, request, answer) bind(c) result(signal)
    type(c_ptr), value :: user
    type(tom_request), intent(in) :: request
    type(tom_answer), intent(inout) :: answer
    integer(c_int32_t) :: signal
    type(rod_state), pointer :: state
    real(c_double), pointer :: heat(:), gradient(:)
    call c_f_pointer(user, state)
    call c_f_pointer(request%point, heat, [n])
    call c_f_pointer(answer%gradient, gradient, [n])
    call solve(state%temperature, heat, request%accuracy, answer%work)
    call solve(state%adjoint, state%temperature - state%wanted, request%accuracy, answer%work)
    answer%value = (sum((state%temperature - state%wanted)**2) + price * sum(heat**2)) / 2
    gradient = state%adjoint + price * heat
    signal = TOM_CONTINUE
  end function

  ! Ends the program with the library's message, which is a C string, if it has refused a call.
  subroutine check(error)
    integer(c_int32_t), intent(in) :: error
    character(kind=c_char), pointer :: message(:)
    integer :: length
    if (error == TOM_OK) return
    call c_f_pointer(tom_last_error(), message, [huge(0)])
    length = 0
    do while (message(length + 1) /= c_null_char)
      length = length + 1
    end do
    print '(*(a))', message(:length)
    error stop
  end subroutine

end module

program heated_rod
  use rod
  implicit none
  real(c_double), parameter :: most_heat = 1.5d0
  type(rod_state), target :: state
  type(c_ptr) :: limits = c_null_ptr, options = c_null_ptr
  type(tom_report) :: report
  real(c_double) :: heat(n) = 0, gradient(n), work = 0, steepest
  integer :: i

  state%wanted = [(merge(1, 0, 60 < i .and. i <= 120), i = 1, n)]
  call check(tom_prox_box(1_c_size_t, [0d0], [most_heat], limits))
  call check(tom_options_new(options))
  call check(tom_options_set_number(options, "gradient_tolerance" // c_null_char, 1d-7))
  call check(tom_minimize(misfit, c_loc(state), limits, options, n, heat, report))
  call tom_options_free(options)
  call tom_prox_free(limits)
  print '(a, f0.6, a, i0, a)', "objective ", report%objective, " after ", nint(report%inner_work), " inner iterations"

  ! With accurate solves, no feasible direction leads down.
  call solve(state%temperature, heat, 1d-11, work)
  call solve(state%adjoint, state%temperature - state%wanted, 1d-11, work)
  gradient = state%adjoint + price * heat
  steepest = maxval(abs(heat - min(max(heat - gradient, 0d0), most_heat)))
  if (report%status /= TOM_STATUS_CONVERGED .or. steepest > 1d-7) error stop "that is no minimum"
end program
