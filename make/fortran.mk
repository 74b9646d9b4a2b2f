# The Fortran module, which `make header` writes, and its example. The flags are gfortran's.

GFORTRAN ?= gfortran

.PHONY: test-fortran

test: test-fortran
test-fortran: library
	@$(NEED) gfortran
	FC="$(GFORTRAN)" CC="$(CC)" tests/fortran/run $(CARGO_OUT)
