# The C interface may only grow. `make abi-baseline` records it at a release.

.PHONY: abi-baseline test-abi abi-tools

abi-tools: library
	@$(NEED) python3

abi-baseline: abi-tools
	tests/abi/interface.py write include/tom.h $(LIBRARY) tests/abi/baseline.txt

test: test-abi
test-abi: abi-tools
	tests/abi/run $(LIBRARY)
