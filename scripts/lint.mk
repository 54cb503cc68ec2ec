# `make lint` runs every linter. `make lint-tidy FILES='vm/task.c'` runs one on a few files.

FILES ?= $(wildcard $(shell git ls-files --cached --others --exclude-standard))
LINTED_SHELL = $(shell grep -lsE '^\#!.*\b(ba)?sh$$' $(FILES) /dev/null)
# The workloads' own scripts are input for other languages' interpreters.
LINTED_PYTHON = $(filter-out tests/workloads/jython/%,$(filter %.py,$(FILES)))
# Where the examples and the Python extension find their headers.
TIDY_INCLUDES = -Iisolate -Igc/gas $(patsubst -I%,-isystem %,$(shell pkg-config --silence-errors --cflags python3))

LINTERS := lint-layers lint-format lint-shell lint-python lint-tidy
.PHONY: lint $(LINTERS)

lint:
	@scripts/install-packages scripts/packages/build scripts/packages/test scripts/packages/lint
	@$(MAKE) --no-print-directory --keep-going $(LINTERS)

lint-layers:
	@python3 scripts/check_layers.py $(LAYERS)

lint-format:
	@echo $(filter %.c %.h,$(FILES)) | xargs -r clang-format --dry-run --Werror

lint-shell:
	@echo $(LINTED_SHELL) | xargs -r shellcheck

lint-python:
	@echo $(LINTED_PYTHON) | xargs -r pyflakes3
	@echo $(LINTED_PYTHON) | xargs -r mypy --strict --explicit-package-bases --no-error-summary --cache-dir $(BUILD)/mypy

lint-tidy:
	@printf '%s\n' $(filter %.c,$(FILES)) | xargs -r -P $(JOBS) -I{} \
	    clang-tidy --quiet {} -- $(LANGUAGE) $(INCLUDES) $(TIDY_INCLUDES) -fno-caret-diagnostics
