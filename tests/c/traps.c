/* A host with floating-point settings of its own keeps them, and gets the answers of any other host. */
#include "support.h"

#include <fenv.h>
#include <float.h>
#ifdef __x86_64__
#include <xmmintrin.h>
#endif

/* All that a host can see of its floating-point state. */
typedef struct state {
    uint64_t control, x87_control, flags;
} state;

static state current_state(void) {
    state now = {.flags = (uint64_t)fetestexcept(FE_ALL_EXCEPT)};
#ifdef __x86_64__
    uint16_t x87;
    __asm__ volatile("fnstcw %0" : "=m"(x87));
    now.control = _mm_getcsr(), now.x87_control = x87;
#else
    __asm__ volatile("mrs %0, fpcr" : "=r"(now.control));
#endif
    return now;
}

/* Most ARM processors have no traps, and ignore those bits. */
static void trap(int exceptions) {
#ifdef __x86_64__
    const uint16_t x87 = (uint16_t)(current_state().x87_control & ~(unsigned)exceptions);
    __asm__ volatile("fldcw %0" : : "m"(x87));
    _mm_setcsr(_mm_getcsr() & ~((unsigned)exceptions << 7));
#else
    feenableexcept(exceptions);
#endif
}

/* It is never inlined, so that no arithmetic moves across it. MinGW's fesetenv would leave SSE out. */
__attribute__((noinline)) static void set_control(uint64_t control) {
#ifdef __x86_64__
    _mm_setcsr((unsigned)control);
#else
    __asm__ volatile("msr fpcr, %0" : : "r"(control));
#endif
}

#ifdef __x86_64__
enum { USUAL_CONTROL = 0x1f80, FLUSHING = 0x8040 };
#else
enum { USUAL_CONTROL = 0, FLUSHING = 1 << 24 };
#endif

static void use_the_defaults(void) {
    fesetenv(FE_DFL_ENV);
    set_control(USUAL_CONTROL);
}

static void trap_everything(void) { trap(FE_ALL_EXCEPT); }
static void round_upwards(void) { fesetround(FE_UPWARD); }
static void raise_flags(void) { feraiseexcept(FE_DIVBYZERO | FE_OVERFLOW); }
static void flush_subnormals(void) { set_control(USUAL_CONTROL | FLUSHING); }

static state expected;

static void expect_the_hosts_state(void) {
    const state now = current_state();
    CHECK(memcmp(&now, &expected, sizeof now) == 0);
}

#define KEEPS(call) (OK(call), expect_the_hosts_state())

enum { COST, TERM, ORACLE, PROGRESS, LOG, INTERRUPT, KINDS };
static int calls[KINDS];

/* A callback does its own sums under the defaults, so that every host gives the same replies. */
static void begin_callback(int kind) {
    expect_the_hosts_state();
    calls[kind]++;
    set_control(USUAL_CONTROL);
}

static tom_signal end_callback(void) {
    set_control(expected.control);
#ifndef __x86_64__ /* where the flags are in the same register */
    __asm__ volatile("msr fpsr, %0" : : "r"(expected.flags) : "memory");
#endif
    return TOM_CONTINUE;
}

static tom_signal cost(void *unused, double x, double *y) {
    (void)unused;
    begin_callback(COST);
    *y = 1 / x;
    return end_callback();
}

static tom_signal slope(void *unused, double x, double *y) {
    (void)unused;
    begin_callback(COST);
    *y = -1 / (x * x);
    return end_callback();
}

static tom_signal falling(void *unused, size_t k, double s, double *value, double *derivative) {
    (void)unused;
    begin_callback(TERM);
    *value = (double)(k + 1) / s, *derivative = -*value / s;
    return end_callback();
}

static tom_signal linear(void *unused, size_t k, double s, double *value, double *derivative) {
    (void)unused, (void)k;
    begin_callback(TERM);
    *value = s, *derivative = 1;
    return end_callback();
}

static tom_signal bowl(void *unused, const tom_request *request, tom_answer *answer) {
    (void)unused;
    tom_cost *nested;
    KEEPS(tom_cost_power(0.3, &nested));
    tom_cost_free(nested);
    begin_callback(ORACLE);
    const double offset = request->point[0] - 1, square = offset * offset;
    answer->value = 1 + square + square * square / 3;
    answer->gradient[0] = offset * (2 + 4 * square / 3);
    return end_callback();
}

static tom_signal progress(void *unused, const tom_iteration *iteration) {
    (void)unused, (void)iteration;
    begin_callback(PROGRESS);
    return end_callback();
}

static tom_signal log_line(void *unused, const char *line) {
    (void)unused, (void)line;
    begin_callback(LOG);
    return end_callback();
}

static tom_signal interrupt(void *unused) {
    (void)unused;
    begin_callback(INTERRUPT);
    end_callback();
    return TOM_STOP;
}

typedef struct answers {
    double offline[3], custom[3], online[5], allocated[3], minimum, tuned, subnormal, threaded[THREADED_D];
} answers;

