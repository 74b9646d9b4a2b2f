/* A PDE with an adjoint, as a function for tom. Heat a square plate, whose edge is held at 0, so that its
 * temperature u comes near a target:
 *
 *     minimise |u - target|^2 / 2 + ALPHA |x|^2 / 2,   where -Laplace(u) = x and 0 <= x <= MOST_HEAT.
 *
 * The gradient is p + ALPHA x, where the adjoint p solves -Laplace(p) = u - target. Both solves are by
 * conjugate gradients, to the tolerance that tom asks for. */
#ifndef PLATE_H
#define PLATE_H

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <tom.h>

enum { SIDE = 48, CELLS = SIDE * SIDE, MOST_STEPS = 1000 };
static const double SPACING = 1.0 / (SIDE + 1), ALPHA = 1e-4, MOST_HEAT = 30;

/* The state and the adjoint are kept from call to call, as warm starts. */
typedef struct plate {
    double target[CELLS], state[CELLS], adjoint[CELLS];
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

/* A cold plate, whose target is a warm disc off the centre. */
static void cool(plate *p) {
    for (int i = 0; i < CELLS; i++) {
        p->target[i] = hypot((i / SIDE + 1) * SPACING - 0.4, (i % SIDE + 1) * SPACING - 0.6) < 0.25;
        p->state[i] = p->adjoint[i] = 0;
    }
}

static void require(tom_error error) {
    if (error == TOM_OK) return;
    fprintf(stderr, "tom: %s\n", tom_last_error());
    exit(EXIT_FAILURE);
}

#endif
