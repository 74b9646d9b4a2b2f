/*
 * The MEX gateway: tom.internal.libtom(command, arguments...).
 *
 * Raising an error leaves the gateway at once, so nothing here may need cleaning up. Temporary
 * memory comes from mxMalloc, which the host reclaims, and every object of the library is in the
 * registry from its creation. The library is given no callback, and the host is never called.
 */
#ifndef TOM_GATEWAY_H
#define TOM_GATEWAY_H

#include <stdbool.h>

#include "mex.h"
#include "tom.h"

/* Octave loads MEX files into one namespace, where these short names could meet another's. */
#if defined(__GNUC__) && !defined(_WIN32)
#pragma GCC visibility push(hidden)
#endif

#define COUNT(array) (sizeof(array) / sizeof *(array))

/* Commands. Each table ends with a NULL name. */

enum { MAX_OUTPUTS = 4 };

typedef struct {
    const char *name;
    int inputs;
    void (*run)(mxArray **out, const mxArray **in);
} command;

extern const command plan_commands[], problem_commands[], prox_commands[], query_commands[],
    registry_commands[], schedule_commands[], solver_commands[];

/* Errors. These do not return if they raise one. */

void fail(const char *identifier, const char *format, ...);
void check(tom_error error);

/* The registry. */

typedef enum { EMPTY, COST, ONLINE, QUERY, PLAN, PROX, WORKSPACE, PROBLEM, OPTIONS, SOLVER } kind;

typedef struct {
    uint64_t key; /* 0 while the entry is vacant */
    size_t next_vacant;
    kind kind;
    void *object;
    /* The lengths of the arrays that the library reads and writes for this object. */
    size_t length, residuals;
    /* A solver's last request. */
    tom_request request;
} entry;

/* The entry of a handle, which must be live and of that kind. It lasts for this command. */
entry *find(const mxArray *handle, kind wanted);
/* Hands a new object to an EMPTY entry. It cannot fail. */
void adopt(entry *empty, kind new_kind, void *object, size_t length);
void release_all(void);

/* Input. `name` is for the error message. What is returned lasts for this command. */

typedef struct {
    size_t length;
    const double *values;
} vector;

typedef struct {
    size_t rows, columns;
    const double *values; /* column after column */
} matrix;

/* True of [], which stands for an argument left out. */
bool is_absent(const mxArray *array);
const mxArray *field(const mxArray *record, const char *name);
double read_number(const mxArray *array, const char *name);
/* A field of a struct of tom.h, from the field of the same name. */
#define READ(target, record, name) ((target).name = read_number(field(record, #name), #name))
size_t read_count(const mxArray *array, const char *name);
bool read_switch(const mxArray *array, const char *name);
const char *read_text(const mxArray *array, const char *name);
/* The position of the text in `words`. */
int read_choice(const mxArray *array, const char *name, const char *const *words, size_t count);
tom_method read_method(const mxArray *array);
vector read_vector(const mxArray *array, const char *name);
const double *read_exactly(const mxArray *array, const char *name, size_t length);
/* NULL if absent. */
const double *read_optional(const mxArray *array, const char *name, size_t length);
/* Two arrays of one length, to which a scalar is expanded. */
size_t read_bounds(const mxArray *lower, const mxArray *upper, const double *bounds[2]);
matrix read_matrix(const mxArray *array, const char *name);
tom_sparse_matrix read_sparse(const mxArray *array, const char *name);

/* Output. */

mxArray *new_column(size_t length);
mxArray *copied_column(const double *values, size_t length);
mxArray *new_struct(void);
void put(mxArray *record, const char *field, mxArray *value);
void put_number(mxArray *record, const char *field, double value);
void put_text(mxArray *record, const char *field, const char *value);
/* A field of a struct of tom.h, under its own name. */
#define PUT(record, source, field) put_number(record, #field, (double)(source).field)
/* words[code], or "unknown" for a code that a later library has added. */
const char *word_for(int32_t code, const char *const *words, size_t count);
mxArray *schedule_report(const tom_schedule_report *report);

#if defined(__GNUC__) && !defined(_WIN32)
#pragma GCC visibility pop
#endif

#endif
