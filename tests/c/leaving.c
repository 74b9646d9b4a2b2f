/* A process ends with its own status, whatever its other threads are solving. */
#include "support.h"

#include <pthread.h>

enum { N = 300, SOLVERS = 3, TRIALS = 25, STATUS = 7 };

static __thread int is_leaving_in_blas;
static pthread_barrier_t under_way;

static void solve(void) {
    double *scenarios = random_numbers(N * N, 1), x[N] = {0};
    tom_problem *problem;
    tom_report report = TOM_INIT(tom_report);
    OK(tom_problem_robust_hull(N, N, scenarios, TOM_ROW_MAJOR, NULL, 0.01, 0.1, &problem));
    OK(tom_fgm_solve(problem, NULL, N, x, &report));
    CHECK(report.status == TOM_STATUS_CONVERGED);
    tom_problem_free(problem);
    free(scenarios);
}

static void *keep_solving(void *unused) {
    solve();
    pthread_barrier_wait(&under_way);
    for (;;) solve();
    return unused;
}

static void leave(void) { exit(STATUS); }

static void leave_from_a_fork(void) {
    pid_t child = fork();
    if (child == 0) {
        alarm(60);
        solve();
        leave();
    }
    exit(wait_for(child));
}

/* As a signal's handler may. The linker sends the library's calls here. */
void __real_cblas_dgemv(int, int, int, int, double, const double *, int, const double *, int, double, double *, int);
void __wrap_cblas_dgemv(int order, int form, int m, int n, double alpha, const double *a, int lda, const double *x,
                        int x_stride, double beta, double *y, int y_stride) {
    if (is_leaving_in_blas) leave();
    __real_cblas_dgemv(order, form, m, n, alpha, a, lda, x, x_stride, beta, y, y_stride);
}

static void leave_from_within_blas(void) {
    is_leaving_in_blas = 1;
    for (;;) solve();
}

/* It runs after the library's own handler, and gives the other threads time to trip. */
__attribute__((destructor(101))) static void linger(void) { usleep(5000); }

static void try_leaving(void (*way)(void), int trial) {
    pid_t child = fork();
    if (child == 0) {
        alarm(60);
        if (trial == 0) CHECK(atexit(solve) == 0);
        pthread_t solvers[SOLVERS];
        CHECK(pthread_barrier_init(&under_way, NULL, SOLVERS + 1) == 0);
        for (int t = 0; t < SOLVERS; t++) CHECK(pthread_create(&solvers[t], NULL, keep_solving, NULL) == 0);
        pthread_barrier_wait(&under_way);
        usleep(500 * (unsigned)trial);
        way();
    }
    CHECK(wait_for(child) == STATUS);
}

int main(void) {
    for (int trial = 0; trial < TRIALS; trial++) {
        try_leaving(leave, trial);
        try_leaving(leave_from_a_fork, trial + 1);
        try_leaving(leave_from_within_blas, trial + 1);
    }
    return EXIT_SUCCESS;
}
