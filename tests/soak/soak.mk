# `make soak` keeps one server busy for SOAK_SECONDS. SOAK takes further options of soak.py, such as --seed=7.

SOAK_SECONDS ?= 1200

.PHONY: soak
soak: test-packages
	+@$(MAKE) --silent --jobs $(JOBS) all
	@MVM_BUILD=$(BUILD) python3 -m tests.soak.soak --seconds $(SOAK_SECONDS) $(SOAK)
