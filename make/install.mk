# Installation, the binary tarball, and their test.

PREFIX ?= /usr/local
LIBDIR ?= $(PREFIX)/lib
DIST := tom-$(VERSION)-linux-$(shell uname -m)
INSTALLER := VERSION=$(VERSION) SONAME=$(SONAME) LIBRARY=$(LIBRARY) ARCHIVE=$(ARCHIVE) \
    ARCHIVE_NEEDS="$(ARCHIVE_NEEDS)" packaging/install
# `sudo make install` takes what `make` built, since root seldom has cargo.
BUILT_BY_USER := $(and $(SUDO_USER),$(wildcard $(LIBRARY)),$(wildcard $(ARCHIVE)))

.PHONY: install uninstall dist test-install

install: $(if $(BUILT_BY_USER),,$(ARCHIVE))
install uninstall:
	@$(INSTALLER) $@ "$(DESTDIR)" "$(PREFIX)" "$(LIBDIR)"

dist: $(ARCHIVE)
	rm -rf build/tarball/$(DIST)
	@$(INSTALLER) install build/tarball /$(DIST) /$(DIST)/lib >/dev/null
	tar -C build/tarball --owner=0 --group=0 -czf build/$(DIST).tar.gz $(DIST)

test: test-install
test-install: library
	@$(NEED) git cmake
	CARGO="$(CARGO)" tests/install/run $(dir $(CARGO_OUT))
