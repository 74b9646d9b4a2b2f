# The example whose oracle is spread over MPI ranks, and its test on this machine.

.PHONY: mpi-example mpi-tools test-mpi

mpi-tools:
	@$(NEED) libopenmpi-dev openmpi-bin

mpi-example: $(C_OUT)/mpi_softmax

$(C_OUT)/mpi_softmax: examples/mpi_softmax.c include/tom.h | library mpi-tools $(C_OUT)
	mpicc $(C_ARGUMENTS) $(C_SHARED)

$(C_OUT)/mpi-reference: tests/c/mpi_reference.c tests/c/support.h include/tom.h | library $(C_OUT)
	$(C_COMPILE) $(C_SHARED)

test: test-mpi
test-mpi: $(C_OUT)/mpi_softmax $(C_OUT)/mpi-reference
	tests/c/run-mpi $^
