# The tests of other platforms, from Linux on x86-64. `.ci/run` calls them, and `make test` does not.

.PHONY: test-windows test-arm check-macos test-emulated test-emulated-certificates

test-windows:
	$(MAKE) CROSS=windows test-emulated

# OpenBLAS fuses its multiplications and additions there, which changes the rounding.
test-arm:
	$(MAKE) CROSS=arm test-emulated-certificates test-emulated

check-macos: build-tools
	scripts/cross-cargo aarch64-apple-darwin check --release --target-dir $(CARGO_FOLDER)/cross/macos
	set -e; cd $(CARGO_FOLDER)/cross/macos/aarch64-apple-darwin/release/build; \
	    for link in framework=Accelerate install_name,@rpath/; do grep -h $$link tunable-oracles-*/output; done

ifdef CROSS
test-emulated: $(C_EXAMPLES) $(C_OUT)/suite-shared$(EXE) $(C_OUT)/host$(EXE) $(C_OUT)/traps$(EXE) dist \
        $(if $(ARCHIVE),$(C_OUT)/suite-static)
	@$(NEED) cmake $(EMULATOR_PACKAGES)
	CC="$(CC)" CXX="$(CXX)" WARNINGS="$(WARNINGS)" \
	    tests/platforms/run $(SYSTEM) $(EMULATOR) $(LIBRARY) $(C_OUT) $(DIST_FILE)

# The listing fails if the filter no longer finds them.
test-emulated-certificates: library
	@$(NEED) $(EMULATOR_PACKAGES)
	$(call cargo,test) --release --test api -- --list certificates | grep ': test$$'
	$(call cargo,test) --release --test api -- certificates references
endif
