/* tom_minimize and tom_solve, against closed forms. */
#include "suite.h"

enum { D = 60 };

/* f = <b, K^-1 b>/2 + |x|^2/20, for b[i] = sin(i + 1) + x[i] and K = diag(1 .. D), by warm-started CG. */
typedef struct springs {
    int returns, calls_left;
    double lower, upper, spent, u[D];
} springs;

static tom_signal energy(void *user, const tom_request *request, tom_answer *answer) {
    springs *s = user;
    const double *x = request->point;
    double r[D], p[D], square = 0, work = 0;
    if (--s->calls_left == 0) return TOM_STOP;
    for (int i = 0; i < D; i++) {
        CHECK(s->lower <= x[i] && x[i] <= s->upper);
        p[i] = r[i] = sin(i + 1) + x[i] - (i + 1) * s->u[i];
        square += r[i] * r[i];
    }
    for (; sqrt(square) > request->accuracy && work < 200; work++) {
        double before = square, curvature = 0;
        for (int i = 0; i < D; i++) curvature += (i + 1) * p[i] * p[i];
        square = 0;
        for (int i = 0; i < D; i++) {
            s->u[i] += before / curvature * p[i];
            r[i] -= before / curvature * (i + 1) * p[i];
            square += r[i] * r[i];
        }
        for (int i = 0; i < D; i++) p[i] = r[i] + square / before * p[i];
    }
    s->spent += work;
    answer->value = 0;
    for (int i = 0; i < D; i++) {
        answer->value += (sin(i + 1) + x[i] - (i + 1) * s->u[i] / 2) * s->u[i] + x[i] * x[i] / 20;
        answer->gradient[i] = s->u[i] + x[i] / 10;
    }
    if (s->returns > 2) answer->accuracy = sqrt(square);
    if (s->returns > 3) answer->work = work;
    return TOM_CONTINUE;
}

static void check_minimiser(const springs *s, const double *x, const tom_report *report) {
    CHECK(report->status == TOM_STATUS_CONVERGED);
    CHECK(report->measure == TOM_MEASURE_ESTIMATED_GAP && report->gap == INFINITY);
    for (int i = 0; i < D; i++)
        CHECK(fabs(x[i] - fmin(fmax(-sin(i + 1) / (1 + (i + 1) / 10.0), s->lower), s->upper)) < 1e-3);
}

static void test_inner_cg(int returns, double bound) {
    springs s = {.returns = returns, .lower = -bound, .upper = bound};
    double x[D] = {1};
    tom_prox *box = NULL;
    tom_report report = TOM_INIT(tom_report);
    if (bound < INFINITY) OK(tom_prox_box(1, &s.lower, &s.upper, &box));
    OK(tom_minimize(energy, &s, box, NULL, D, x, &report));
    check_minimiser(&s, x, &report);
    CHECK(returns < 4 || (s.spent > 0 && report.inner_work == s.spent));
    tom_prox_free(box);
}

static void test_resuming(void) {
    springs s = {.returns = 4, .calls_left = 8, .lower = -INFINITY, .upper = INFINITY};
    double x[D] = {0};
    tom_problem *problem;
    tom_solver *solver;
    tom_request request = TOM_INIT(tom_request);
    tom_report report = TOM_INIT(tom_report);
    OK(tom_problem_from_function(D, energy, &s, &problem));
    OK(tom_solver_new(TOM_METHOD_LBFGS, problem, NULL, D, x, &solver));
    OK(tom_solver_ask(solver, &request));
    OK(tom_solver_result(solver, D, x, &report));
    CHECK(report.status == TOM_STATUS_STOPPED);
    OK(tom_solver_resume(solver));
    OK(tom_solver_ask(solver, &request));
    OK(tom_solver_result(solver, D, x, &report));
    check_minimiser(&s, x, &report);
    tom_solver_free(solver);
    tom_problem_free(problem);
}

static tom_signal uphill(void *user, const tom_request *request, tom_answer *answer) {
    const tom_signal signal = energy(user, request, answer);
    answer->gradient[3] = -answer->gradient[3];
    return signal;
}

static void test_checking(tom_oracle_callback function, int status) {
    springs s = {.returns = 4, .lower = -0.2, .upper = 0.2};
    const double x[D] = {0};
    tom_problem *problem;
    tom_prox *box;
    tom_report report = TOM_INIT(tom_report);
    OK(tom_problem_from_function(D, function, &s, &problem));
    OK(tom_prox_box(1, &s.lower, &s.upper, &box));
    OK(tom_problem_set_prox(problem, box));
    OK(tom_problem_check(problem, NULL, D, x, &report));
    CHECK(report.status == status);
    tom_prox_free(box);
    tom_problem_free(problem);
}

static void test_refusals_leave_the_start(void) {
    double x[] = {3, NAN};
    CHECK(tom_minimize(NULL, NULL, NULL, NULL, 1, x, NULL) == TOM_ERROR_INVALID_ARGUMENT);
    CHECK(strstr(tom_last_error(), "function"));
    CHECK(tom_minimize(energy, NULL, NULL, NULL, 2, x, NULL) == TOM_ERROR_INVALID_ARGUMENT);
    CHECK(strstr(tom_last_error(), "x[1]") && x[0] == 3);
}

/* The lasso's minimiser is (2.5, 0). */
static void test_solve_keeps_the_certificate(void) {
    const double a[] = {1, 0, 0, 2}, b[] = {3, 0.1}, optimum = 0.125 + 0.005 + 1.25;
    double x[2] = {0};
    tom_problem *problem;
    tom_prox *l1;
    tom_report report = TOM_INIT(tom_report);
    OK(tom_problem_least_squares(2, 2, a, TOM_ROW_MAJOR, b, 0, &problem));
    OK(tom_prox_l1(0.5, &l1));
    OK(tom_problem_set_prox(problem, l1));
    OK(tom_solve(problem, NULL, 2, x, &report));
    CHECK(report.gap <= 1e-6 && fabs(report.objective - optimum) <= report.gap + 1e-15);
    tom_prox_free(l1);
    tom_problem_free(problem);
}

void test_minimize(void) {
    for (int returns = 2; returns <= 4; returns++) {
        test_inner_cg(returns, INFINITY);
        test_inner_cg(returns, 0.2);
    }
    test_resuming();
    test_checking(energy, TOM_STATUS_CHECK_PASSED);
    test_checking(uphill, TOM_STATUS_WRONG_GRADIENT);
    test_refusals_leave_the_start();
    test_solve_keeps_the_certificate();
}
