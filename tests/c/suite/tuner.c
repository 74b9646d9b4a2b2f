/* A tuner with a constraint, by callback and by ask and tell. */
#include "suite.h"

/* x0^2 + x1^2 and the constraint x0 + 2 x1, each off by the tolerance. */
static tom_signal rows(void *user, const tom_request *request, tom_answer *answer) {
    const double *x = request->point, error = request->accuracy;
    const double gradients[] = {2 * x[0] + error, 2 * x[1], 1, 2 - error};
    answer->value = x[0] * x[0] + x[1] * x[1] + error;
    answer->constraints[0] = x[0] + 2 * x[1] - error;
    memcpy(answer->gradient, gradients, sizeof gradients);
    return user ? *(tom_signal *)user : TOM_CONTINUE;
}

static tom_signal reenter(void *tuner, const tom_request *request, tom_answer *answer) {
    CHECK(tom_tuner_forget(tuner) == TOM_ERROR_OUT_OF_ORDER);
    tom_tuner_free(tuner);
    return rows(NULL, request, answer);
}

static tom_signal never(void *user, const tom_request *request, tom_answer *answer) {
    CHECK(!"the function was called");
    return rows(user, request, answer);
}

static int is_invalid(tom_error error, const char *message) {
    return error == TOM_ERROR_INVALID_ARGUMENT && strcmp(tom_last_error(), message) == 0;
}

/* The tuner has 2 variables, 1 constraint and an answer. */
static void refuses_sizes(tom_tuner *tuner, size_t d, size_t m, const char *message) {
    double x[] = {7, 8, 9}, out[9] = {0};
    tom_tuner_report report = TOM_INIT(tom_tuner_report);
    CHECK(is_invalid(tom_tuner_evaluate(tuner, never, NULL, d, m, x, INFINITY, out, out + 3, &report), message));
    CHECK(is_invalid(tom_tuner_confirm(tuner, never, NULL, d, m, x, out, out + 3, &report), message));
    CHECK(is_invalid(tom_tuner_result(tuner, d, m, out, out + 3, NULL, &report), message));
    CHECK(is_invalid(tom_tuner_result(tuner, d, m, NULL, NULL, NULL, &report), message));
    for (int i = 0; i < 9; i++) CHECK(out[i] == 0);
    CHECK(report.evaluations == 0);
}

void test_tuner(void) {
    tom_tuner *by_callback, *by_asking;
    tom_signal stop = TOM_STOP;
    double x[] = {3, 4}, values[2], gradients[4], told[2], errors[2];
    CHECK(tom_tuner_new(2, 1, NULL, &by_callback) == TOM_OK && tom_tuner_new(2, 1, NULL, &by_asking) == TOM_OK);
    CHECK(tom_tuner_evaluate(by_callback, rows, &stop, 2, 1, x, INFINITY, values, NULL, NULL) == TOM_ERROR_CALLBACK);
    for (int step = 0; step < 10; step++, x[0] /= 2, x[1] /= 2) {
        tom_request request = TOM_INIT(tom_request);
        CHECK(tom_tuner_begin(by_asking, 2, x, INFINITY) == TOM_OK);
        while (tom_tuner_ask(by_asking, &request) == TOM_OK && request.kind != TOM_REQUEST_FINISHED) {
            tom_answer answer = TOM_INIT(tom_answer);
            answer.gradient = gradients, answer.constraints = values;
            rows(NULL, &request, &answer);
            CHECK(tom_tuner_tell(by_asking, &answer) == TOM_OK);
        }
        CHECK(tom_tuner_result(by_asking, 2, 1, told, NULL, errors, NULL) == TOM_OK);
        CHECK(fabs(told[0] - x[0] * x[0] - x[1] * x[1]) <= errors[0]);
        CHECK(fabs(told[1] - x[0] - 2 * x[1]) <= errors[1]);
        CHECK(tom_tuner_evaluate(by_callback, reenter, by_callback, 2, 1, x, INFINITY, values, gradients, NULL) == TOM_OK);
        CHECK(values[0] == told[0] && values[1] == told[1] && fabs(gradients[3] - 2) < 0.1);
    }
    CHECK(tom_tuner_confirm(by_callback, rows, NULL, 2, 1, x, values, NULL, NULL) == TOM_OK);
    CHECK(fabs(values[1] - x[0] - 2 * x[1]) < 1e-10);
    refuses_sizes(by_callback, 1, 1, "d must be the problem's dimension, 2, but is 1");
    refuses_sizes(by_callback, 3, 1, "d must be the problem's dimension, 2, but is 3");
    refuses_sizes(by_callback, 2, 0, "m must be the problem's number of constraints, 1, but is 0");
    refuses_sizes(by_callback, 2, 2, "m must be the problem's number of constraints, 1, but is 2");
    CHECK(tom_tuner_result(by_callback, 2, 1, told, NULL, NULL, NULL) == TOM_OK && told[1] == values[1]);
    tom_tuner_free(by_callback);
    tom_tuner_free(by_asking);
}
