/* Callers built with another release's structs. */
#include "suite.h"

enum { CANARY = 0xA5, ROOM = 1024 };

static void write_schedule_report(void *out) {
    double a[] = {1, 4}, delta[2];
    tom_cost *cost;
    OK(tom_cost_power(1, &cost));
    OK(tom_schedule_offline(2, a, NULL, cost, 1, 0, INFINITY, delta, out));
    tom_cost_free(cost);
}

static void write_prox_report(void *out) {
    double point[] = {3, -2}, x[2];
    tom_prox *prox;
    tom_prox_workspace *workspace;
    OK(tom_prox_l1(1, &prox));
    OK(tom_prox_workspace_new(prox, 2, &workspace));
    OK(tom_prox_workspace_apply(workspace, 2, point, 1, 0, INFINITY, x, NULL, out));
    tom_prox_workspace_free(workspace);
    tom_prox_free(prox);
}

static void write_option_info(void *out) { OK(tom_option_describe(0, out)); }

static void write_report(void *out) {
    bowl state = {0};
    double x[BOWL_D] = {0};
    tom_problem *problem = bowl_problem(&state);
    OK(tom_fgm_solve(problem, NULL, BOWL_D, x, out));
    tom_problem_free(problem);
}

static tom_solver *bowl_solver(void) {
    double x[BOWL_D] = {0};
    tom_problem *problem = bowl_problem(NULL);
    tom_solver *solver;
    OK(tom_solver_new(TOM_METHOD_FGM, problem, NULL, BOWL_D, x, &solver));
    tom_problem_free(problem);
    return solver;
}

static void write_request(void *out) {
    tom_solver *solver = bowl_solver();
    OK(tom_solver_ask(solver, out));
    tom_solver_free(solver);
}

static void write_iteration(void *out) {
    tom_solver *solver = bowl_solver();
    OK(tom_solver_progress(solver, out));
    tom_solver_free(solver);
}

/* Every length that a struct may once have had, and a longer one. */
static void check_every_size(void (*write)(void *), size_t full) {
    size_t buffer[ROOM / sizeof(size_t)], first_field = 0;
    const unsigned char *bytes = (unsigned char *)buffer;
    CHECK(full + sizeof(size_t) < ROOM);
    for (size_t size = full + sizeof(size_t); size >= 2 * sizeof(size_t); size -= sizeof(size_t)) {
        memset(buffer, CANARY, ROOM);
        size_t unwritten = buffer[1];
        buffer[0] = size;
        write(buffer);
        if (size > full) first_field = buffer[1];
        CHECK(buffer[0] == size && buffer[1] != unwritten && buffer[1] == first_field);
        for (size_t i = size < full ? size : full; i < ROOM; i++) CHECK(bytes[i] == CANARY);
    }
}

void test_older_and_newer_structs(void) {
    check_every_size(write_schedule_report, sizeof(tom_schedule_report));
    check_every_size(write_prox_report, sizeof(tom_prox_report));
    check_every_size(write_option_info, sizeof(tom_option_info));
    check_every_size(write_report, sizeof(tom_report));
    check_every_size(write_request, sizeof(tom_request));
    check_every_size(write_iteration, sizeof(tom_iteration));
}

/* Past its size, this answer holds pointers that would crash whoever followed them. */
void test_older_answer(void) {
    double gradient[BOWL_D], x[] = {0.5, 0.25, 0.25}, b[BOWL_D] = {0};
    tom_answer answer, before;
    memset(&answer, CANARY, sizeof answer);
    answer.size = offsetof(tom_answer, prox);
    answer.accuracy = answer.work = 0;
    answer.gradient = gradient;

    tom_solver *solver = bowl_solver();
    tom_request request = TOM_INIT(tom_request);
    tom_report report = TOM_INIT(tom_report);
    while (OK(tom_solver_ask(solver, &request)), request.kind != TOM_REQUEST_FINISHED) {
        answer.value = bowl_value(request.point, gradient);
        OK(tom_solver_tell(solver, &answer));
    }
    OK(tom_solver_result(solver, BOWL_D, NULL, &report));
    CHECK(report.status == TOM_STATUS_CONVERGED);
    tom_solver_free(solver);

    tom_problem *half_square;
    memset(&answer.gradient, CANARY, sizeof answer.gradient);
    answer.size = offsetof(tom_answer, gradient);
    before = answer;
    OK(tom_problem_least_squares(BOWL_D, BOWL_D, NULL, TOM_ROW_MAJOR, b, 0, &half_square));
    OK(tom_problem_evaluate(half_square, BOWL_D, x, 0, &answer));
    CHECK(fabs(answer.value - 0.1875) < 1e-14);
    CHECK(memcmp(&answer.gradient, &before.gradient, sizeof answer - answer.size) == 0);
    tom_problem_free(half_square);
}
