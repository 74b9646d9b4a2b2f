/* The smoothed worst of N scenarios that are split over MPI ranks.
 *
 * Every rank runs the same solver. At each point that it asks for, a rank evaluates its own share,
 * and MPI_Allreduce gives all of them the same answer to tell.
 *
 *     mpicc mpi_softmax.c $(pkg-config --cflags --libs tom) -lm && mpirun -np 2 ./a.out
 */
#include <float.h>
#include <math.h>
#include <mpi.h>
#include <stdio.h>
#include <stdlib.h>
#include <tom.h>

enum { N = 2001, D = 20 };
static const double UPSILON = 20, MU = 0.1;

static void check(tom_error error) {
    if (error != TOM_OK) {
        fprintf(stderr, "tom: %s\n", tom_last_error());
        MPI_Abort(MPI_COMM_WORLD, EXIT_FAILURE);
    }
}

/* The softmax of `count` scenarios from `first` on. A real program reads its own rows here. */
static tom_problem *load_share(int first, int count) {
    double *rows = malloc(sizeof(double) * D * count);
    tom_problem *share;
    for (int i = 0; rows && i < count; i++) {
        for (int j = 0; j < D; j++) rows[i * D + j] = sin((first + i + 1.0) * (j + 1) * (j + 2)) + 0.01 * j;
    }
    check(tom_problem_softmax(count, D, rows, TOM_ROW_MAJOR, UPSILON, MU, &share));
    free(rows);
    return share;
}

/* f = log(sum over ranks of fraction exp(UPSILON f_rank)) / UPSILON, and its gradient. */
static void evaluate(const tom_problem *share, double fraction, int ranks, const double *x,
                     tom_answer *answer) {
    double sums[D + 1];
    check(tom_problem_evaluate(share, D, x, 0, answer));

    /* Subtracting the largest value keeps exp from overflowing. */
    double largest[2] = {answer->value, answer->accuracy};
    MPI_Allreduce(MPI_IN_PLACE, largest, 2, MPI_DOUBLE, MPI_MAX, MPI_COMM_WORLD);
    sums[D] = fraction * exp(UPSILON * (answer->value - largest[0]));
    for (int j = 0; j < D; j++) sums[j] = sums[D] * answer->gradient[j];
    MPI_Allreduce(MPI_IN_PLACE, sums, D + 1, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
    for (int j = 0; j < D; j++) answer->gradient[j] = sums[j] / sums[D];

    /* The certificate relies on value <= f(x) <= value + accuracy, so allow for rounding here. */
    double rounding = 4 * (ranks + 2) * DBL_EPSILON * (2 + fabs(largest[0]) + log(N) / UPSILON);
    answer->value = largest[0] + log(sums[D]) / UPSILON - rounding;
    answer->accuracy = largest[1] + 2 * rounding;
    answer->work = 1;
}

int main(int argc, char **argv) {
    int rank, ranks;
    MPI_Init(&argc, &argv);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    int first = N * rank / ranks, count = N * (rank + 1) / ranks - first;
    tom_problem *share = load_share(first, count), *whole;

    /* The ranks must take the same steps, so set no time limit. */
    double x[D] = {0}, gradient[D];
    tom_prox *simplex;
    tom_solver *solver;
    check(tom_problem_custom(D, 0, MU, NULL, NULL, &whole));
    check(tom_prox_simplex(&simplex));
    check(tom_problem_set_prox(whole, simplex));
    check(tom_solver_new(TOM_METHOD_FGM, whole, NULL, D, x, &solver));

    tom_request request = TOM_INIT(tom_request);
    tom_answer answer = TOM_INIT(tom_answer);
    answer.gradient = gradient;
    for (;;) {
        check(tom_solver_ask(solver, &request));
        if (request.kind == TOM_REQUEST_FINISHED) break;
        evaluate(share, (double)count / N, ranks, request.point, &answer);
        check(tom_solver_tell(solver, &answer));
    }

    tom_report report = TOM_INIT(tom_report);
    check(tom_solver_result(solver, D, x, &report));
    if (rank == 0) {
        printf("ranks %d\nstatus %s\n", ranks, tom_status_name(report.status));
        printf("objective %.17g\ngap %.17g\nx", report.objective, report.gap);
        for (int j = 0; j < D; j++) printf(" %.17g", x[j]);
        printf("\n");
    }

    tom_solver_free(solver);
    tom_prox_free(simplex);
    tom_problem_free(whole);
    tom_problem_free(share);
    MPI_Finalize();
    return EXIT_SUCCESS;
}
