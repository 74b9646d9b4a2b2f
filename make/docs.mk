.PHONY: docs
# Rewrites the pages that come from the option table and the header.
docs: build-tools
	TOM_WRITE_DOCS=1 $(CARGO) test --test api manual::
