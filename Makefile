# `make demo` and `make test` install what they lack. Each file of make/ adds its own targets, and
# its tests and linters as prerequisites of `test` and `lint`. Those run side by side, so each names
# all that it needs, and writes to no file of another. macOS's make 3.81 must be able to read all this.

CARGO ?= cargo
NEED := scripts/need-packages
VERSION := $(shell sed -n 's/^version = "\(.*\)"/\1/p' Cargo.toml)
WARNINGS := -Wall -Wextra -pedantic -Werror
CARGO_FOLDER := $(abspath $(or $(CARGO_TARGET_DIR),target))
# Cargo would warn that it cannot reach make's pool of jobs.
export CARGO_MAKEFLAGS :=

# For the command line: FEATURES=rust-blas chooses a BLAS, and CROSS=windows or arm a platform.
FEATURES :=
CROSS :=

.PHONY: all library build-tools header test lint lint-shell lint-make

all: library

ifdef CROSS
$(if $(filter windows arm,$(CROSS)),,$(error CROSS is windows or arm))
include make/platform/$(CROSS).mk
OUT := build/$(CROSS)
CC := $(TOOL_PREFIX)gcc
CXX := $(TOOL_PREFIX)g++
# A folder for each platform, because cargo locks it for a whole build.
CARGO_OUT := $(CARGO_FOLDER)/cross/$(CROSS)/$(TRIPLE)/release
CARGO_COMMAND = CARGO="$(CARGO)" scripts/cross-cargo $(TRIPLE) $(1) --target-dir $(CARGO_FOLDER)/cross/$(CROSS)
else
OUT := build
CARGO_OUT := $(CARGO_FOLDER)/release
CARGO_COMMAND = $(CARGO) $(1)
SYSTEM := $(if $(filter Windows_NT,$(OS)),windows,$(if $(filter Darwin,$(shell uname -s)),macos,linux))
MACHINE := $(shell uname -m)
USES_OPENBLAS := $(if $(FEATURES),$(filter openblas-%,$(FEATURES)),$(filter linux,$(SYSTEM)))
BUILD_PACKAGES := build-essential $(if $(USES_OPENBLAS),pkg-config libopenblas-pthread-dev)
endif
include make/platform/names.mk

# $(call cargo,build) is `cargo build` for that platform and BLAS.
cargo = $(CARGO_COMMAND)$(if $(FEATURES), --features "$(FEATURES)")
# The library that the tests and the bindings load.
LIBRARY := $(CARGO_OUT)/$(LIBRARY_FILE)

library: build-tools
	$(call cargo,build) --release
	@test -e $(CARGO_OUT)/$(SONAME) || ln -sf $(LIBRARY_FILE) $(CARGO_OUT)/$(SONAME)

build-tools:
	@$(NEED) $(BUILD_PACKAGES)

header: build-tools
	@$(NEED) python3
	TOM_WRITE_HEADER=1 $(CARGO) test --test header
	scripts/generate/main.py write

lint: lint-make lint-shell
lint-make:
	scripts/check-makefiles Makefile make/*.mk make/*/*.mk

lint-shell:
	@$(NEED) git shellcheck
	git grep -nE --untracked '^#!.*[/ ](ba)?sh$$|^# shellcheck shell=' | sed -n 's/:1:#.*//p' \
	    | xargs shellcheck --external-sources

# A plain `make test` starts again on every core, if this make can keep the jobs' output apart.
ifeq ($(MAKECMDGOALS) $(MAKELEVEL) $(filter output-sync,$(.FEATURES)),test 0 output-sync)
test:
	@MAKE="$(MAKE)" scripts/parallel-make test
else
# The longest start first, so that no core is left idle at the end.
test: library test-rust test-install
include $(sort $(wildcard make/*.mk))
endif
