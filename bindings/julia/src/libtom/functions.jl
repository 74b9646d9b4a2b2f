# Generated from include/tom.h by scripts/generate. Run `make header`; do not edit.

@declare begin
    tom_set_interrupt_callback(callback::tom_interrupt_callback, user::Ptr{Cvoid})::Cvoid
    tom_version()::Cstring
    tom_last_error()::Cstring
    tom_cost_power(r::Cdouble, out::Ptr{Ptr{tom_cost}})::tom_error
    tom_cost_polylog(p::Cdouble, out::Ptr{Ptr{tom_cost}})::tom_error
    tom_cost_custom(value::tom_cost_callback, slope::tom_cost_callback, inverse_slope::tom_cost_callback, user::Ptr{Cvoid}, max_delta::Cdouble, out::Ptr{Ptr{tom_cost}})::tom_error
    tom_cost_free(cost::Ptr{tom_cost})::Cvoid
    tom_schedule_offline(n::Csize_t, a::Ptr{Cdouble}, b::Ptr{Cdouble}, cost::Ptr{tom_cost}, delta_ref::Cdouble, m::Cdouble, M::Cdouble, delta::Ptr{Cdouble}, report::Ptr{tom_schedule_report})::tom_error
    tom_schedule_offline_log(n::Csize_t, log_a::Ptr{Cdouble}, b::Ptr{Cdouble}, cost::Ptr{tom_cost}, delta_ref::Cdouble, m::Cdouble, M::Cdouble, delta::Ptr{Cdouble}, report::Ptr{tom_schedule_report})::tom_error
    tom_schedule_work(n::Csize_t, a::Ptr{Cdouble}, b::Ptr{Cdouble}, cost::Ptr{tom_cost}, total_work::Cdouble, min_work::Cdouble, max_work::Cdouble, work::Ptr{Cdouble}, report::Ptr{tom_schedule_report})::tom_error
    tom_schedule_work_log(n::Csize_t, log_a::Ptr{Cdouble}, b::Ptr{Cdouble}, cost::Ptr{tom_cost}, total_work::Cdouble, min_work::Cdouble, max_work::Cdouble, work::Ptr{Cdouble}, report::Ptr{tom_schedule_report})::tom_error
    tom_schedule_integer(n::Csize_t, a::Ptr{Cdouble}, b::Ptr{Cdouble}, cost::Ptr{tom_cost}, total_work::Cdouble, min_work::Cdouble, max_work::Cdouble, work::Ptr{Cdouble}, report::Ptr{tom_schedule_report})::tom_error
    tom_schedule_integer_log(n::Csize_t, log_a::Ptr{Cdouble}, b::Ptr{Cdouble}, cost::Ptr{tom_cost}, total_work::Cdouble, min_work::Cdouble, max_work::Cdouble, work::Ptr{Cdouble}, report::Ptr{tom_schedule_report})::tom_error
    tom_online_new(n_ref::Csize_t, a::Ptr{Cdouble}, b::Ptr{Cdouble}, cost::Ptr{tom_cost}, delta_ref::Cdouble, m::Cdouble, M::Cdouble, out::Ptr{Ptr{tom_online}})::tom_error
    tom_online_new_log(n_ref::Csize_t, log_a::Ptr{Cdouble}, b::Ptr{Cdouble}, cost::Ptr{tom_cost}, delta_ref::Cdouble, m::Cdouble, M::Cdouble, out::Ptr{Ptr{tom_online}})::tom_error
    tom_online_new_work(n_ref::Csize_t, a::Ptr{Cdouble}, b::Ptr{Cdouble}, cost::Ptr{tom_cost}, total_work::Cdouble, min_work::Cdouble, max_work::Cdouble, out::Ptr{Ptr{tom_online}})::tom_error
    tom_online_new_work_log(n_ref::Csize_t, log_a::Ptr{Cdouble}, b::Ptr{Cdouble}, cost::Ptr{tom_cost}, total_work::Cdouble, min_work::Cdouble, max_work::Cdouble, out::Ptr{Ptr{tom_online}})::tom_error
    tom_online_next(online::Ptr{tom_online}, a::Cdouble, b::Cdouble, delta::Ptr{Cdouble})::tom_error
    tom_online_next_log(online::Ptr{tom_online}, log_a::Cdouble, b::Cdouble, delta::Ptr{Cdouble})::tom_error
    tom_online_peek(online::Ptr{tom_online}, a::Cdouble, b::Cdouble, delta::Ptr{Cdouble})::tom_error
    tom_online_peek_log(online::Ptr{tom_online}, log_a::Cdouble, b::Cdouble, delta::Ptr{Cdouble})::tom_error
    tom_online_free(online::Ptr{tom_online})::Cvoid
    tom_allocate(n::Csize_t, objective::tom_term_callback, cost::tom_term_callback, user::Ptr{Cvoid}, total::Cdouble, lower::Ptr{Cdouble}, upper::Ptr{Cdouble}, s::Ptr{Cdouble}, report::Ptr{tom_schedule_report})::tom_error
    tom_query_new_offline(n::Csize_t, log_a::Ptr{Cdouble}, b::Ptr{Cdouble}, max_delta::Cdouble, has_inverse::Int32, delta_ref::Cdouble, m::Cdouble, M::Cdouble, out::Ptr{Ptr{tom_query}})::tom_error
    tom_query_new_work(n::Csize_t, log_a::Ptr{Cdouble}, b::Ptr{Cdouble}, max_delta::Cdouble, has_inverse::Int32, total_work::Cdouble, min_work::Cdouble, max_work::Cdouble, out::Ptr{Ptr{tom_query}})::tom_error
    tom_query_new_allocation(n::Csize_t, total::Cdouble, lower::Ptr{Cdouble}, upper::Ptr{Cdouble}, out::Ptr{Ptr{tom_query}})::tom_error
    tom_query_next(query::Ptr{tom_query}, log_a::Cdouble, b::Cdouble)::tom_error
    tom_query_peek(query::Ptr{tom_query}, log_a::Cdouble, b::Cdouble)::tom_error
    tom_query_ask(query::Ptr{tom_query}, question::Ptr{tom_question})::tom_error
    tom_query_tell(query::Ptr{tom_query}, count::Csize_t, answers::Ptr{Cdouble})::tom_error
    tom_query_result(query::Ptr{tom_query}, n::Csize_t, values::Ptr{Cdouble}, report::Ptr{tom_schedule_report})::tom_error
    tom_query_free(query::Ptr{tom_query})::Cvoid
    tom_method_impacts(method::tom_method, constants::Ptr{tom_constants}, n::Csize_t, a::Ptr{Cdouble}, b::Ptr{Cdouble})::tom_error
    tom_method_impacts_log(method::tom_method, constants::Ptr{tom_constants}, n::Csize_t, log_a::Ptr{Cdouble}, b::Ptr{Cdouble})::tom_error
    tom_method_bound(method::tom_method, constants::Ptr{tom_constants}, n::Csize_t, delta::Ptr{Cdouble}, bound::Ptr{Cdouble})::tom_error
    tom_plan_for_target(method::tom_method, constants::Ptr{tom_constants}, cost::Ptr{tom_cost}, settings::Ptr{tom_plan_settings}, target::Cdouble, out::Ptr{Ptr{tom_plan}})::tom_error
    tom_plan_for_budget(method::tom_method, constants::Ptr{tom_constants}, cost::Ptr{tom_cost}, settings::Ptr{tom_plan_settings}, budget::Cdouble, out::Ptr{Ptr{tom_plan}})::tom_error
    tom_plan_result(plan::Ptr{tom_plan}, report::Ptr{tom_plan_report})::tom_error
    tom_plan_free(plan::Ptr{tom_plan})::Cvoid
    tom_fit_cost(n::Csize_t, delta::Ptr{Cdouble}, work::Ptr{Cdouble}, report::Ptr{tom_fit_report})::tom_error
    tom_prox_none(out::Ptr{Ptr{tom_prox}})::tom_error
    tom_prox_simplex(out::Ptr{Ptr{tom_prox}})::tom_error
    tom_prox_capped_simplex(cap::Cdouble, out::Ptr{Ptr{tom_prox}})::tom_error
    tom_prox_box(n::Csize_t, lower::Ptr{Cdouble}, upper::Ptr{Cdouble}, out::Ptr{Ptr{tom_prox}})::tom_error
    tom_prox_budget(d::Csize_t, weights::Ptr{Cdouble}, lower::Cdouble, upper::Cdouble, out::Ptr{Ptr{tom_prox}})::tom_error
    tom_prox_non_negative(out::Ptr{Ptr{tom_prox}})::tom_error
    tom_prox_l2_ball(radius::Cdouble, out::Ptr{Ptr{tom_prox}})::tom_error
    tom_prox_l1_ball(radius::Cdouble, out::Ptr{Ptr{tom_prox}})::tom_error
    tom_prox_l1(weight::Cdouble, out::Ptr{Ptr{tom_prox}})::tom_error
    tom_prox_weighted_l1(n::Csize_t, weight::Ptr{Cdouble}, out::Ptr{Ptr{tom_prox}})::tom_error
    tom_prox_elastic_net(l1::Cdouble, l2::Cdouble, out::Ptr{Ptr{tom_prox}})::tom_error
    tom_prox_group_l2(n_groups::Csize_t, offsets::Ptr{Csize_t}, indices::Ptr{Csize_t}, weights::Ptr{Cdouble}, out::Ptr{Ptr{tom_prox}})::tom_error
    tom_prox_overlapping_group_l2(n_groups::Csize_t, offsets::Ptr{Csize_t}, indices::Ptr{Csize_t}, weights::Ptr{Cdouble}, out::Ptr{Ptr{tom_prox}})::tom_error
    tom_prox_total_variation(rows::Csize_t, columns::Csize_t, layout::tom_layout, weight::Cdouble, out::Ptr{Ptr{tom_prox}})::tom_error
    tom_prox_free(prox::Ptr{tom_prox})::Cvoid
    tom_prox_workspace_new(prox::Ptr{tom_prox}, d::Csize_t, out::Ptr{Ptr{tom_prox_workspace}})::tom_error
    tom_prox_workspace_apply(workspace::Ptr{tom_prox_workspace}, d::Csize_t, point::Ptr{Cdouble}, step::Cdouble, accuracy::Cdouble, max_work::Cdouble, x::Ptr{Cdouble}, dual::Ptr{Cdouble}, report::Ptr{tom_prox_report})::tom_error
    tom_prox_workspace_start(workspace::Ptr{tom_prox_workspace}, d::Csize_t, point::Ptr{Cdouble}, step::Cdouble, accuracy::Ptr{Cdouble}, max_work::Cdouble, time_limit::Cdouble)::tom_error
    tom_prox_workspace_run(workspace::Ptr{tom_prox_workspace}, seconds::Cdouble, d::Csize_t, x::Ptr{Cdouble}, dual::Ptr{Cdouble}, report::Ptr{tom_prox_report}, status::Ptr{tom_status})::tom_error
    tom_prox_workspace_reset(workspace::Ptr{tom_prox_workspace})::tom_error
    tom_prox_workspace_free(workspace::Ptr{tom_prox_workspace})::Cvoid
    tom_problem_robust_hull(n::Csize_t, d::Csize_t, scenarios::Ptr{Cdouble}, layout::tom_layout, anchor::Ptr{Cdouble}, sigma::Cdouble, mu::Cdouble, out::Ptr{Ptr{tom_problem}})::tom_error
    tom_problem_robust_hull_sparse(scenarios::Ptr{tom_sparse_matrix}, anchor::Ptr{Cdouble}, sigma::Cdouble, mu::Cdouble, out::Ptr{Ptr{tom_problem}})::tom_error
    tom_problem_softmax(n::Csize_t, d::Csize_t, scenarios::Ptr{Cdouble}, layout::tom_layout, upsilon::Cdouble, mu::Cdouble, out::Ptr{Ptr{tom_problem}})::tom_error
    tom_problem_softmax_sparse(scenarios::Ptr{tom_sparse_matrix}, upsilon::Cdouble, mu::Cdouble, out::Ptr{Ptr{tom_problem}})::tom_error
    tom_problem_least_squares(n::Csize_t, d::Csize_t, a::Ptr{Cdouble}, layout::tom_layout, b::Ptr{Cdouble}, mu::Cdouble, out::Ptr{Ptr{tom_problem}})::tom_error
    tom_problem_least_squares_sparse(a::Ptr{tom_sparse_matrix}, b::Ptr{Cdouble}, mu::Cdouble, out::Ptr{Ptr{tom_problem}})::tom_error
    tom_problem_saddle_point(d::Csize_t, n::Csize_t, a::Ptr{Cdouble}, layout::tom_layout, q::Ptr{Cdouble}, c::Ptr{Cdouble}, out::Ptr{Ptr{tom_problem}})::tom_error
    tom_problem_custom(d::Csize_t, lipschitz::Cdouble, mu::Cdouble, oracle::tom_oracle_callback, user::Ptr{Cvoid}, out::Ptr{Ptr{tom_problem}})::tom_error
    tom_problem_from_function(d::Csize_t, oracle::tom_oracle_callback, user::Ptr{Cvoid}, out::Ptr{Ptr{tom_problem}})::tom_error
    tom_problem_stochastic(d::Csize_t, lipschitz::Cdouble, mu::Cdouble, oracle::tom_oracle_callback, user::Ptr{Cvoid}, out::Ptr{Ptr{tom_problem}})::tom_error
    tom_problem_composite(d::Csize_t, residuals::Csize_t, loss::tom_loss, layout::tom_layout, jacobian_lipschitz::Cdouble, oracle::tom_oracle_callback, user::Ptr{Cvoid}, out::Ptr{Ptr{tom_problem}})::tom_error
    tom_problem_set_prox(problem::Ptr{tom_problem}, prox::Ptr{tom_prox})::tom_error
    tom_problem_add_bounds(problem::Ptr{tom_problem}, n_lower::Csize_t, lower::Ptr{Cdouble}, n_upper::Csize_t, upper::Ptr{Cdouble})::tom_error
    tom_problem_set_custom_prox(problem::Ptr{tom_problem}, oracle::tom_oracle_callback, user::Ptr{Cvoid})::tom_error
    tom_problem_set_solution_radius(problem::Ptr{tom_problem}, radius::Cdouble)::tom_error
    tom_problem_evaluate(problem::Ptr{tom_problem}, d::Csize_t, x::Ptr{Cdouble}, accuracy::Cdouble, answer::Ptr{tom_answer})::tom_error
    tom_problem_free(problem::Ptr{tom_problem})::Cvoid
    tom_problem_read_data(problem::Ptr{tom_problem}, name::Cstring, capacity::Csize_t, values::Ptr{Cdouble}, rows::Ptr{Csize_t}, columns::Ptr{Csize_t}, count::Ptr{Csize_t})::tom_error
    tom_problem_set_constraints(problem::Ptr{tom_problem}, m::Csize_t, lower::Ptr{Cdouble}, upper::Ptr{Cdouble}, derivatives::tom_derivatives)::tom_error
    tom_problem_set_linear_constraints(problem::Ptr{tom_problem}, m::Csize_t, d::Csize_t, matrix::Ptr{Cdouble}, layout::tom_layout, lower::Ptr{Cdouble}, upper::Ptr{Cdouble})::tom_error
    tom_problem_set_linear_constraints_sparse(problem::Ptr{tom_problem}, matrix::Ptr{tom_sparse_matrix}, lower::Ptr{Cdouble}, upper::Ptr{Cdouble})::tom_error
    tom_problem_set_constraint_numbers(problem::Ptr{tom_problem}, first::Csize_t, m::Csize_t, numbers::Ptr{Csize_t})::tom_error
    tom_problem_set_preconditioner(problem::Ptr{tom_problem}, oracle::tom_oracle_callback, user::Ptr{Cvoid})::tom_error
    tom_problem_set_scales(problem::Ptr{tom_problem}, d::Csize_t, scales::Ptr{Cdouble})::tom_error
    tom_problem_set_ranks(problem::Ptr{tom_problem}, rank::Csize_t, count::Csize_t, oracle::tom_oracle_callback, user::Ptr{Cvoid})::tom_error
    tom_problem_least_squares_operator(n::Csize_t, d::Csize_t, is_complex::Int32, b::Ptr{Cdouble}, mu::Cdouble, oracle::tom_oracle_callback, user::Ptr{Cvoid}, out::Ptr{Ptr{tom_problem}})::tom_error
    tom_problem_set_loss(problem::Ptr{tom_problem}, loss::tom_data_loss, n::Csize_t, weights::Ptr{Cdouble}, background::Ptr{Cdouble})::tom_error
    tom_prox_total_variation_nd(n_axes::Csize_t, shape::Ptr{Csize_t}, layout::tom_layout, weight::Cdouble, lower::Cdouble, upper::Cdouble, isotropic::Int32, channel_axis::Int32, out::Ptr{Ptr{tom_prox}})::tom_error
    tom_prox_generalized_lasso(n::Csize_t, d::Csize_t, matrix::Ptr{Cdouble}, layout::tom_layout, weights::Ptr{Cdouble}, n_groups::Csize_t, offsets::Ptr{Csize_t}, indices::Ptr{Csize_t}, out::Ptr{Ptr{tom_prox}})::tom_error
    tom_prox_generalized_lasso_sparse(matrix::Ptr{tom_sparse_matrix}, weights::Ptr{Cdouble}, n_groups::Csize_t, offsets::Ptr{Csize_t}, indices::Ptr{Csize_t}, out::Ptr{Ptr{tom_prox}})::tom_error
    tom_prox_sum_of(first::Ptr{tom_prox}, second::Ptr{tom_prox}, out::Ptr{Ptr{tom_prox}})::tom_error
    tom_prox_on_complex(prox::Ptr{tom_prox}, out::Ptr{Ptr{tom_prox}})::tom_error
    tom_status_name(status::tom_status)::Cstring
    tom_measure_name(measure::tom_measure)::Cstring
    tom_options_new(out::Ptr{Ptr{tom_options}})::tom_error
    tom_options_set_number(options::Ptr{tom_options}, name::Cstring, value::Cdouble)::tom_error
    tom_options_set_text(options::Ptr{tom_options}, name::Cstring, value::Cstring)::tom_error
    tom_options_set_array(options::Ptr{tom_options}, name::Cstring, n::Csize_t, values::Ptr{Cdouble})::tom_error
    tom_options_set_progress(options::Ptr{tom_options}, progress::tom_progress_callback, user::Ptr{Cvoid})::tom_error
    tom_options_set_log(options::Ptr{tom_options}, log::tom_log_callback, user::Ptr{Cvoid})::tom_error
    tom_options_free(options::Ptr{tom_options})::Cvoid
    tom_option_count()::Csize_t
    tom_option_find(name::Cstring, index::Ptr{Csize_t})::tom_error
    tom_option_describe(index::Csize_t, info::Ptr{tom_option_info})::tom_error
    tom_minimize(var"function"::tom_oracle_callback, user::Ptr{Cvoid}, prox::Ptr{tom_prox}, options::Ptr{tom_options}, d::Csize_t, x::Ptr{Cdouble}, report::Ptr{tom_report})::tom_error
    tom_solve(problem::Ptr{tom_problem}, options::Ptr{tom_options}, d::Csize_t, x::Ptr{Cdouble}, report::Ptr{tom_report})::tom_error
    tom_fgm_solve(problem::Ptr{tom_problem}, options::Ptr{tom_options}, d::Csize_t, x::Ptr{Cdouble}, report::Ptr{tom_report})::tom_error
    tom_gm_solve(problem::Ptr{tom_problem}, options::Ptr{tom_options}, d::Csize_t, x::Ptr{Cdouble}, report::Ptr{tom_report})::tom_error
    tom_afb_solve(problem::Ptr{tom_problem}, options::Ptr{tom_options}, d::Csize_t, x::Ptr{Cdouble}, report::Ptr{tom_report})::tom_error
    tom_prox_linear_solve(problem::Ptr{tom_problem}, options::Ptr{tom_options}, d::Csize_t, x::Ptr{Cdouble}, report::Ptr{tom_report})::tom_error
    tom_problem_check(problem::Ptr{tom_problem}, options::Ptr{tom_options}, d::Csize_t, x::Ptr{Cdouble}, report::Ptr{tom_report})::tom_error
    tom_solver_new(method::tom_method, problem::Ptr{tom_problem}, options::Ptr{tom_options}, d::Csize_t, x::Ptr{Cdouble}, out::Ptr{Ptr{tom_solver}})::tom_error
    tom_solver_new_checker(problem::Ptr{tom_problem}, options::Ptr{tom_options}, d::Csize_t, x::Ptr{Cdouble}, out::Ptr{Ptr{tom_solver}})::tom_error
    tom_solver_ask(solver::Ptr{tom_solver}, request::Ptr{tom_request})::tom_error
    tom_solver_run(solver::Ptr{tom_solver}, iterations::UInt64, seconds::Cdouble, request::Ptr{tom_request})::tom_error
    tom_solver_tell(solver::Ptr{tom_solver}, answer::Ptr{tom_answer})::tom_error
    tom_solver_stop(solver::Ptr{tom_solver}, reason::tom_signal)::tom_error
    tom_solver_set_limit(solver::Ptr{tom_solver}, name::Cstring, value::Cdouble)::tom_error
    tom_solver_resume(solver::Ptr{tom_solver})::tom_error
    tom_solver_result(solver::Ptr{tom_solver}, d::Csize_t, x::Ptr{Cdouble}, report::Ptr{tom_report})::tom_error
    tom_solver_gradient(solver::Ptr{tom_solver}, d::Csize_t, gradient::Ptr{Cdouble}, is_known::Ptr{Int32})::tom_error
    tom_solver_multipliers(solver::Ptr{tom_solver}, m::Csize_t, multipliers::Ptr{Cdouble})::tom_error
    tom_solver_progress(solver::Ptr{tom_solver}, iteration::Ptr{tom_iteration})::tom_error
    tom_solver_history(solver::Ptr{tom_solver}, index::Csize_t, iteration::Ptr{tom_iteration})::tom_error
    tom_solver_take_log(solver::Ptr{tom_solver}, text::Ptr{Cstring})::tom_error
    tom_solver_free(solver::Ptr{tom_solver})::Cvoid
    tom_tuner_new(d::Csize_t, m::Csize_t, options::Ptr{tom_options}, out::Ptr{Ptr{tom_tuner}})::tom_error
    tom_tuner_evaluate(tuner::Ptr{tom_tuner}, var"function"::tom_oracle_callback, user::Ptr{Cvoid}, d::Csize_t, m::Csize_t, x::Ptr{Cdouble}, accuracy::Cdouble, values::Ptr{Cdouble}, gradients::Ptr{Cdouble}, report::Ptr{tom_tuner_report})::tom_error
    tom_tuner_confirm(tuner::Ptr{tom_tuner}, var"function"::tom_oracle_callback, user::Ptr{Cvoid}, d::Csize_t, m::Csize_t, x::Ptr{Cdouble}, values::Ptr{Cdouble}, gradients::Ptr{Cdouble}, report::Ptr{tom_tuner_report})::tom_error
    tom_tuner_begin(tuner::Ptr{tom_tuner}, d::Csize_t, x::Ptr{Cdouble}, accuracy::Cdouble)::tom_error
    tom_tuner_begin_confirming(tuner::Ptr{tom_tuner}, d::Csize_t, x::Ptr{Cdouble})::tom_error
    tom_tuner_ask(tuner::Ptr{tom_tuner}, request::Ptr{tom_request})::tom_error
    tom_tuner_tell(tuner::Ptr{tom_tuner}, answer::Ptr{tom_answer})::tom_error
    tom_tuner_result(tuner::Ptr{tom_tuner}, d::Csize_t, m::Csize_t, values::Ptr{Cdouble}, gradients::Ptr{Cdouble}, value_errors::Ptr{Cdouble}, report::Ptr{tom_tuner_report})::tom_error
    tom_tuner_history(tuner::Ptr{tom_tuner}, index::Csize_t, report::Ptr{tom_tuner_report})::tom_error
    tom_tuner_set_multipliers(tuner::Ptr{tom_tuner}, m::Csize_t, multipliers::Ptr{Cdouble})::tom_error
    tom_tuner_forget(tuner::Ptr{tom_tuner})::tom_error
    tom_tuner_free(tuner::Ptr{tom_tuner})::Cvoid
    tom_solver_save(solver::Ptr{tom_solver}, capacity::Csize_t, bytes::Ptr{Cvoid}, length::Ptr{Csize_t})::tom_error
    tom_solver_load(solver::Ptr{tom_solver}, length::Csize_t, bytes::Ptr{Cvoid})::tom_error
    tom_tuner_save(tuner::Ptr{tom_tuner}, capacity::Csize_t, bytes::Ptr{Cvoid}, length::Ptr{Csize_t})::tom_error
    tom_tuner_load(tuner::Ptr{tom_tuner}, length::Csize_t, bytes::Ptr{Cvoid})::tom_error
    tom_tuner_saved_sizes(options::Ptr{tom_options}, length::Csize_t, bytes::Ptr{Cvoid}, d::Ptr{Csize_t}, m::Ptr{Csize_t})::tom_error
end
