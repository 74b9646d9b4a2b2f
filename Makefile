.PHONY: header
header:
	TOM_WRITE_HEADER=1 cargo test --test header
