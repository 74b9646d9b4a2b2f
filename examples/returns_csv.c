/* Fields are separated by commas, semicolons or tabs, and may be quoted. Nothing is guessed. */
#include "returns_csv.h"

#include <errno.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef struct reader {
    const char *path;
    char *next;
    char separator;
    size_t line, next_line; /* where this row and the next one start */
    char **fields;
    size_t count;
} reader;

static void fail(const reader *in, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    fprintf(stderr, in->line ? "%s, line %zu: " : "%s: ", in->path, in->line);
    vfprintf(stderr, format, arguments);
    fputc('\n', stderr);
    va_end(arguments);
    exit(EXIT_FAILURE);
}

static void *resize(const reader *in, void *block, size_t bytes) {
    block = realloc(block, bytes);
    if (!block) fail(in, "out of memory");
    return block;
}

static char *read_text(const reader *in) {
    FILE *file = fopen(in->path, "rb");
    char *text = NULL;
    size_t length = 0;
    if (!file) fail(in, "%s", strerror(errno));
    for (size_t room = 4096; !feof(file); room *= 2) {
        text = resize(in, text, length + room + 1);
        length += fread(text + length, 1, room, file);
        if (ferror(file)) fail(in, "%s", strerror(errno));
    }
    fclose(file);
    if (memchr(text, 0, length)) fail(in, "this is UTF-16 or not text: save it as CSV in UTF-8");
    text[length] = 0;
    return text;
}

/* The first separator outside quotes. */
static char find_separator(const char *text) {
    for (int quoted = 0; *text; text++) {
        if (*text == '"') quoted = !quoted;
        if (!quoted && strchr(",;\t", *text)) return *text;
    }
    return ',';
}

/* Unquotes and trims the next field in place. Returns the character that ended it. */
static char read_field(reader *in, char **field) {
    char *from = in->next + strspn(in->next, " "), *to = *field = from;
    if (*from == '"') {
        for (from++; *from != '"' || *++from == '"'; *to++ = *from++) {
            if (!*from) fail(in, "a quote is never closed");
            in->next_line += *from == '\n';
        }
    }
    while (*from != in->separator && !strchr("\r\n", *from)) *to++ = *from++;
    char end = *from;
    in->next = from + (end != 0) + (end == '\r' && from[1] == '\n');
    while (to > *field && strchr(" \t", to[-1])) to--;
    *to = 0;
    return end;
}

/* Reads the next row that is not empty, less its trailing empty fields. 0 at the end. */
static int read_row(reader *in) {
    for (in->count = 0; in->count == 0 && *in->next;) {
        size_t seen = 0;
        in->line = in->next_line++;
        for (char end = in->separator; end == in->separator; seen++) {
            in->fields = resize(in, in->fields, (seen + 1) * sizeof *in->fields);
            end = read_field(in, &in->fields[seen]);
            if (*in->fields[seen]) in->count = seen + 1;
        }
    }
    return in->count > 0;
}

/* NaN unless the whole field is a decimal number. */
static double number(const char *field) {
    char *end;
    double value = strtod(field, &end);
    return end > field && !*end && !strpbrk(field, "xX") ? value : NAN;
}

/* Names and labels may be numbers such as 7203 or 2024.01, but not such as -0.02. */
static int looks_like_a_return(const char *field) {
    double value = number(field);
    return fabs(value) < 1 && value != 0;
}

returns returns_read(const char *path) {
    reader in = {.path = path, .next_line = 1};
    returns table = {.text = read_text(&in)};
    in.next = table.text + (strncmp(table.text, "\xEF\xBB\xBF", 3) ? 0 : 3);
    in.separator = find_separator(in.next);

    if (!read_row(&in) || in.count < 2) {
        fail(&in, "the file must start with a header row, such as date,ABC,XYZ");
    }
    table.assets = in.count - 1;
    table.names = resize(&in, NULL, table.assets * sizeof *table.names);
    for (size_t j = 0; j < table.assets; j++) {
        char *name = table.names[j] = in.fields[j + 1];
        if (!*name) fail(&in, "column %zu has no name", j + 2);
        if (looks_like_a_return(name)) fail(&in, "%s is no asset's name: add a header row", name);
    }

    for (size_t room = 0; read_row(&in); table.periods++) {
        if (in.count != table.assets + 1) {
            fail(&in, "%zu fields, but the header has %zu", in.count, table.assets + 1);
        }
        /* Asking for a digit keeps out rows such as Total or Mean. */
        if (!strpbrk(in.fields[0], "0123456789") || looks_like_a_return(in.fields[0])) {
            fail(&in, "the first field must be a period's date or number, but is '%s'", in.fields[0]);
        }
        if (table.periods == room) {
            room = 2 * room + 1;
            table.values = resize(&in, table.values, room * table.assets * sizeof(double));
        }
        for (size_t j = 0; j < table.assets; j++) {
            double value = table.values[table.periods * table.assets + j] = number(in.fields[j + 1]);
            if (!isfinite(value) || value < -1) {
                fail(&in, "the return of %s must be a number from -1, such as 0.015 for 1.5 %%, "
                          "but is '%s'", table.names[j], in.fields[j + 1]);
            }
        }
    }
    if (table.periods == 0) fail(&in, "no returns follow the header");
    free(in.fields);
    return table;
}

void returns_free(returns *table) {
    free(table->values);
    free(table->names);
    free(table->text);
}
