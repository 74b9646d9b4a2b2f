/* The gradient of a result, the point of an iteration, and the limits that minimize obeys. */
#include "suite.h"

static tom_signal check_point(void *calls, const tom_iteration *state) {
    double gradient[BOWL_D];
    CHECK(state->d == BOWL_D && fabs(bowl_value(state->x, gradient) - state->objective) < 1e-14);
    ++*(uint64_t *)calls;
    return TOM_CONTINUE;
}

void test_point_and_gradient(void) {
    bowl state = {0};
    double x[BOWL_D] = {0}, gradient[BOWL_D] = {7}, expected[BOWL_D];
    int32_t is_known = 7;
    uint64_t calls = 0;
    tom_problem *problem = bowl_problem(&state);
    tom_options *options;
    tom_solver *solver;
    tom_request request = TOM_INIT(tom_request);
    tom_iteration row = TOM_INIT(tom_iteration);
    OK(tom_options_new(&options));
    OK(tom_options_set_number(options, "history", 1));
    OK(tom_options_set_progress(options, check_point, &calls));
    OK(tom_solver_new(TOM_METHOD_FGM, problem, options, BOWL_D, x, &solver));
    OK(tom_solver_gradient(solver, BOWL_D, gradient, &is_known));
    CHECK(is_known == 0 && gradient[0] == 7);

    OK(tom_solver_ask(solver, &request));
    OK(tom_solver_progress(solver, &row));
    OK(tom_solver_result(solver, BOWL_D, x, NULL));
    OK(tom_solver_gradient(solver, BOWL_D, gradient, &is_known));
    bowl_value(x, expected);
    CHECK(is_known == 1 && memcmp(gradient, expected, sizeof expected) == 0);
    CHECK(calls > 1 && row.iteration == calls && memcmp(row.x, x, sizeof x) == 0);
    OK(tom_solver_history(solver, 0, &row));
    CHECK(row.iteration == 1 && row.d == 0 && row.x == NULL);
    tom_solver_free(solver);
    tom_options_free(options);
    tom_problem_free(problem);
}

void test_finding_an_option(void) {
    size_t index;
    tom_option_info info = TOM_INIT(tom_option_info);
    tom_options *options;
    OK(tom_option_find("max_step", &index));
    OK(tom_option_describe(index, &info));
    CHECK(strcmp(info.name, "max_step") == 0);
    CHECK(tom_option_find("maxeval", NULL) == TOM_ERROR_UNKNOWN_OPTION);
    CHECK(strstr(tom_last_error(), "\"max_work\""));
    OK(tom_options_new(&options));
    CHECK(tom_options_set_array(options, "args", 0, NULL) == TOM_ERROR_UNKNOWN_OPTION);
    CHECK(tom_options_set_text(options, "args", NULL) == TOM_ERROR_UNKNOWN_OPTION);
    tom_options_free(options);
}

/* What a solve of Rosenbrock's function was seen to do, and its result. */
typedef struct descent {
    double accepted[2], longest_step, least_tol, most_tol, steepest;
    tom_report report;
} descent;

static double valley_value(const double *x, double *gradient) {
    const double bend = x[1] - x[0] * x[0], slack = 1 - x[0];
    gradient[0] = -400 * x[0] * bend - 2 * slack;
    gradient[1] = 200 * bend;
    return 100 * bend * bend + slack * slack;
}

static tom_signal valley(void *user, const tom_request *request, tom_answer *answer) {
    descent *seen = user;
    for (int i = 0; i < 2; i++)
        seen->longest_step = fmax(seen->longest_step, fabs(request->point[i] - seen->accepted[i]));
    seen->least_tol = fmin(seen->least_tol, request->accuracy);
    seen->most_tol = fmax(seen->most_tol, request->accuracy);
    answer->value = valley_value(request->point, answer->gradient);
    return TOM_CONTINUE;
}

static tom_signal note_accepted(void *user, const tom_iteration *state) {
    memcpy(((descent *)user)->accepted, state->x, 2 * sizeof(double));
    return TOM_CONTINUE;
}

/* It sets one or two options. */
static descent descend(const char *name, double value, const char *other, double other_value) {
    descent seen = {.accepted = {-1.2, 1}, .least_tol = INFINITY, .report = TOM_INIT(tom_report)};
    double x[2], gradient[2], expected[2];
    int32_t is_known;
    tom_problem *problem;
    tom_options *options;
    tom_solver *solver;
    tom_request request = TOM_INIT(tom_request);
    OK(tom_problem_from_function(2, valley, &seen, &problem));
    OK(tom_options_new(&options));
    OK(tom_options_set_number(options, name, value));
    if (other) OK(tom_options_set_number(options, other, other_value));
    OK(tom_options_set_progress(options, note_accepted, &seen));
    OK(tom_solver_new(TOM_METHOD_AUTO, problem, options, 2, seen.accepted, &solver));
    OK(tom_solver_ask(solver, &request));
    OK(tom_solver_result(solver, 2, x, &seen.report));
    OK(tom_solver_gradient(solver, 2, gradient, &is_known));
    valley_value(x, expected);
    CHECK(is_known && fabs(gradient[0] - expected[0]) + fabs(gradient[1] - expected[1]) < 1e-12);
    seen.steepest = fmax(fabs(gradient[0]), fabs(gradient[1]));
    tom_solver_free(solver);
    tom_options_free(options);
    tom_problem_free(problem);
    return seen;
}

void test_minimize_obeys_its_limits(void) {
    const descent careful = descend("max_step", 0.05, NULL, 0);
    CHECK(careful.report.status == TOM_STATUS_CONVERGED && careful.longest_step <= 0.05 + 1e-12);
    const descent held = descend("min_accuracy", 1e-6, "max_accuracy", 1e-4);
    CHECK(1e-6 <= held.least_tol && held.least_tol <= held.most_tol && held.most_tol <= 1e-4);
    const descent loose = descend("gradient_tolerance", 1e-2, NULL, 0);
    const descent tight = descend("gradient_tolerance", 1e-8, NULL, 0);
    CHECK(loose.report.status == TOM_STATUS_CONVERGED && loose.steepest <= 1e-2);
    CHECK(tight.report.status == TOM_STATUS_CONVERGED && tight.steepest <= 1e-8);
    CHECK(loose.report.iterations < tight.report.iterations);
}
