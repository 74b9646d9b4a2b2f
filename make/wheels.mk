# `make wheel` and `make sdist` write the Python package to build/dist, in the forms that PyPI takes.

# The oldest that Rust's standard library runs on.
GLIBC := 2.17
WHEEL_TOOLS := PATH="$(abspath $(VENV))/bin:$$PATH"
BUILD_WHEEL := $(VENV)/bin/python -m build --wheel --no-isolation --outdir

.PHONY: wheel sdist test-wheels

$(VENV)/wheels.installed: $(VENV)/test.installed

sdist: venv
	$(VENV)/bin/python -m build --sdist --no-isolation --outdir build/dist

ifeq ($(SYSTEM),linux)
# auditwheel gives the wheel its tag, once it has checked the library against that platform.
wheel: $(ARCHIVE) $(VENV)/wheels.installed
	rm -rf $(OUT)/wheel
	PYTHON=$(VENV)/bin/python CC="$(CC)" ZIG_GLOBAL_CACHE_DIR=$(abspath build/toolchains/zig) \
	    packaging/link-manylinux $(MACHINE) $(GLIBC) $(ARCHIVE) $(OUT)/wheel/libtom.so
	TOM_LIBRARY=$(abspath $(OUT))/wheel/libtom.so TOM_WHEEL_PLATFORM=linux_$(MACHINE) $(BUILD_WHEEL) $(OUT)/wheel
	$(WHEEL_TOOLS) auditwheel repair --wheel-dir build/dist $(OUT)/wheel/*.whl
else
wheel: library venv
	TOM_LIBRARY=$(LIBRARY) $(if $(CROSS),TOM_WHEEL_PLATFORM=win_amd64) $(BUILD_WHEEL) build/dist
endif

# It waits for a platform's tests, whose make builds the same files.
test-wheels: $(ARCHIVE) $(VENV)/wheels.installed $(filter test-arm test-windows,$(MAKECMDGOALS))
	@$(NEED) qemu-user
	rm -rf build/dist
	$(MAKE) -o library sdist wheel
	$(MAKE) CROSS=arm wheel
	$(MAKE) CROSS=windows wheel
	$(WHEEL_TOOLS) tests/install/wheels build/dist $(GLIBC)
