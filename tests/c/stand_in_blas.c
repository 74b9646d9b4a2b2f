/* Stands in for a host's BLAS with other integer sizes, such as MATLAB's: calling it is fatal. */
#include <stdio.h>
#include <stdlib.h>

#define STAND_IN(name) \
    void name(void) { \
        fputs("the host's " #name " was called\n", stderr); \
        abort(); \
    }

STAND_IN(cblas_ddot)
STAND_IN(cblas_dgemm)
STAND_IN(cblas_dgemv)
STAND_IN(cblas_dsyrk)
STAND_IN(cblas_dtrsv)
STAND_IN(dgemv_)
STAND_IN(dpotrf_)
STAND_IN(xerbla_)
STAND_IN(blas_memory_alloc)
STAND_IN(gotoblas_init)
/* Every Rust static library has this one. */
STAND_IN(rust_eh_personality)
