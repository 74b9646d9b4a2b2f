# The long forms of the seeded tests: certificates against planted optima, hostile oracles, and the
# whole corpus of `minimize`.

.PHONY: stress

stress: build-tools stress-corpus
	$(CARGO) test --test api robustness:: -- --ignored --nocapture
