/* What the C tests share. Include it first. A test prints only when it fails. */
#ifndef SUPPORT_H
#define SUPPORT_H

#define _GNU_SOURCE
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <tom.h>

#define COUNT(array) (sizeof(array) / sizeof *(array))

#define CHECK(condition) ((condition) ? (void)0 : fail(__FILE__, __LINE__, #condition, "is false"))
#define OK(call) ((call) == TOM_OK ? (void)0 : fail(__FILE__, __LINE__, #call, tom_last_error()))

/* A matrix of this shape is large enough for its products to be split over two threads. */
enum { THREADED_N = 2500, THREADED_D = 500 };

static inline void fail(const char *file, int line, const char *what, const char *why) {
#ifndef _WIN32
    /* Only one thread may call exit. Others that fail wait here for good. */
    flockfile(stderr);
#endif
    fprintf(stderr, "%s:%d: %s: %s\n", file, line, what, why);
    exit(EXIT_FAILURE);
}

/* The caller frees them. */
static inline double *random_numbers(size_t count, uint64_t seed) {
    double *numbers = malloc(count * sizeof *numbers);
    CHECK(numbers);
    for (size_t i = 0; i < count; i++) {
        seed = seed * 6364136223846793005u + 1442695040888963407u;
        numbers[i] = (double)(seed >> 11) * 0x1p-52 - 1;
    }
    return numbers;
}

#include "system.h"

#endif
