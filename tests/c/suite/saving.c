/* Saving and loading, as bytes and in a checkpoint. */
#include "suite.h"

enum { D = 10, PATH = 512 };

/* f = sum (i + 1)^2 (x[i] - centre)^2 / 2, off by its tolerance, and perhaps the constraint sum x. */
typedef struct valley {
    double centre;
    int is_constrained, calls, last_call;
} valley;

static tom_signal depth(void *user, const tom_request *request, tom_answer *answer) {
    valley *v = user;
    double total = 0;
    if (++v->calls == v->last_call) return TOM_STOP;
    answer->value = request->accuracy;
    for (size_t i = 0; i < request->d; i++) {
        double offset = request->point[i] - v->centre, slope = (double)((i + 1) * (i + 1)) * offset;
        answer->value += slope * offset / 2;
        answer->gradient[i] = slope + request->accuracy;
        total += request->point[i];
        if (v->is_constrained) answer->jacobian[i] = 1;
    }
    if (v->is_constrained) answer->constraints[0] = total;
    return TOM_CONTINUE;
}

static tom_error new_solver(valley *v, const tom_options *options, tom_solver **solver) {
    const double start[D] = {0}, lower = -INFINITY, upper = D - 1;
    tom_problem *problem;
    OK(tom_problem_from_function(D, depth, v, &problem));
    if (v->is_constrained) OK(tom_problem_set_constraints(problem, 1, &lower, &upper, TOM_DERIVATIVES_ROW_MAJOR));
    tom_error error = tom_solver_new(TOM_METHOD_AUTO, problem, options, D, start, solver);
    tom_problem_free(problem);
    return error;
}

static tom_error run(tom_solver *solver) {
    tom_request request = TOM_INIT(tom_request);
    return tom_solver_ask(solver, &request);
}

/* It frees the solver too. */
static void check_solves(tom_solver *solver, const valley *v) {
    double x[D], shares = 0;
    tom_report report = TOM_INIT(tom_report);
    OK(run(solver));
    OK(tom_solver_result(solver, D, x, &report));
    CHECK(report.status == TOM_STATUS_CONVERGED);
    for (int i = 1; i <= D; i++) shares += 1.0 / (i * i);
    for (int i = 1; i <= D; i++) CHECK(fabs(x[i - 1] - 1 + v->is_constrained / (i * i * shares)) < 1e-3);
    tom_solver_free(solver);
}

static int is_refused(tom_error error, tom_error wanted, const char *words) {
    return error == wanted && strstr(tom_last_error(), words);
}

static tom_options *with_checkpoint(const char *path, const char *ending) {
    char whole[2 * PATH];
    tom_options *options;
    snprintf(whole, sizeof whole, "%s%s", path, ending);
    OK(tom_options_new(&options));
    OK(tom_options_set_text(options, "checkpoint", whole));
    return options;
}

static void test_solve_goes_on(const char *path, int is_constrained) {
    valley whole = {1, is_constrained, 0, 0}, broken = whole, changed = {2, is_constrained, 0, 0};
    tom_options *options = with_checkpoint(path, "");
    tom_solver *solver;
    size_t length;
    OK(new_solver(&whole, NULL, &solver));
    check_solves(solver, &whole);
    broken.last_call = whole.calls / 2;
    OK(new_solver(&broken, options, &solver));
    OK(run(solver));
    OK(tom_solver_save(solver, 0, NULL, &length));
    char *bytes = malloc(length);
    CHECK(is_refused(tom_solver_save(solver, length - 1, bytes, &length), TOM_ERROR_INVALID_ARGUMENT, "capacity"));
    OK(tom_solver_save(solver, length, bytes, &length));
    tom_solver_free(solver);

    OK(new_solver(&changed, options, &solver));
    CHECK(is_refused(run(solver), TOM_ERROR_INVALID_ARGUMENT, "function has changed"));
    tom_solver_free(solver);
    for (int from_file = 0; from_file < 2; from_file++) {
        valley rest = broken;
        OK(new_solver(&rest, from_file ? options : NULL, &solver));
        CHECK(is_refused(tom_solver_load(solver, length / 2, bytes), TOM_ERROR_INVALID_ARGUMENT, "damaged"));
        if (!from_file) OK(tom_solver_load(solver, length, bytes));
        check_solves(solver, &rest);
        CHECK(rest.calls <= whole.calls + 8);
    }

    FILE *file = fopen(path, "wb");
    CHECK(file && fwrite(bytes, 1, length / 2, file) == length / 2 && fclose(file) == 0);
    CHECK(is_refused(new_solver(&whole, options, &solver), TOM_ERROR_INVALID_ARGUMENT, "damaged"));
    CHECK(remove(path) == 0);
    tom_options_free(options);
    free(bytes);
}

