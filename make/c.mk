# The C examples, and the tests of the C interface.

C_OUT := $(OUT)/c
C_ARGUMENTS = -std=c99 -O2 -g $(WARNINGS) -Iinclude $(CFLAGS) -o $@ $(filter %.c,$^)
C_COMPILE = $(CC) $(C_ARGUMENTS)
C_SHARED := -L$(CARGO_OUT) -Wl,-rpath,$(CARGO_OUT) -ltom -lm
C_SUPPORT := tests/c/support.h tests/c/system.h include/tom.h
C_SUITE := $(wildcard tests/c/suite/*) $(C_SUPPORT)
# For the tests' own threads and loading. MinGW's threads would otherwise be one more DLL to find.
C_SYSTEM := $(if $(EXE),-l:libwinpthread.a,-lpthread -ldl)
C_EXAMPLES := $(addprefix $(C_OUT)/,$(addsuffix $(EXE),demo heat_control online_loop portfolio print-returns))
C_PROGRAMS := $(C_EXAMPLES) $(addprefix $(C_OUT)/,suite-shared$(EXE) host$(EXE) traps$(EXE) suite-static \
    tuned_nlopt suite-cargo-static own-blas-static out-of-memory leaving libstand-in-blas.so)

# The static library of `make install`, and what a program that links it needs too. Hiding its symbols
# takes the GNU tools for ELF, so only Linux has it.
ARCHIVE := $(if $(filter linux,$(SYSTEM)),$(OUT)/lib/libtom.a)
ARCHIVE_NEEDS := $(if $(ARCHIVE),$(if $(filter openblas-shared,$(FEATURES)),-lopenblas )-lm -lpthread -ldl)

.PHONY: demo portfolio test-c

all: $(ARCHIVE)

$(OUT)/lib/libtom.a: $(CARGO_OUT)/libtom.a packaging/private-archive
	TOOL_PREFIX=$(TOOL_PREFIX) packaging/private-archive $< $@

$(CARGO_OUT)/libtom.a: library
	@:

$(C_OUT):
	@mkdir -p $@

$(C_PROGRAMS): | $(C_OUT)

# Windows looks for a DLL on the PATH.
demo: $(C_OUT)/heat_control$(EXE) $(C_OUT)/demo$(EXE)
	@set -e; for program in $^; do echo; PATH="$(CARGO_OUT):$$PATH" $$program; done

portfolio: $(C_OUT)/portfolio$(EXE)

$(C_OUT)/%$(EXE): examples/%.c include/tom.h | library
	$(C_COMPILE) $(C_SHARED)

$(addprefix $(C_OUT)/,heat_control$(EXE) online_loop$(EXE) tuned_nlopt): examples/plate.h

.PHONY: nlopt-tools
nlopt-tools:
	@$(NEED) libnlopt-dev

$(C_OUT)/tuned_nlopt: examples/tuned_nlopt.c include/tom.h | library nlopt-tools
	$(C_COMPILE) -lnlopt $(C_SHARED)

RETURNS_READER := $(foreach name,returns_csv returns_layout csv cell_number text_file, \
    examples/$(name).c examples/$(name).h)
$(C_OUT)/portfolio$(EXE): $(RETURNS_READER)

$(C_OUT)/print-returns$(EXE): tests/c/print_returns.c $(RETURNS_READER) | build-tools
	$(C_COMPILE) -lm

$(C_OUT)/suite-shared$(EXE): $(C_SUITE) | library
	$(C_COMPILE) $(C_SHARED) $(C_SYSTEM)

$(C_OUT)/suite-static: $(C_SUITE) $(ARCHIVE)
$(C_OUT)/suite-cargo-static: $(C_SUITE) $(CARGO_OUT)/libtom.a
$(C_OUT)/own-blas-static: examples/demo.c tests/c/stand_in_blas.c $(ARCHIVE)
$(C_OUT)/suite-static $(C_OUT)/suite-cargo-static $(C_OUT)/own-blas-static:
	$(C_COMPILE) $(filter %.a,$^) $(ARCHIVE_NEEDS)

$(C_OUT)/leaving: tests/c/leaving.c $(C_SUPPORT) $(CARGO_OUT)/libtom.a
	$(C_COMPILE) $(filter %.a,$^) $(ARCHIVE_NEEDS) -Wl,--wrap=cblas_dgemv

$(C_OUT)/host$(EXE): tests/c/host.c $(C_SUPPORT) | build-tools
	$(C_COMPILE) -lm $(C_SYSTEM)

$(C_OUT)/traps$(EXE): tests/c/traps.c $(C_SUPPORT) | library
	$(C_COMPILE) $(C_SHARED)

$(C_OUT)/out-of-memory: tests/c/out_of_memory.c $(C_SUPPORT) | library
	$(C_COMPILE) $(C_SHARED) -lpthread

$(C_OUT)/libstand-in-blas.so: tests/c/stand_in_blas.c | build-tools
	$(C_COMPILE) -shared -fPIC

test: test-c
test-c: $(C_PROGRAMS)
	@$(NEED) valgrind
	CC="$(CC)" CXX="$(CXX)" WARNINGS="$(WARNINGS)" tests/c/run $(LIBRARY) $(ARCHIVE) $(C_OUT)
