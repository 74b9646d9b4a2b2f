# Generated from include/tom.h by scripts/generate. Run `make header`; do not edit.

"""The declarations of tom.h."""

import ctypes
from ctypes import c_char
from typing import Any

f64 = ctypes.c_double
i32 = ctypes.c_int32
ptr = ctypes.c_void_p
size = ctypes.c_size_t
text = ctypes.c_char_p
u64 = ctypes.c_uint64

VERSION_MAJOR = 0
VERSION_MINOR = 3
VERSION_PATCH = 0
NO_CHANNEL_AXIS = -1
OK = 0
ERROR_INVALID_ARGUMENT = 1
ERROR_OUT_OF_MEMORY = 2
ERROR_UNKNOWN_OPTION = 3
ERROR_OUT_OF_ORDER = 4
ERROR_INFEASIBLE = 5
ERROR_CALLBACK = 6
ERROR_INTERNAL = 7
ERROR_FILE = 8
ROW_MAJOR = 0
COL_MAJOR = 1
LEND = 256
CONTINUE = 0
STOP = 1
FAILED = 2
FUNCTION_COST = 0
FUNCTION_COST_SLOPE = 1
FUNCTION_INVERSE_SLOPE = 2
FUNCTION_OBJECTIVE = 3
FUNCTION_OBJECTIVE_SLOPE = 4
METHOD_GM = 0
METHOD_FGM = 1
METHOD_AFB = 2
METHOD_PROX_LINEAR = 3
METHOD_LBFGS = 4
METHOD_AUTO = 5
FAMILY_POWER = 0
FAMILY_POLYLOG = 1
VERDICT_GOOD = 0
VERDICT_TOO_FEW = 1
VERDICT_NO_TREND = 2
VERDICT_NARROW_RANGE = 3
VERDICT_UNCERTAIN = 4
VERDICT_POOR = 5
REQUEST_FINISHED = 0
REQUEST_PAUSED = 1
REQUEST_GRADIENT = 2
REQUEST_PROX = 3
REQUEST_RESIDUAL = 4
REQUEST_PRODUCT = 5
REQUEST_ADJOINT = 6
REQUEST_STATE = 7
REQUEST_LAGRANGIAN_GRADIENT = 8
REQUEST_PRECONDITION = 9
REQUEST_SUM = 10
LOSS_L1 = 0
LOSS_L2 = 1
DERIVATIVES_ROW_MAJOR = 0
DERIVATIVES_COL_MAJOR = 1
DERIVATIVES_SPARSE = 2
DERIVATIVES_ADJOINT = 3
DATA_LOSS_SQUARES = 0
DATA_LOSS_POISSON = 1
DATA_LOSS_LOGISTIC = 2
STATUS_RUNNING = 0
STATUS_CONVERGED = 1
STATUS_ITERATION_LIMIT = 2
STATUS_WORK_LIMIT = 3
STATUS_TIME_LIMIT = 4
STATUS_STOPPED = 5
STATUS_ORACLE_FAILED = 6
STATUS_ROUNDING_LIMIT = 7
STATUS_STALLED = 8
STATUS_NOT_FINITE = 9
STATUS_INCONSISTENT = 10
STATUS_CHECK_PASSED = 11
STATUS_WRONG_GRADIENT = 12
STATUS_WRONG_PROX = 13
STATUS_LIPSCHITZ_TOO_SMALL = 14
STATUS_MU_TOO_LARGE = 15
STATUS_FALSE_ACCURACY = 16
STATUS_UNBOUNDED = 17
STATUS_INFEASIBLE = 18
STATUS_CHECKPOINT_FAILED = 19
MEASURE_NONE = 0
MEASURE_CERTIFIED_GAP = 1
MEASURE_LOCAL_GAP = 2
MEASURE_MODEL_DECREASE = 3
MEASURE_ESTIMATED_GAP = 4


