/* A schedule, and what it buys: one problem solved with constant and with tuned accuracy.
 *
 *     cc demo.c $(pkg-config --cflags --libs tom) -lm && ./a.out
 */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <tom.h>

enum { SCENARIOS = 100, D = 200, STEPS = 300 };

static void check(tom_error error) {
    if (error != TOM_OK) {
        fprintf(stderr, "tom: %s\n", tom_last_error());
        exit(EXIT_FAILURE);
    }
}

/* Late errors hurt the fast gradient method most: the impact of step k grows as k^2. */
static void print_schedule(void) {
    enum { N = 6 };
    double impact[N], delta[N];
    tom_cost *cost;
    tom_schedule_report report = TOM_INIT(tom_schedule_report);
    for (int k = 0; k < N; k++) impact[k] = (k + 1) * (k + 1);

    check(tom_cost_power(1, &cost)); /* accuracy delta costs 1 / delta */
    check(tom_schedule_offline(N, impact, NULL, cost, 1e-3, 0, INFINITY, delta, &report));
    tom_cost_free(cost);

    printf("The best %d accuracies for the cost of asking for 1e-3 each time:\n", N);
    for (int k = 0; k < N; k++) printf("  %.2e", delta[k]);
    printf("\nThey leave %.0f %% of the error.\n\n", 100 * report.relative_error);
}

static void solve(const char *label, const tom_problem *problem, const tom_options *options) {
    double x[D] = {0};
    tom_report report = TOM_INIT(tom_report);
    check(tom_fgm_solve(problem, options, D, x, &report));
    printf("  %-9s %10.6f %14.1e %11.0f %6lu  %s\n", label, report.objective, report.gap,
           report.inner_work, (unsigned long)report.iterations, tom_status_name(report.status));
}

int main(void) {
    static double scenarios[SCENARIOS * D];
    unsigned long seed = 1;
    tom_problem *problem;
    tom_options *options;

    print_schedule();

    for (int i = 0; i < SCENARIOS * D; i++) {
        seed = (1664525 * seed + 1013904223) % 0x100000000;
        scenarios[i] = 20 * (seed / 4294967296.0 - 0.5);
    }
    check(tom_problem_robust_hull(SCENARIOS, D, scenarios, TOM_ROW_MAJOR, NULL, 1e-3, 0.1, &problem));
    printf("The robust hull of %d scenarios in %d dimensions:\n", SCENARIOS, D);
    printf("  policy     objective  certified gap  inner work  steps  status\n");

    /* The paper's method. Both policies have the budget of STEPS steps at reference_accuracy. */
    check(tom_options_new(&options));
    check(tom_options_set_text(options, "inner_solver", "fista"));
    check(tom_options_set_text(options, "restart", "off"));
    check(tom_options_set_number(options, "max_iterations", STEPS));
    check(tom_options_set_number(options, "reference_accuracy", 1e-3));
    check(tom_options_set_text(options, "policy", "constant"));
    solve("constant", problem, options);
    check(tom_options_set_text(options, "policy", "offline"));
    solve("offline", problem, options);

    solve("defaults", problem, NULL);

    tom_options_free(options);
    tom_problem_free(problem);
    return EXIT_SUCCESS;
}
