/* A PDE with an adjoint, by tom_minimize. Heat a square plate, whose edge is held at 0, so that its
 * temperature u comes near a target:
 *
 *     minimise |u - target|^2 / 2 + ALPHA |x|^2 / 2,   where -Laplace(u) = x and 0 <= x <= MOST_HEAT.
 *
 * The gradient is p + ALPHA x, where the adjoint p solves -Laplace(p) = u - target. Both solves are by
 * conjugate gradients, to the tolerance that tom asks for. Two fixed tolerances run first, to compare. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <tom.h>

enum { SIDE = 48, CELLS = SIDE * SIDE, MOST_STEPS = 1000 };
static const double SPACING = 1.0 / (SIDE + 1), ALPHA = 1e-4, MOST_HEAT = 30, TIGHT = 1e-10;

/* The state and the adjoint are kept from call to call, as warm starts. */
typedef struct plate {
    double target[CELLS], state[CELLS], adjoint[CELLS], fixed_tolerance;
} plate;

static double dot(const double *a, const double *b) {
    double sum = 0;
    for (int i = 0; i < CELLS; i++) sum += a[i] * b[i];
    return sum;
}

static void minus_laplace(const double *u, double *out) {
    for (int i = 0; i < CELLS; i++) {
        int row = i / SIDE, column = i % SIDE;
        double around = (row > 0 ? u[i - SIDE] : 0) + (row < SIDE - 1 ? u[i + SIDE] : 0) +
                        (column > 0 ? u[i - 1] : 0) + (column < SIDE - 1 ? u[i + 1] : 0);
        out[i] = (4 * u[i] - around) / (SPACING * SPACING);
    }
}

/* Improves u until -Laplace(u) = source holds to the relative `tolerance`, and returns the one reached. */
static double solve(const double *source, double *u, double tolerance, double *work) {
    double residual[CELLS], direction[CELLS], product[CELLS];
    minus_laplace(u, product);
    for (int i = 0; i < CELLS; i++) direction[i] = residual[i] = source[i] - product[i];
    double square = dot(residual, residual), size = sqrt(dot(source, source));
    if (size == 0) size = 1;
    for (int k = 0; k < MOST_STEPS && sqrt(square) > tolerance * size; k++, ++*work) {
        minus_laplace(direction, product);
        double before = square, step = square / dot(direction, product);
        for (int i = 0; i < CELLS; i++) u[i] += step * direction[i], residual[i] -= step * product[i];
        square = dot(residual, residual);
        for (int i = 0; i < CELLS; i++) direction[i] = residual[i] + square / before * direction[i];
    }
    return sqrt(square) / size;
}

static tom_signal misfit(void *user, const tom_request *request, tom_answer *answer) {
    plate *p = user;
    const double *x = request->point, tolerance = request->accuracy, area = SPACING * SPACING;
    double miss[CELLS];
    double of_state = solve(x, p->state, tolerance, &answer->work);
    for (int i = 0; i < CELLS; i++) miss[i] = p->state[i] - p->target[i];
    double of_adjoint = solve(miss, p->adjoint, tolerance, &answer->work);

    answer->value = area * (dot(miss, miss) + ALPHA * dot(x, x)) / 2;
    for (int i = 0; i < CELLS; i++) answer->gradient[i] = area * (p->adjoint[i] + ALPHA * x[i]);
    answer->accuracy = fmax(of_state, of_adjoint);
    return TOM_CONTINUE;
}

/* What one would do by hand. A program of your own needs only `misfit`. */
static tom_signal misfit_at_fixed_tolerance(void *user, const tom_request *request, tom_answer *answer) {
    tom_request fixed = *request;
    fixed.accuracy = ((plate *)user)->fixed_tolerance;
    return misfit(user, &fixed, answer);
}

static tom_status heat(const char *label, tom_oracle_callback function, double fixed_tolerance) {
    static plate p;
    static double x[CELLS];
    p.fixed_tolerance = fixed_tolerance;
    for (int i = 0; i < CELLS; i++) {
        /* A warm disc, off the centre. */
        p.target[i] = hypot((i / SIDE + 1) * SPACING - 0.4, (i % SIDE + 1) * SPACING - 0.6) < 0.25;
        x[i] = p.state[i] = p.adjoint[i] = 0;
    }

    const double least_heat = 0;
    tom_prox *bounds = NULL;
    tom_report report = TOM_INIT(tom_report);
    if (tom_prox_box(1, &least_heat, &MOST_HEAT, &bounds) ||
        tom_minimize(function, &p, bounds, NULL, CELLS, x, &report)) {
        fprintf(stderr, "tom: %s\n", tom_last_error());
        exit(EXIT_FAILURE);
    }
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
