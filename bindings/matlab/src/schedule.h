/* The arguments that every kind of schedule shares. */
#ifndef TOM_GATEWAY_SCHEDULE_H
#define TOM_GATEWAY_SCHEDULE_H

#include "gateway.h"

typedef enum { ACCURACY, WORK, INTEGER } control;

typedef struct {
    control control;
    bool is_log;
    vector a;
    const double *b;
    double budget, lower, upper;
} schedule_arguments;

/* How many arguments read_schedule takes: control, log, a, b, and the budget with its bounds. */
enum { SCHEDULE_INPUTS = 7 };

static inline schedule_arguments read_schedule(const mxArray **in) {
    static const char *const controls[] = {"accuracy", "work", "integer"};
    schedule_arguments s;
    s.control = (control)read_choice(in[0], "control", controls, COUNT(controls));
    s.is_log = read_switch(in[1], "log");
    s.a = read_vector(in[2], "a");
    s.b = read_optional(in[3], "b", s.a.length);
    s.budget = read_number(in[4], s.control == ACCURACY ? "delta_ref" : "total_work");
    s.lower = read_number(in[5], s.control == ACCURACY ? "m" : "min_work");
    s.upper = read_number(in[6], s.control == ACCURACY ? "M" : "max_work");
    return s;
}

#endif
