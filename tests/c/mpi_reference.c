/* Reads the output of examples/mpi_softmax.c, and checks it against the built-in softmax of all the
 * scenarios in one process.
 *
 * Usage: mpi-reference RANKS
 */
#include "support.h"

enum { N = 2001, D = 20 };
static const double UPSILON = 20, MU = 0.1;

int main(int argc, char **argv) {
    int ranks;
    double objective, gap, x[D];
    CHECK(scanf("ranks %d status converged objective %lf gap %lf x", &ranks, &objective, &gap) == 3);
    for (int j = 0; j < D; j++) CHECK(scanf("%lf", &x[j]) == 1);
    CHECK(argc == 2 && ranks == atoi(argv[1]) && gap <= 1e-6);

    static double rows[N][D];
    for (int i = 0; i < N; i++) {
        for (int j = 0; j < D; j++) rows[i][j] = sin((i + 1.0) * (j + 1) * (j + 2)) + 0.01 * j;
    }
    double optimum[D] = {0};
    tom_problem *problem;
    tom_options *options;
    tom_report report = TOM_INIT(tom_report);
    tom_answer at_x = TOM_INIT(tom_answer);
    OK(tom_problem_softmax(N, D, rows[0], TOM_ROW_MAJOR, UPSILON, MU, &problem));
    OK(tom_options_new(&options));
    OK(tom_options_set_number(options, "tolerance", 1e-10));
    OK(tom_fgm_solve(problem, options, D, optimum, &report));
    OK(tom_problem_evaluate(problem, D, x, 0, &at_x));

    CHECK(report.status == TOM_STATUS_CONVERGED);
    CHECK(at_x.value <= objective && objective - at_x.value < 1e-12);
    CHECK(objective - gap <= report.objective && report.objective - report.gap <= objective);
    for (int j = 0; j < D; j++) CHECK(fabs(x[j] - optimum[j]) <= sqrt(2 * gap / MU) + sqrt(2 * report.gap / MU));
    tom_options_free(options);
    tom_problem_free(problem);
    return EXIT_SUCCESS;
}
