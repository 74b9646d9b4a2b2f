/* Stands in for the start of OpenBLAS's pool, which from 0.3.28 maps 128 MiB or ends the process. */
#include <stdio.h>
#include <stdlib.h>

int __wrap_blas_thread_init(void) {
    fputs("OpenBLAS has started its pool\n", stderr);
    exit(EXIT_FAILURE);
}
