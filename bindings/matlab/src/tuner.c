/* Tuners, by ask and tell. An entry's `residuals` is its count of values. */
#include "command.h"
#include "errors.h"
#include "input.h"
#include "output.h"
#include "registry.h"

static void tuner_new(mxArray **out, const mxArray **in) {
    (void)out;
    entry *empty = entry_of(in[0], EMPTY);
    size_t d = read_count(in[1], "d"), rows = read_count(in[2], "count");
    tom_tuner *tuner;
    require_ok(tom_tuner_new(d, rows - 1, entry_of(in[3], OPTIONS)->object, &tuner));
    empty->residuals = rows;
    adopt(empty, TUNER, tuner, d);
}

/* The tolerance and the point of the open request, which are empty if there is none. */
static void put_request(mxArray **out, tom_tuner *tuner) {
    tom_request request = TOM_INIT(tom_request);
    require_ok(tom_tuner_ask(tuner, &request));
    bool is_open = request.kind != TOM_REQUEST_FINISHED;
    out[0] = copied_column(&request.accuracy, is_open);
    out[1] = copied_column(request.point, is_open ? request.d : 0);
}

/* Without an accuracy, it begins a confirmation. */
static void tuner_begin(mxArray **out, const mxArray **in) {
    const entry *tuner = entry_of(in[0], TUNER);
    size_t d = tuner->length;
    const double *x = read_exactly(in[1], "x", d);
    if (is_absent(in[2])) require_ok(tom_tuner_begin_confirming(tuner->object, d, x));
    else require_ok(tom_tuner_begin(tuner->object, d, x, read_number(in[2], "accuracy")));
    put_request(out, tuner->object);
}

static void tuner_tell(mxArray **out, const mxArray **in) {
    const entry *tuner = entry_of(in[0], TUNER);
    size_t rows = tuner->residuals;
    const double *values = read_exactly(read_field(in[1], "value"), "fun's value", rows);
    /* tom_answer's arrays are not const, but tom_tuner_tell only copies them. */
    tom_answer answer = TOM_INIT(tom_answer);
    answer.value = values[0];
    answer.constraints = (double *)values + 1;
    answer.gradient = (double *)read_exactly(read_field(in[1], "gradient"), "fun's gradient",
                                             rows * tuner->length);
    READ(answer, in[1], accuracy);
    READ(answer, in[1], work);
    READ(answer, in[1], precision);
    require_ok(tom_tuner_tell(tuner->object, &answer));
    put_request(out, tuner->object);
}

static void tuner_result(mxArray **out, const mxArray **in) {
    const entry *tuner = entry_of(in[0], TUNER);
    out[0] = new_column(tuner->residuals);
    out[1] = mxCreateDoubleMatrix((mwSize)tuner->length, (mwSize)tuner->residuals, mxREAL);
    out[2] = new_column(tuner->residuals);
    require_ok(tom_tuner_result(tuner->object, tuner->length, tuner->residuals - 1, mxGetPr(out[0]),
                                mxGetPr(out[1]), mxGetPr(out[2]), NULL));
}

/* The report after an evaluation, counted from 1, or the present one for []. */
static void tuner_report(mxArray **out, const mxArray **in) {
    const entry *tuner = entry_of(in[0], TUNER);
    size_t d = tuner->length, m = tuner->residuals - 1;
    tom_tuner_report report = TOM_INIT(tom_tuner_report);
    if (is_absent(in[1])) require_ok(tom_tuner_result(tuner->object, d, m, NULL, NULL, NULL, &report));
    else require_ok(tom_tuner_history(tuner->object, read_count(in[1], "index") - 1, &report));
    out[0] = new_struct();
    PUT(out[0], report, objective);
    PUT(out[0], report, value_error);
    PUT(out[0], report, gradient_error);
    PUT(out[0], report, inner_tolerance);
    PUT(out[0], report, evaluations);
    PUT(out[0], report, oracle_calls);
    PUT(out[0], report, inner_work);
    PUT(out[0], report, cost_exponent);
    put(out[0], "is_misled", mxCreateLogicalScalar(report.is_misled != 0));
}

static void tuner_set_multipliers(mxArray **out, const mxArray **in) {
    (void)out;
    vector given = read_vector(in[1], "multipliers");
    require_ok(
        tom_tuner_set_multipliers(entry_of(in[0], TUNER)->object, given.length, given.values));
}

static void tuner_forget(mxArray **out, const mxArray **in) {
    (void)out;
    require_ok(tom_tuner_forget(entry_of(in[0], TUNER)->object));
}

const command tuner_commands[] = {
    {"tuner_begin", 3, tuner_begin},
    {"tuner_tell", 2, tuner_tell},
    {"tuner_result", 1, tuner_result},
    {"tuner_report", 2, tuner_report},
    {"tuner_new", 4, tuner_new},
    {"tuner_set_multipliers", 2, tuner_set_multipliers},
    {"tuner_forget", 1, tuner_forget},
    {NULL, 0, NULL},
};