class Struct(ctypes.Structure):
    """A struct that starts with its own size."""

    def __init__(self, **fields: Any) -> None:
        super().__init__(ctypes.sizeof(self), **fields)

    def members(self) -> dict[str, Any]:
        """Every field but the size."""
        return {field[0]: getattr(self, field[0]) for field in self._fields_[1:]}


class ScheduleReport(Struct):
    _fields_ = (
        ("size", size),
        ("multiplier", f64),
        ("log_multiplier", f64),
        ("at_lower", size),
        ("at_upper", size),
        ("budget", f64),
        ("objective", f64),
        ("relative_error", f64),
    )


class Question(Struct):
    _fields_ = (
        ("size", size),
        ("finished", i32),
        ("function", i32),
        ("count", size),
        ("points", ptr),
        ("steps", ptr),
    )


class Constants(Struct):
    _fields_ = (
        ("size", size),
        ("lipschitz", f64),
        ("mu", f64),
        ("distance", f64),
        ("loss_lipschitz", f64),
        ("initial_gap", f64),
    )


class PlanSettings(Struct):
    _fields_ = (
        ("size", size),
        ("step_cost", f64),
        ("work_scale", f64),
        ("work_offset", f64),
        ("min_delta", f64),
        ("max_delta", f64),
        ("max_steps", size),
    )


class PlanReport(Struct):
    _fields_ = (
        ("size", size),
        ("steps", size),
        ("delta", ptr),
        ("bound", f64),
        ("cost", f64),
        ("constant_steps", size),
        ("constant_delta", f64),
        ("constant_bound", f64),
        ("constant_cost", f64),
        ("saving", f64),
    )


class FitReport(Struct):
    _fields_ = (
        ("size", size),
        ("verdict", i32),
        ("family", i32),
        ("exponent", f64),
        ("exponent_low", f64),
        ("exponent_high", f64),
        ("work_scale", f64),
        ("work_offset", f64),
        ("explained", f64),
    )


class ProxReport(Struct):
    _fields_ = (
        ("size", size),
        ("value", f64),
        ("accuracy", f64),
        ("work", f64),
    )


class SparseMatrix(Struct):
    _fields_ = (
        ("size", size),
        ("rows", size),
        ("columns", size),
        ("column_starts", ptr),
        ("row_indices", ptr),
        ("values", ptr),
    )


class Request(Struct):
    _fields_ = (
        ("size", size),
        ("kind", i32),
        ("reserved", i32),
        ("d", size),
        ("point", ptr),
        ("step", f64),
        ("accuracy", f64),
        ("max_work", f64),
        ("max_seconds", f64),
        ("iteration", u64),
        ("m", size),
        ("multipliers", ptr),
    )


class Answer(Struct):
    _fields_ = (
        ("size", size),
        ("value", f64),
        ("accuracy", f64),
        ("work", f64),
        ("gradient", ptr),
        ("prox", ptr),
        ("dual", ptr),
        ("residual", ptr),
        ("jacobian", ptr),
        ("precision", f64),
        ("product", ptr),
        ("constraints", ptr),
        ("sparse_jacobian", ptr),
    )


class Iteration(Struct):
    _fields_ = (
        ("size", size),
        ("iteration", u64),
        ("objective", f64),
        ("gap", f64),
        ("measure_value", f64),
        ("accuracy_asked", f64),
        ("accuracy_achieved", f64),
        ("accumulated_error", f64),
        ("work", f64),
        ("inner_work", f64),
        ("lipschitz", f64),
        ("seconds", f64),
        ("d", size),
        ("x", ptr),
        ("violation", f64),
    )


class OptionInfo(Struct):
    _fields_ = (
        ("size", size),
        ("name", c_char * 64),
        ("default_value", c_char * 64),
        ("accepted", c_char * 256),
        ("description", c_char * 512),
    )


class Report(Struct):
    _fields_ = (
        ("size", size),
        ("status", i32),
        ("measure", i32),
        ("objective", f64),
        ("gap", f64),
        ("measure_value", f64),
        ("iterations", u64),
        ("oracle_calls", u64),
        ("inner_work", f64),
        ("missed_accuracies", u64),
        ("restarts", u64),
        ("polish_steps", u64),
        ("seconds", f64),
        ("message", c_char * 256),
        ("violation", f64),
    )


