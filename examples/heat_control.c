/* Controlling a PDE by tom_minimize. plate.h has the function. Two fixed tolerances run first, to compare. */
#include "plate.h"

static const double TIGHT = 1e-10;
static double fixed_tolerance;

/* What one would do by hand. A program of your own needs only `misfit`. */
static tom_signal misfit_at_fixed_tolerance(void *user, const tom_request *request, tom_answer *answer) {
    tom_request fixed = *request;
    fixed.accuracy = fixed_tolerance;
    return misfit(user, &fixed, answer);
}

static tom_status heat(const char *label, tom_oracle_callback function, double tolerance) {
    static plate p;
    static double x[CELLS];
    fixed_tolerance = tolerance;
    cool(&p);
    for (int i = 0; i < CELLS; i++) x[i] = 0;

    const double least_heat = 0;
    tom_prox *bounds = NULL;
    tom_report report = TOM_INIT(tom_report);
    require(tom_prox_box(1, &least_heat, &MOST_HEAT, &bounds));
    require(tom_minimize(function, &p, bounds, NULL, CELLS, x, &report));
    tom_prox_free(bounds);

    /* The objective that a rough solve reports is rough too, so measure it again. */
    static double gradient[CELLS];
    tom_request request = TOM_INIT(tom_request);
    tom_answer answer = TOM_INIT(tom_answer);
    request.point = x, request.accuracy = TIGHT, answer.gradient = gradient;
    misfit(&p, &request, &answer);
    printf("  %-9s %14.10f %14.0f  %s\n", label, answer.value, report.inner_work,
           tom_status_name(report.status));
    return report.status;
}

int main(void) {
    printf("Heating a plate of %d cells, where each gradient needs two linear solves:\n", CELLS);
    printf("  tolerance      objective  CG iterations  status\n");
    heat("1e-2", misfit_at_fixed_tolerance, 1e-2);
    heat("1e-10", misfit_at_fixed_tolerance, TIGHT);
    return heat("tom's", misfit, 0) == TOM_STATUS_CONVERGED ? EXIT_SUCCESS : EXIT_FAILURE;
}