static void schedule(answers *found) {
    static const double a[] = {1, 4, 9, 16, 25}, lower[] = {0.1, 0.1, 0.1}, upper[] = {9, 9, 9};
    tom_cost *power, *custom;
    tom_online *online;
    KEEPS(tom_cost_power(0.7, &power));
    KEEPS(tom_cost_custom(cost, slope, NULL, NULL, INFINITY, &custom));
    KEEPS(tom_schedule_offline(3, a, NULL, power, 1e-3, 0, INFINITY, found->offline, NULL));
    KEEPS(tom_schedule_offline(3, a, NULL, custom, 1e-3, 0, INFINITY, found->custom, NULL));
    KEEPS(tom_online_new(3, a, NULL, power, 1e-3, 0, INFINITY, &online));
    for (int k = 0; k < 5; k++) KEEPS(tom_online_next(online, a[k], 1, &found->online[k]));
    CHECK(tom_online_next(online, NAN, 1, found->online) == TOM_ERROR_INVALID_ARGUMENT);
    KEEPS(tom_allocate(3, falling, linear, NULL, 3, lower, upper, found->allocated, NULL));
    tom_online_free(online);
    tom_cost_free(custom);
    tom_cost_free(power);
}

static void minimize(answers *found) {
    tom_options *options;
    tom_tuner *tuner;
    tom_report report = TOM_INIT(tom_report);
    const double x = 0.3;
    KEEPS(tom_options_new(&options));
    KEEPS(tom_options_set_progress(options, progress, NULL));
    KEEPS(tom_options_set_log(options, log_line, NULL));
    KEEPS(tom_minimize(bowl, NULL, NULL, options, 1, &found->minimum, &report));
    CHECK(report.status == TOM_STATUS_CONVERGED);
    KEEPS(tom_tuner_new(1, 0, NULL, &tuner));
    KEEPS(tom_tuner_evaluate(tuner, bowl, NULL, 1, 0, &x, INFINITY, &found->tuned, NULL, NULL));
    tom_tuner_free(tuner);
    tom_options_free(options);
}

static void shrink_a_subnormal(answers *found) {
    static const double point = 3 * DBL_MIN / 4;
    tom_prox *l1;
    tom_prox_workspace *workspace;
    KEEPS(tom_prox_l1(DBL_MIN / 4, &l1));
    KEEPS(tom_prox_workspace_new(l1, 1, &workspace));
    KEEPS(tom_prox_workspace_apply(workspace, 1, &point, 1, 0, INFINITY, &found->subnormal, NULL, NULL));
    tom_prox_workspace_free(workspace);
    tom_prox_free(l1);
}

static void solve_on_threads(answers *found, const double *scenarios) {
    static double x[THREADED_D];
    tom_problem *problem;
    tom_options *options;
    KEEPS(tom_problem_softmax(THREADED_N, THREADED_D, scenarios, TOM_ROW_MAJOR, 5, 0.1, &problem));
    KEEPS(tom_options_new(&options));
    KEEPS(tom_options_set_number(options, "threads", 2));
    KEEPS(tom_options_set_number(options, "max_iterations", 5));
    KEEPS(tom_fgm_solve(problem, options, THREADED_D, found->threaded, NULL));

    /* This solve lasts until the interrupt callback is called. */
    KEEPS(tom_options_set_number(options, "max_iterations", 1e9));
    KEEPS(tom_options_set_number(options, "tolerance", 0));
    KEEPS(tom_options_set_number(options, "patience", INFINITY));
    memset(x, 0, sizeof x);
    tom_set_interrupt_callback(interrupt, NULL);
    KEEPS(tom_gm_solve(problem, options, THREADED_D, x, NULL));
    tom_set_interrupt_callback(NULL, NULL);
    tom_options_free(options);
    tom_problem_free(problem);
}

static answers run_as(void (*host)(void), const double *scenarios) {
    answers found = {0};
    memset(calls, 0, sizeof calls);
    use_the_defaults();
    host();
    expected = current_state();
    schedule(&found);
    minimize(&found);
    shrink_a_subnormal(&found);
    solve_on_threads(&found, scenarios);
    expect_the_hosts_state();
    use_the_defaults();
    for (int kind = 0; kind < KINDS; kind++) CHECK(calls[kind] > 0);
    return found;
}

static tom_signal change_the_state(void *unused, const tom_request *request, tom_answer *answer) {
    const tom_signal signal = bowl(unused, request, answer);
    raise_flags();
    round_upwards();
    expected = current_state();
    return signal;
}

static void test_what_a_callback_changes_stays(void) {
    double x = 0;
    expected = current_state();
    KEEPS(tom_minimize(change_the_state, NULL, NULL, NULL, 1, &x, NULL));
    CHECK(fegetround() == FE_UPWARD && fetestexcept(FE_OVERFLOW));
}

int main(void) {
    /* The strictest host goes first, and so meets the library's one-off checks too. */
    void (*const hosts[])(void) = {trap_everything, use_the_defaults, round_upwards, raise_flags, flush_subnormals};
    double *scenarios = random_numbers(THREADED_N * THREADED_D, 1);
    const answers first = run_as(hosts[0], scenarios);
    CHECK(fabs(first.minimum - 1) < 1e-3 && first.subnormal == DBL_MIN / 2);
    for (size_t i = 1; i < COUNT(hosts); i++) {
        const answers other = run_as(hosts[i], scenarios);
        CHECK(memcmp(&first, &other, sizeof first) == 0);
    }
    test_what_a_callback_changes_stays();
    free(scenarios);
    return EXIT_SUCCESS;
}
