# `make demo` and `make test` install what they lack. Each file of make/ adds its own targets, and
# its tests and linters as prerequisites of `test` and `lint`.

CARGO ?= cargo
NEED := scripts/need-packages
CARGO_OUT := $(abspath $(or $(CARGO_TARGET_DIR),target))/release
# The library that the tests and the bindings load.
LIBRARY := $(CARGO_OUT)/libtom.so
WARNINGS := -Wall -Wextra -pedantic -Werror

.PHONY: library build-tools header test test-rust lint lint-rust

library: build-tools
	$(CARGO) build --release

build-tools:
	@$(NEED) build-essential pkg-config libopenblas-dev

header: build-tools
	TOM_WRITE_HEADER=1 $(CARGO) test --test header

test: test-rust
test-rust: build-tools
	$(CARGO) test

lint: lint-rust
lint-rust: build-tools
	$(CARGO) fmt --check
	$(CARGO) clippy --all-targets -- -D warnings

include $(sort $(wildcard make/*.mk))
