/* Proxes, and their evaluation. */
#include "gateway.h"

#include <math.h>
#include <stdio.h>

/* A command that fills the handle in[0] by `call`, which stores a new prox in `prox`. */
#define CONSTRUCTOR(name, call)                                                                    \
    static void name(mxArray **out, const mxArray **in) {                                          \
        (void)out;                                                                                 \
        entry *empty = find(in[0], EMPTY);                                                         \
        tom_prox *prox;                                                                            \
        check(call);                                                                               \
        adopt(empty, PROX, prox, 0);                                                               \
    }

static tom_error new_box(const mxArray **in, tom_prox **prox) {
    const double *bounds[2];
    size_t n = read_bounds(in[1], in[2], bounds);
    return tom_prox_box(n, bounds[0], bounds[1], prox);
}

static vector read_group(const mxArray *groups, size_t g) {
    char name[48];
    snprintf(name, sizeof name, "groups{%zu}", g + 1);
    const mxArray *group = mxGetCell(groups, (mwIndex)g);
    if (!group) fail("tom:invalidArgument", "%s must not be empty", name);
    /* A mask's ones would be taken for the index 1. */
    if (mxIsLogical(group))
        fail("tom:invalidArgument", "%s must hold indices, but is logical; use find", name);
    vector members = read_vector(group, name);
    for (size_t i = 0; i < members.length; i++) {
        double index = members.values[i];
        if (!(index >= 1 && index <= INT32_MAX && index == floor(index)))
            fail("tom:invalidArgument", "%s(%zu) must be an index from 1, but is %.15g", name,
                 i + 1, index);
    }
    return members;
}

static tom_error new_groups(const mxArray **in, bool overlapping, tom_prox **prox) {
    if (!mxIsCell(in[1]) || mxIsEmpty(in[1]))
        fail("tom:invalidArgument", "groups must be a cell array with a vector for each group");
    size_t count = mxGetNumberOfElements(in[1]);
    vector *groups = mxMalloc(count * sizeof *groups);
    size_t *offsets = mxCalloc(count + 1, sizeof *offsets);
    for (size_t g = 0; g < count; g++) {
        groups[g] = read_group(in[1], g);
        offsets[g + 1] = offsets[g] + groups[g].length;
    }
    size_t *indices = mxMalloc(offsets[count] * sizeof *indices);
    for (size_t g = 0; g < count; g++)
        for (size_t i = 0; i < groups[g].length; i++)
            indices[offsets[g] + i] = (size_t)groups[g].values[i] - 1;
    return (overlapping ? tom_prox_overlapping_group_l2 : tom_prox_group_l2)(
        count, offsets, indices, read_optional(in[2], "weights", count), prox);
}

CONSTRUCTOR(none, tom_prox_none(&prox))
CONSTRUCTOR(simplex, tom_prox_simplex(&prox))
CONSTRUCTOR(capped_simplex, tom_prox_capped_simplex(read_number(in[1], "cap"), &prox))
CONSTRUCTOR(box, new_box(in, &prox))
CONSTRUCTOR(non_negative, tom_prox_non_negative(&prox))
CONSTRUCTOR(l2_ball, tom_prox_l2_ball(read_number(in[1], "radius"), &prox))
CONSTRUCTOR(l1_ball, tom_prox_l1_ball(read_number(in[1], "radius"), &prox))
CONSTRUCTOR(l1, tom_prox_l1(read_number(in[1], "weight"), &prox))
CONSTRUCTOR(elastic_net,
            tom_prox_elastic_net(read_number(in[1], "l1"), read_number(in[2], "l2"), &prox))
CONSTRUCTOR(group_l2, new_groups(in, false, &prox))
CONSTRUCTOR(overlapping_group_l2, new_groups(in, true, &prox))
CONSTRUCTOR(total_variation,
            tom_prox_total_variation(read_count(in[1], "rows"), read_count(in[2], "columns"),
                                     TOM_COL_MAJOR, read_number(in[3], "weight"), &prox))

static void workspace_new(mxArray **out, const mxArray **in) {
    (void)out;
    entry *empty = find(in[0], EMPTY);
    size_t d = read_count(in[2], "d");
    tom_prox_workspace *workspace;
    check(tom_prox_workspace_new(find(in[1], PROX)->object, d, &workspace));
    adopt(empty, WORKSPACE, workspace, d);
}

static void workspace_apply(mxArray **out, const mxArray **in) {
    const entry *workspace = find(in[0], WORKSPACE);
    size_t d = workspace->length;
    const double *point = read_exactly(in[1], "point", d);
    double step = read_number(in[2], "step"), accuracy = read_number(in[3], "accuracy"),
           max_work = read_number(in[4], "max_work");
    tom_prox_report report = TOM_INIT(tom_prox_report);
    out[0] = new_column(d);
    mxArray *dual = new_column(d);
    check(tom_prox_workspace_apply(workspace->object, d, point, step, accuracy, max_work,
                                   mxGetPr(out[0]), mxGetPr(dual), &report));
    out[1] = new_struct();
    PUT(out[1], report, value);
    PUT(out[1], report, accuracy);
    PUT(out[1], report, work);
    put(out[1], "dual", dual);
}

static void workspace_reset(mxArray **out, const mxArray **in) {
    (void)out;
    check(tom_prox_workspace_reset(find(in[0], WORKSPACE)->object));
}

const command prox_commands[] = {
    {"prox_none", 1, none},
    {"prox_simplex", 1, simplex},
    {"prox_capped_simplex", 2, capped_simplex},
    {"prox_box", 3, box},
    {"prox_non_negative", 1, non_negative},
    {"prox_l2_ball", 2, l2_ball},
    {"prox_l1_ball", 2, l1_ball},
    {"prox_l1", 2, l1},
    {"prox_elastic_net", 3, elastic_net},
    {"prox_group_l2", 3, group_l2},
    {"prox_overlapping_group_l2", 3, overlapping_group_l2},
    {"prox_total_variation", 4, total_variation},
    {"workspace_new", 3, workspace_new},
    {"workspace_apply", 5, workspace_apply},
    {"workspace_reset", 1, workspace_reset},
    {NULL, 0, NULL},
};
