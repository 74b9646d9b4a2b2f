/* Under any limit on memory, a solve succeeds or is refused. It never hangs or ends the process.
 *
 * Usage: out-of-memory [STEP_IN_KIB]
 * The parent never calls the library, so each child starts without a BLAS buffer.
 */
#include "support.h"

#include <pthread.h>
#include <sys/resource.h>

enum { SOLVED = 10, REFUSED = 11, THREADS = 4, KIB = 1 << 10, MIB = 1 << 20 };

static double *numbers;

static tom_error wide_hull(tom_problem **out) {
    return tom_problem_robust_hull(400, THREADED_D, numbers, TOM_ROW_MAJOR, NULL, 0.01, 0.1, out);
}

static tom_error threaded_softmax(tom_problem **out) {
    return tom_problem_softmax(THREADED_N, THREADED_D, numbers, TOM_COL_MAJOR, 5, 0.1, out);
}

static tom_error sparse_hull(tom_problem **out) {
    static size_t starts[THREADED_D + 1], rows[4 * THREADED_D];
    tom_sparse_matrix matrix = {sizeof matrix, 300, THREADED_D, starts, rows, numbers};
    for (size_t j = 0; j <= THREADED_D; j++) starts[j] = 4 * j;
    for (size_t k = 0; k < COUNT(rows); k++) rows[k] = k * 7 % 300;
    return tom_problem_robust_hull_sparse(&matrix, NULL, 0.01, 0.1, out);
}

/* c(x) = J x - 1, where the entries of J are `numbers`. */
static tom_signal affine(void *user, const tom_request *request, tom_answer *answer) {
    (void)user;
    memcpy(answer->jacobian, numbers, sizeof(double) * 100 * THREADED_D);
    for (size_t i = 0; i < 100; i++) {
        answer->residual[i] = -1;
        for (size_t j = 0; j < THREADED_D; j++) answer->residual[i] += numbers[i * THREADED_D + j] * request->point[j];
    }
    return TOM_CONTINUE;
}

static tom_error composite(tom_problem **out) {
    return tom_problem_composite(THREADED_D, 100, TOM_LOSS_L2, TOM_ROW_MAJOR, 1, affine, NULL, out);
}

typedef tom_error (*maker)(tom_problem **);

static int attempt(maker make, const tom_options *options) {
    double x[THREADED_D] = {0};
    tom_problem *problem = NULL;
    tom_report report = TOM_INIT(tom_report);
    tom_error error = make(&problem);
    if (error == TOM_OK) {
        error = (make == composite ? tom_prox_linear_solve : tom_fgm_solve)(problem, options, THREADED_D, x, &report);
    }
    tom_problem_free(problem);
    if (error == TOM_OK) {
        CHECK(report.iterations > 0 && isfinite(report.objective));
        return SOLVED;
    }
    CHECK(error == TOM_ERROR_OUT_OF_MEMORY && strstr(tom_last_error(), "out of memory"));
    for (size_t j = 0; j < THREADED_D; j++) CHECK(x[j] == 0);
    return REFUSED;
}

static tom_options *few_steps(void) {
    tom_options *options;
    OK(tom_options_new(&options));
    OK(tom_options_set_number(options, "max_iterations", 2));
    OK(tom_options_set_number(options, "max_inner_work", 20));
    OK(tom_options_set_number(options, "threads", 2));
    return options;
}

static void leave_room(int resource, size_t bytes) {
    struct rlimit limit;
    CHECK(getrlimit(resource, &limit) == 0);
    limit.rlim_cur = address_space_in_use() + bytes;
    CHECK(setrlimit(resource, &limit) == 0);
}

static int attempt_in_child(maker make, int resource, size_t room) {
    pid_t child = fork();
    if (child == 0) {
        tom_options *options = few_steps();
        alarm(60);
        leave_room(resource, room);
        int result = attempt(make, options);
        if (result == REFUSED) {
            leave_room(resource, 300 * MIB);
            CHECK(attempt(make, options) == SOLVED);
        }
        exit(result);
    }
    int result = wait_for(child);
    if (result != SOLVED && result != REFUSED) {
        fprintf(stderr, "with %zu KiB of room, the process ended with %d\n", room / KIB, result);
        exit(EXIT_FAILURE);
    }
    return result;
}

/* Finely from where the BLAS buffer begins to fit until the problem does, and coarsely elsewhere. */
static void sweep(maker make, size_t step) {
    CHECK(attempt_in_child(make, RLIMIT_AS, 1 * MIB) == REFUSED);
    CHECK(attempt_in_child(make, RLIMIT_DATA, 20 * MIB) == REFUSED);
    size_t room = 127 * MIB;
    while (attempt_in_child(make, RLIMIT_AS, room) == REFUSED) CHECK((room += step) < 200 * MIB);
    for (int i = 0; i < 4; i++) attempt_in_child(make, RLIMIT_AS, room += step);
    for (room = 200 * MIB; room < 500 * MIB; room += 70 * MIB) {
        CHECK(attempt_in_child(make, RLIMIT_AS, room) == SOLVED);
    }
}

static pthread_barrier_t limited;

static void *solve_often(void *options) {
    free(random_numbers(1, 0)); /* malloc maps this thread's arena now */
    pthread_barrier_wait(&limited);
    pthread_barrier_wait(&limited);
    for (int i = 0; i < 5; i++) CHECK(attempt(wide_hull, options) == SOLVED);
    return NULL;
}

/* There is room for one buffer. A call that tried for a second would retry until the alarm. */
static void test_threads_share_a_buffer(void) {
    pthread_t threads[THREADS];
    tom_options *options = few_steps();
    CHECK(pthread_barrier_init(&limited, NULL, THREADS + 1) == 0);
    for (int t = 0; t < THREADS; t++) CHECK(pthread_create(&threads[t], NULL, solve_often, options) == 0);
    pthread_barrier_wait(&limited);
    leave_room(RLIMIT_AS, 190 * MIB);
    pthread_barrier_wait(&limited);
    for (int t = 0; t < THREADS; t++) CHECK(pthread_join(threads[t], NULL) == 0);
    tom_options_free(options);
}

static void test_far_too_large(void) {
    double x[THREADED_D] = {0};
    tom_problem *problem;
    OK(tom_problem_composite(THREADED_D, 100000000, TOM_LOSS_L2, TOM_ROW_MAJOR, 1, affine, NULL, &problem));
    CHECK(tom_prox_linear_solve(problem, NULL, THREADED_D, x, NULL) == TOM_ERROR_OUT_OF_MEMORY);
    tom_problem_free(problem);
}

int main(int argc, char **argv) {
    const maker makers[] = {wide_hull, threaded_softmax, sparse_hull, composite};
    size_t step = KIB * (argc > 1 ? strtoul(argv[1], NULL, 10) : 400);
    numbers = random_numbers(THREADED_N * THREADED_D, 1);
    for (size_t m = 0; m < COUNT(makers); m++) sweep(makers[m], step);
    alarm(60);
    test_threads_share_a_buffer();
    test_far_too_large();
    return EXIT_SUCCESS;
}
