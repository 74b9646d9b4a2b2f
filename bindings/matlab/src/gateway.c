/* The entry point, and errors. */
#include "gateway.h"

#include <ctype.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

void fail(const char *identifier, const char *format, ...) {
    char message[1024];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    mexErrMsgIdAndTxt(identifier, "%s", message);
}

static const char *identifier_of(tom_error error) {
    switch (error) {
    case TOM_ERROR_INVALID_ARGUMENT: return "tom:invalidArgument";
    case TOM_ERROR_OUT_OF_MEMORY: return "tom:outOfMemory";
    case TOM_ERROR_UNKNOWN_OPTION: return "tom:unknownOption";
    case TOM_ERROR_OUT_OF_ORDER: return "tom:outOfOrder";
    case TOM_ERROR_INFEASIBLE: return "tom:infeasible";
    default: return "tom:internal";
    }
}

/* Whether it has an index, as in "a[3]", "(step 3)" or "group 3". */
static bool names_an_index(const char *message) {
    static const char *const leads[] = {"[", "(step ", "group "};
    for (size_t i = 0; i < COUNT(leads); i++) {
        const char *lead = strstr(message, leads[i]);
        if (lead && isdigit((unsigned char)lead[strlen(leads[i])])) return true;
    }
    return false;
}

void check(tom_error error) {
    if (error == TOM_OK) return;
    const char *message = tom_last_error();
    fail(identifier_of(error), "%s%s", message,
         names_an_index(message) ? " (indices here count from 0)" : "");
}

static void version(mxArray **out, const mxArray **in) {
    (void)in;
    out[0] = mxCreateString(tom_version());
}

/* For the few numbers that the .m files use themselves. */
static void number(mxArray **out, const mxArray **in) {
    out[0] = mxCreateDoubleScalar(read_number(in[0], read_text(in[1], "name")));
}

static void flag(mxArray **out, const mxArray **in) {
    out[0] = mxCreateLogicalScalar(read_switch(in[0], read_text(in[1], "name")));
}

static const command basic_commands[] = {
    {"version", 0, version},
    {"number", 2, number},
    {"flag", 2, flag},
    {NULL, 0, NULL},
};

static const command *command_named(const char *name) {
    static const command *const tables[] = {
        solver_commands, registry_commands, schedule_commands, query_commands,
        prox_commands,   problem_commands,  plan_commands,     basic_commands,
    };
    for (size_t i = 0; i < COUNT(tables); i++)
        for (const command *known = tables[i]; known->name; known++)
            if (strcmp(known->name, name) == 0) return known;
    fail("tom:gateway", "the gateway has no command \"%s\"; run tom_build again", name);
    return NULL;
}

void mexFunction(int nlhs, mxArray *plhs[], int nrhs, const mxArray *prhs[]) {
    mexAtExit(release_all);
    if (nrhs < 1) fail("tom:gateway", "the gateway needs a command");
    const command *chosen = command_named(read_text(prhs[0], "command"));
    if (nrhs - 1 != chosen->inputs)
        fail("tom:gateway", "%s takes %d arguments, but has %d", chosen->name, chosen->inputs,
             nrhs - 1);

    mxArray *out[MAX_OUTPUTS] = {NULL};
    chosen->run(out, prhs + 1);
    if (nlhs > MAX_OUTPUTS || (nlhs > 0 && !out[nlhs - 1]))
        fail("tom:gateway", "%s does not have %d outputs", chosen->name, nlhs);
    for (int i = 0; i < MAX_OUTPUTS && out[i]; i++) {
        if (i == 0 || i < nlhs)
            plhs[i] = out[i];
        else
            mxDestroyArray(out[i]);
    }
}
