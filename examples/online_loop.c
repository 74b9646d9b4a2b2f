/* An accelerated loop of one's own, under the paper's online schedule. plate.h has the function.
 *
 * A tuner turns each accuracy into a tolerance, and measures the cost model. Each restart of the loop begins a
 * schedule whose reference accuracy is the last step's gain. So nothing about the inner solver is derived. */
#include "plate.h"

static plate heated;

/* The loop uses no values, so their errors need cost nothing. */
static tom_signal gradient_alone(void *user, const tom_request *request, tom_answer *answer) {
    tom_signal signal = misfit(user, request, answer);
    answer->value = 0;
    return signal;
}

static tom_online *new_schedule(const tom_tuner_report *report, double gain) {
    const double first_impact = 1;
    tom_cost *cost = NULL;
    tom_online *schedule = NULL;
    require(tom_cost_power(report->cost_exponent, &cost));
    require(tom_online_new(1, &first_impact, NULL, cost, gain, 0, INFINITY, &schedule));
    tom_cost_free(cost);
    return schedule;
}

static double distance(const double *a, const double *b) {
    double square = 0;
    for (int i = 0; i < CELLS; i++) square += (a[i] - b[i]) * (a[i] - b[i]);
    return sqrt(square);
}

int main(void) {
    static double x[CELLS], y[CELLS], gradient[CELLS], last_y[CELLS], last_gradient[CELLS], next[CELLS];
    tom_tuner *tuner = NULL;
    tom_online *schedule = NULL;
    tom_tuner_report report = TOM_INIT(tom_tuner_report);
    cool(&heated);
    require(tom_tuner_new(CELLS, 0, NULL, &tuner));

    /* FISTA, with a step from the gradient's change. The impact of a step's error is t^2. */
    double t = 1, step = INFINITY, gained = 0, gain = INFINITY;
    for (int k = 0; k < 1000 && gain > 1e-9 * gained; k++) {
        double accuracy = INFINITY;
        if (schedule) require(tom_online_next(schedule, t * t, 1, &accuracy));
        require(tom_tuner_evaluate(tuner, gradient_alone, &heated, CELLS, 0, y, accuracy, NULL, gradient,
                                   &report));

        if (k > 0) step = fmin(1.2 * step, 0.7 * distance(y, last_y) / distance(gradient, last_gradient));
        double length = k > 0 ? step : 0.01 / sqrt(dot(gradient, gradient)), uphill = 0;
        for (int i = 0; i < CELLS; i++) {
            next[i] = fmin(fmax(y[i] - length * gradient[i], 0), MOST_HEAT);
            uphill += (y[i] - next[i]) * (next[i] - x[i]);
        }
        gained += gain = pow(distance(next, y), 2) / length;
        if (uphill > 0) t = 1;
        if ((uphill > 0 || k == 1) && gain > 0) {
            tom_online_free(schedule);
            schedule = new_schedule(&report, gain);
        }

        double last_t = t;
        t = (1 + sqrt(1 + 4 * t * t)) / 2;
        for (int i = 0; i < CELLS; i++) {
            last_y[i] = y[i], last_gradient[i] = gradient[i];
            y[i] = next[i] + (last_t - 1) / t * (next[i] - x[i]);
            x[i] = next[i];
        }
    }

    require(tom_tuner_confirm(tuner, misfit, &heated, CELLS, 0, x, NULL, NULL, &report));
    printf("objective %.10f after %.0f CG iterations\n", report.objective, report.inner_work);
    tom_online_free(schedule);
    tom_tuner_free(tuner);
    return EXIT_SUCCESS;
}