class TunerReport(Struct):
    _fields_ = (
        ("size", size),
        ("objective", f64),
        ("value_error", f64),
        ("gradient_error", f64),
        ("inner_tolerance", f64),
        ("evaluations", u64),
        ("oracle_calls", u64),
        ("inner_work", f64),
        ("cost_exponent", f64),
        ("is_misled", i32),
        ("reserved", i32),
    )


# Each function's result, then its arguments.
FUNCTIONS: dict[str, tuple[Any, ...]] = {
    "tom_set_interrupt_callback": (None, ptr, ptr),
    "tom_version": (text,),
    "tom_last_error": (text,),
    "tom_cost_power": (i32, f64, ptr),
    "tom_cost_polylog": (i32, f64, ptr),
    "tom_cost_custom": (i32, ptr, ptr, ptr, ptr, f64, ptr),
    "tom_cost_free": (None, ptr),
    "tom_schedule_offline": (i32, size, ptr, ptr, ptr, f64, f64, f64, ptr, ptr),
    "tom_schedule_offline_log": (i32, size, ptr, ptr, ptr, f64, f64, f64, ptr, ptr),
    "tom_schedule_work": (i32, size, ptr, ptr, ptr, f64, f64, f64, ptr, ptr),
    "tom_schedule_work_log": (i32, size, ptr, ptr, ptr, f64, f64, f64, ptr, ptr),
    "tom_schedule_integer": (i32, size, ptr, ptr, ptr, f64, f64, f64, ptr, ptr),
    "tom_schedule_integer_log": (i32, size, ptr, ptr, ptr, f64, f64, f64, ptr, ptr),
    "tom_online_new": (i32, size, ptr, ptr, ptr, f64, f64, f64, ptr),
    "tom_online_new_log": (i32, size, ptr, ptr, ptr, f64, f64, f64, ptr),
    "tom_online_new_work": (i32, size, ptr, ptr, ptr, f64, f64, f64, ptr),
    "tom_online_new_work_log": (i32, size, ptr, ptr, ptr, f64, f64, f64, ptr),
    "tom_online_next": (i32, ptr, f64, f64, ptr),
    "tom_online_next_log": (i32, ptr, f64, f64, ptr),
    "tom_online_peek": (i32, ptr, f64, f64, ptr),
    "tom_online_peek_log": (i32, ptr, f64, f64, ptr),
    "tom_online_free": (None, ptr),
    "tom_allocate": (i32, size, ptr, ptr, ptr, f64, ptr, ptr, ptr, ptr),
    "tom_query_new_offline": (i32, size, ptr, ptr, f64, i32, f64, f64, f64, ptr),
    "tom_query_new_work": (i32, size, ptr, ptr, f64, i32, f64, f64, f64, ptr),
    "tom_query_new_allocation": (i32, size, f64, ptr, ptr, ptr),
    "tom_query_next": (i32, ptr, f64, f64),
    "tom_query_peek": (i32, ptr, f64, f64),
    "tom_query_ask": (i32, ptr, ptr),
    "tom_query_tell": (i32, ptr, size, ptr),
    "tom_query_result": (i32, ptr, size, ptr, ptr),
    "tom_query_free": (None, ptr),
    "tom_method_impacts": (i32, i32, ptr, size, ptr, ptr),
    "tom_method_impacts_log": (i32, i32, ptr, size, ptr, ptr),
    "tom_method_bound": (i32, i32, ptr, size, ptr, ptr),
    "tom_plan_for_target": (i32, i32, ptr, ptr, ptr, f64, ptr),
    "tom_plan_for_budget": (i32, i32, ptr, ptr, ptr, f64, ptr),
    "tom_plan_result": (i32, ptr, ptr),
    "tom_plan_free": (None, ptr),
    "tom_fit_cost": (i32, size, ptr, ptr, ptr),
    "tom_prox_none": (i32, ptr),
    "tom_prox_simplex": (i32, ptr),
    "tom_prox_capped_simplex": (i32, f64, ptr),
    "tom_prox_box": (i32, size, ptr, ptr, ptr),
    "tom_prox_budget": (i32, size, ptr, f64, f64, ptr),
    "tom_prox_non_negative": (i32, ptr),
    "tom_prox_l2_ball": (i32, f64, ptr),
    "tom_prox_l1_ball": (i32, f64, ptr),
    "tom_prox_l1": (i32, f64, ptr),
    "tom_prox_weighted_l1": (i32, size, ptr, ptr),
    "tom_prox_elastic_net": (i32, f64, f64, ptr),
    "tom_prox_group_l2": (i32, size, ptr, ptr, ptr, ptr),
    "tom_prox_overlapping_group_l2": (i32, size, ptr, ptr, ptr, ptr),
    "tom_prox_total_variation": (i32, size, size, i32, f64, ptr),
    "tom_prox_free": (None, ptr),
    "tom_prox_workspace_new": (i32, ptr, size, ptr),
    "tom_prox_workspace_apply": (i32, ptr, size, ptr, f64, f64, f64, ptr, ptr, ptr),
    "tom_prox_workspace_start": (i32, ptr, size, ptr, f64, ptr, f64, f64),
    "tom_prox_workspace_run": (i32, ptr, f64, size, ptr, ptr, ptr, ptr),
    "tom_prox_workspace_reset": (i32, ptr),
    "tom_prox_workspace_free": (None, ptr),
    "tom_problem_robust_hull": (i32, size, size, ptr, i32, ptr, f64, f64, ptr),
    "tom_problem_robust_hull_sparse": (i32, ptr, ptr, f64, f64, ptr),
    "tom_problem_softmax": (i32, size, size, ptr, i32, f64, f64, ptr),
    "tom_problem_softmax_sparse": (i32, ptr, f64, f64, ptr),
    "tom_problem_least_squares": (i32, size, size, ptr, i32, ptr, f64, ptr),
    "tom_problem_least_squares_sparse": (i32, ptr, ptr, f64, ptr),
    "tom_problem_saddle_point": (i32, size, size, ptr, i32, ptr, ptr, ptr),
    "tom_problem_custom": (i32, size, f64, f64, ptr, ptr, ptr),
    "tom_problem_from_function": (i32, size, ptr, ptr, ptr),
    "tom_problem_stochastic": (i32, size, f64, f64, ptr, ptr, ptr),
    "tom_problem_composite": (i32, size, size, i32, i32, f64, ptr, ptr, ptr),
    "tom_problem_set_prox": (i32, ptr, ptr),
    "tom_problem_add_bounds": (i32, ptr, size, ptr, size, ptr),
    "tom_problem_set_custom_prox": (i32, ptr, ptr, ptr),
    "tom_problem_set_solution_radius": (i32, ptr, f64),
    "tom_problem_evaluate": (i32, ptr, size, ptr, f64, ptr),
    "tom_problem_free": (None, ptr),
    "tom_problem_read_data": (i32, ptr, text, size, ptr, ptr, ptr, ptr),
    "tom_problem_set_constraints": (i32, ptr, size, ptr, ptr, i32),
    "tom_problem_set_linear_constraints": (i32, ptr, size, size, ptr, i32, ptr, ptr),
    "tom_problem_set_linear_constraints_sparse": (i32, ptr, ptr, ptr, ptr),
    "tom_problem_set_constraint_numbers": (i32, ptr, size, size, ptr),
    "tom_problem_set_preconditioner": (i32, ptr, ptr, ptr),
    "tom_problem_set_scales": (i32, ptr, size, ptr),
    "tom_problem_set_ranks": (i32, ptr, size, size, ptr, ptr),
    "tom_problem_least_squares_operator": (i32, size, size, i32, ptr, f64, ptr, ptr, ptr),
    "tom_problem_set_loss": (i32, ptr, i32, size, ptr, ptr),
    "tom_prox_total_variation_nd": (i32, size, ptr, i32, f64, f64, f64, i32, i32, ptr),
    "tom_prox_generalized_lasso": (i32, size, size, ptr, i32, ptr, size, ptr, ptr, ptr),
    "tom_prox_generalized_lasso_sparse": (i32, ptr, ptr, size, ptr, ptr, ptr),
    "tom_prox_sum_of": (i32, ptr, ptr, ptr),
    "tom_prox_on_complex": (i32, ptr, ptr),
    "tom_status_name": (text, i32),
    "tom_measure_name": (text, i32),
    "tom_options_new": (i32, ptr),
    "tom_options_set_number": (i32, ptr, text, f64),
    "tom_options_set_text": (i32, ptr, text, text),
    "tom_options_set_array": (i32, ptr, text, size, ptr),
    "tom_options_set_progress": (i32, ptr, ptr, ptr),
    "tom_options_set_log": (i32, ptr, ptr, ptr),
    "tom_options_free": (None, ptr),
    "tom_option_count": (size,),
    "tom_option_find": (i32, text, ptr),
    "tom_option_describe": (i32, size, ptr),
    "tom_minimize": (i32, ptr, ptr, ptr, ptr, size, ptr, ptr),
    "tom_solve": (i32, ptr, ptr, size, ptr, ptr),
    "tom_fgm_solve": (i32, ptr, ptr, size, ptr, ptr),
    "tom_gm_solve": (i32, ptr, ptr, size, ptr, ptr),
    "tom_afb_solve": (i32, ptr, ptr, size, ptr, ptr),
    "tom_prox_linear_solve": (i32, ptr, ptr, size, ptr, ptr),
    "tom_problem_check": (i32, ptr, ptr, size, ptr, ptr),
    "tom_solver_new": (i32, i32, ptr, ptr, size, ptr, ptr),
    "tom_solver_new_checker": (i32, ptr, ptr, size, ptr, ptr),
    "tom_solver_ask": (i32, ptr, ptr),
    "tom_solver_run": (i32, ptr, u64, f64, ptr),
    "tom_solver_tell": (i32, ptr, ptr),
    "tom_solver_stop": (i32, ptr, i32),
    "tom_solver_set_limit": (i32, ptr, text, f64),
    "tom_solver_resume": (i32, ptr),
    "tom_solver_result": (i32, ptr, size, ptr, ptr),
    "tom_solver_gradient": (i32, ptr, size, ptr, ptr),
    "tom_solver_multipliers": (i32, ptr, size, ptr),
    "tom_solver_progress": (i32, ptr, ptr),
    "tom_solver_history": (i32, ptr, size, ptr),
    "tom_solver_take_log": (i32, ptr, ptr),
    "tom_solver_free": (None, ptr),
    "tom_tuner_new": (i32, size, size, ptr, ptr),
    "tom_tuner_evaluate": (i32, ptr, ptr, ptr, size, size, ptr, f64, ptr, ptr, ptr),
    "tom_tuner_confirm": (i32, ptr, ptr, ptr, size, size, ptr, ptr, ptr, ptr),
    "tom_tuner_begin": (i32, ptr, size, ptr, f64),
    "tom_tuner_begin_confirming": (i32, ptr, size, ptr),
    "tom_tuner_ask": (i32, ptr, ptr),
    "tom_tuner_tell": (i32, ptr, ptr),
    "tom_tuner_result": (i32, ptr, size, size, ptr, ptr, ptr, ptr),
    "tom_tuner_history": (i32, ptr, size, ptr),
    "tom_tuner_set_multipliers": (i32, ptr, size, ptr),
    "tom_tuner_forget": (i32, ptr),
    "tom_tuner_free": (None, ptr),
    "tom_solver_save": (i32, ptr, size, ptr, ptr),
    "tom_solver_load": (i32, ptr, size, ptr),
    "tom_tuner_save": (i32, ptr, size, ptr, ptr),
    "tom_tuner_load": (i32, ptr, size, ptr),
    "tom_tuner_saved_sizes": (i32, ptr, size, ptr, ptr, ptr),
}