static void descend(tom_tuner *tuner, valley *v, int steps, double *x) {
    for (double gradient[2]; steps > 0; steps--) {
        OK(tom_tuner_evaluate(tuner, depth, v, 2, 0, x, INFINITY, NULL, gradient, NULL));
        x[0] -= 0.4 * gradient[0], x[1] -= 0.4 * gradient[1];
    }
}

static void test_tuner_goes_on(const char *path) {
    valley v = {1, 0, 0, 0}, changed = {2, 0, 0, 0};
    double x[] = {5, -3}, again[] = {5, -3};
    tom_options *options = with_checkpoint(path, "");
    tom_tuner *first, *replaying, *loaded;
    size_t d, m, length;
    CHECK(tom_tuner_saved_sizes(options, 0, NULL, &d, &m) == TOM_OK && d == 0 && m == 0);
    OK(tom_tuner_new(2, 0, options, &first));
    descend(first, &v, 15, x);
    OK(tom_tuner_save(first, 0, NULL, &length));
    char *bytes = malloc(length), answers[2 * PATH];
    OK(tom_tuner_save(first, length, bytes, &length));
    tom_tuner_free(first);

    CHECK(tom_tuner_saved_sizes(options, 0, NULL, &d, &m) == TOM_OK && d == 2 && m == 0);
    OK(tom_tuner_new(d, m, options, &replaying));
    v.calls = 0;
    descend(replaying, &v, 14, again);
    CHECK(v.calls == 0);
    descend(replaying, &v, 1, again);
    CHECK(again[0] == x[0] && again[1] == x[1]);
    tom_tuner_free(replaying);

    CHECK(tom_tuner_saved_sizes(NULL, length, bytes, &d, &m) == TOM_OK && d == 2 && m == 0);
    OK(tom_tuner_new(d, m, NULL, &loaded));
    OK(tom_tuner_load(loaded, length, bytes));
    CHECK(is_refused(tom_tuner_evaluate(loaded, depth, &changed, 2, 0, x, INFINITY, NULL, NULL, NULL),
                     TOM_ERROR_INVALID_ARGUMENT, "function has changed"));
    descend(loaded, &v, 25, x);
    CHECK(fabs(x[0] - 1) < 1e-6 && fabs(x[1] - 1) < 1e-6);
    tom_tuner_free(loaded);

    snprintf(answers, sizeof answers, "%s.tom-answers", path);
    CHECK(remove(path) == 0 && remove(answers) == 0);
    tom_options_free(options);
    free(bytes);
}

void test_saving(void) {
    char path[PATH];
    unused_path(path, sizeof path);
    test_solve_goes_on(path, 0);
    test_solve_goes_on(path, 1);
    test_tuner_goes_on(path);

    double x = 0;
    tom_options *nowhere = with_checkpoint(path, "/run.tom");
    CHECK(is_refused(tom_minimize(depth, NULL, NULL, nowhere, 1, &x, NULL), TOM_ERROR_FILE, "does not exist"));
    tom_options_free(nowhere);
}
