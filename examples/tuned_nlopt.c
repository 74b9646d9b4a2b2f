/* NLopt's MMA as it comes, with a tuner that chooses the inner tolerance. plate.h has the function. */
#include "plate.h"

#include <nlopt.h>

static plate heated;

/* NLopt's objective. Its `gradient` may be NULL, which the tuner takes too. */
static double tuned(unsigned d, const double *x, double *gradient, void *tuner) {
    double value;
    require(tom_tuner_evaluate(tuner, misfit, &heated, d, 0, x, INFINITY, &value, gradient, NULL));
    return value;
}

int main(void) {
    static double x[CELLS];
    tom_tuner *tuner = NULL;
    tom_tuner_report report = TOM_INIT(tom_tuner_report);
    cool(&heated);
    require(tom_tuner_new(CELLS, 0, NULL, &tuner));

    nlopt_opt host = nlopt_create(NLOPT_LD_MMA, CELLS);
    nlopt_set_min_objective(host, tuned, tuner);
    nlopt_set_lower_bounds1(host, 0);
    nlopt_set_upper_bounds1(host, MOST_HEAT);
    nlopt_set_ftol_rel(host, 1e-9);
    nlopt_result ending;
    int runs = 0;
    do {
        double value;
        ending = nlopt_optimize(host, x, &value);
        require(tom_tuner_confirm(tuner, misfit, &heated, CELLS, 0, x, NULL, NULL, &report));
    } while (report.is_misled && ++runs < 3);

    printf("objective %.10f after %.0f CG iterations\n", report.objective, report.inner_work);
    nlopt_destroy(host);
    tom_tuner_free(tuner);
    return ending > 0 && !report.is_misled ? EXIT_SUCCESS : EXIT_FAILURE;
}
