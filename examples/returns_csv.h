/* Reads a table of returns: a header row of names, then a label and the returns on each row. */
#ifndef RETURNS_CSV_H
#define RETURNS_CSV_H

#include <stddef.h>

typedef struct returns {
    size_t periods, assets;
    double *values; /* row after row */
    char **names;   /* they point into `text` */
    char *text;
} returns;

/* Exits with a message that names the line if the file is anything else. */
returns returns_read(const char *path);
void returns_free(returns *table);

#endif
