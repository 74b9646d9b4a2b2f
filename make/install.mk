# Installation, the binary archive, and their test.

PREFIX ?= /usr/local
LIBDIR ?= $(PREFIX)/lib
DIST := tom-$(VERSION)-$(SYSTEM)-$(MACHINE)
DIST_FILE := build/$(DIST).$(if $(filter windows,$(SYSTEM)),zip,tar.gz)
# The import library is in Microsoft's format, which MinGW and MATLAB read too.
IMPORTS := $(if $(filter windows,$(SYSTEM)),$(OUT)/lib/tom.lib)
INSTALLED := $(LIBRARY) $(ARCHIVE) $(IMPORTS)
INSTALLER := VERSION=$(VERSION) SYSTEM=$(SYSTEM) SONAME=$(SONAME) LIBRARY=$(LIBRARY) IMPORTS=$(IMPORTS) \
    ARCHIVE=$(ARCHIVE) ARCHIVE_NEEDS="$(ARCHIVE_NEEDS)" packaging/install
# `sudo make install` takes what `make` built, since root seldom has cargo.
BUILT_BY_USER := $(and $(SUDO_USER),$(if $(filter-out $(wildcard $(INSTALLED)),$(INSTALLED)),,yes))

INSTALL_TESTS := $(addprefix test-install-,cargo blas make pip)

.PHONY: install uninstall dist test-install $(INSTALL_TESTS)

all: $(IMPORTS)

$(OUT)/lib/tom.lib: include/tom.h packaging/list-functions
	@$(NEED) llvm
	@mkdir -p $(@D)
	{ echo EXPORTS; packaging/list-functions; } >$(@D)/tom.def
	llvm-dlltool -m i386:x86-64 -D tom.dll -d $(@D)/tom.def -l $@

install: $(if $(BUILT_BY_USER),,all)
install uninstall:
	@$(INSTALLER) $@ "$(DESTDIR)" "$(PREFIX)" "$(LIBDIR)"

dist: all
	rm -rf build/tarball/$(DIST) $(DIST_FILE)
	@$(INSTALLER) install build/tarball /$(DIST) /$(DIST)/lib >/dev/null
ifeq ($(SYSTEM),windows)
	@$(NEED) zip
	cd build/tarball && zip --quiet --recurse-paths $(abspath $(DIST_FILE)) $(DIST)
else
	tar -C build/tarball $(if $(filter linux,$(SYSTEM)),--owner=0 --group=0) -czf $(DIST_FILE) $(DIST)
endif

test: test-install
test-install: $(INSTALL_TESTS)
$(INSTALL_TESTS): test-install-%: library venv
	@$(NEED) git cmake
	CARGO="$(CARGO)" tests/install/run $* $(CARGO_FOLDER) $(abspath $(VENV))/bin/python
