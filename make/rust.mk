# The tests and linters of the crate.

.PHONY: test-rust lint-rust

test: test-rust
test-rust: build-tools
	$(call cargo,test)

lint: lint-rust
lint-rust: build-tools
	$(CARGO) fmt --check
	$(CARGO) clippy --all-targets -- -D warnings
	$(CARGO) clippy --features rust-blas -- -D warnings
