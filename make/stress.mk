# The long forms of the seeded tests: certificates against planted optima, and hostile oracles.

.PHONY: stress

stress: build-tools
	$(CARGO) test --test api robustness:: -- --ignored --nocapture
