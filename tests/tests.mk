# `make test` is what CI runs; `make test-all` adds the slow tests. Both take TESTS='java/Arithmetic unit'.
# Packages are installed first, and the build runs in a second make, so that it finds a new compiler and JDK.

JOBS ?= $(shell nproc)
WORKLOAD_PACKAGES := $(wildcard tests/workloads/*/packages)
RUN_TESTS = MVM_BUILD=$(BUILD) python3 tests/run.py --jobs $(JOBS)

.PHONY: test test-all test-sanitized test-packages

test: test-packages
	+@$(RUN_TESTS) $(TESTS)

test-all: test-packages
	@scripts/install-packages tests/programs/*/packages
	+@$(RUN_TESTS) --all $(TESTS)
	+@$(if $(TESTS),,$(MAKE) --no-print-directory test-sanitized)

# A second build, under ASan and UBSan. The VM takes SIGSEGV for null checks and polls, and handles a failed malloc.
# The leak checker cannot see the pointers that metadata holds, so leaks are left to `make soak`.
SANITIZED_CFLAGS := -O1 -g -fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer
SANITIZED_TESTS := unit 'java/*/default' 'java/*/tasks' javac/alone sqlite-jni/alone tasks/medley isolates/java_api \
    shared/xmem

test-sanitized: test-packages
	+@ASAN_OPTIONS=handle_segv=0:handle_sigbus=0:use_sigaltstack=0:allocator_may_return_null=1:detect_leaks=0 \
	    UBSAN_OPTIONS=print_stacktrace=1 CFLAGS='$(SANITIZED_CFLAGS)' MVM_BUILD=$(BUILD)/sanitize \
	    python3 tests/run.py --jobs $(JOBS) $(or $(TESTS),$(SANITIZED_TESTS))

test-packages:
	@scripts/install-packages scripts/packages/build scripts/packages/test $(WORKLOAD_PACKAGES)

# Unit tests link against an archive, so each takes only the modules that it reaches.
VM_ARCHIVE := $(BUILD)/tests/vm.a
UNIT_OBJECTS := $(call objects,$(wildcard tests/unit/*.c))
UNIT_HELPERS := $(filter-out %_test.o,$(UNIT_OBJECTS))
UNIT_LIBRARIES = $(shell pkg-config --libs check) -Wl,--as-needed -lZydis

$(VM_ARCHIVE): $(VM_OBJECTS) $(filter-out %/main.o,$(CLI_OBJECTS)) $(UNIT_HELPERS)
	@mkdir -p $(@D)
	rm -f $@
	$(AR) qcsT $@ $^

$(BUILD)/tests/unit/%: $(BUILD)/obj/tests/unit/%.o $(VM_ARCHIVE)
	@mkdir -p $(@D)
	$(CC) -pthread $(CFLAGS) $(LDFLAGS) -o $@ $^ $(VM_LIBRARIES) $(UNIT_LIBRARIES)

.SECONDARY: $(UNIT_OBJECTS)
-include $(UNIT_OBJECTS:.o=.d)
