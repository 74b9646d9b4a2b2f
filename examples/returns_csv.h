/* Reads a table of returns, as a spreadsheet saves it: a header row of names, then a label and the
 * returns on each row. README.md, beside this file, lists the forms that it reads. */
#ifndef RETURNS_CSV_H
#define RETURNS_CSV_H

#include "csv.h"

typedef struct returns {
    size_t periods, assets;
    double *values;     /* row after row */
    const char **names; /* they point into `sheet` */
    csv sheet;
} returns;

/* Notes on stderr what it leaves out. Where the meaning is in doubt, it exits with a message that
 * names the line and the column. */
returns returns_read(const char *path);
void returns_free(returns *table);

#endif
