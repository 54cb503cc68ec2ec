# libFuzzer targets, under ASan and UBSan. Each tests/fuzz/NAME_fuzz.c is one, linked with FUZZ_SOURCES_NAME.
# `make fuzz` runs each for FUZZ_SECONDS and keeps what it learns under build/. test_fuzz.py is the short run.

FUZZ_SECONDS ?= 600
FUZZ_NAMES ?= $(patsubst tests/fuzz/%_fuzz.c,%,$(wildcard tests/fuzz/*_fuzz.c))
FUZZ_COMPILE = $(if $(shell command -v ccache),ccache )clang $(LANGUAGE) $(INCLUDES) -fno-strict-aliasing -fwrapv \
    -O1 -g -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all
fuzz_objects = $(patsubst %.c,$(BUILD)/fuzz/obj/%.o,$(1))

FUZZ_COMMAND_SOURCES := tests/fuzz/no_vm.c $(wildcard isolate/options/*.c) $(filter-out %/main.c,$(CLI_SOURCES))
FUZZ_SOURCES_task_file := $(FUZZ_COMMAND_SOURCES)
FUZZ_SOURCES_request := $(FUZZ_COMMAND_SOURCES)
$(BUILD)/fuzz/task_file $(BUILD)/fuzz/request: FUZZ_LIBRARIES := -Wl,--wrap=open

FUZZ_SOURCES_class_file := tests/unit/class_world.c classloader/jimage.c classloader/parser.c \
    $(wildcard classloader/format/*.c) $(filter-out %/verifier.c,$(wildcard classloader/verifier/*.c)) \
    $(patsubst %,vm/%.c,attributes base bytecode class constant_pool flow symbol table)
$(BUILD)/fuzz/class_file: FUZZ_LIBRARIES := -lxxhash
$(BUILD)/fuzz/class_file: | $(BUILD)/fuzz/corpus/class_file/seed0
$(BUILD)/fuzz/corpus/class_file/seed0:
	MVM_BUILD=$(BUILD) python3 -m tests.verifier.fuzz_seeds $(@D)

$(BUILD)/fuzz/obj/%.o: %.c
	@mkdir -p $(@D)
	$(FUZZ_COMPILE) -MMD -MP -c $< -o $@

define fuzz_target
$(BUILD)/fuzz/$(1): $(call fuzz_objects,tests/fuzz/$(1)_fuzz.c $(FUZZ_SOURCES_$(1)))
	$$(FUZZ_COMPILE) -o $$@ $$^ $$(FUZZ_LIBRARIES)
endef
$(foreach name,$(FUZZ_NAMES),$(eval $(call fuzz_target,$(name))))

.PHONY: fuzz
fuzz: test-packages
	+@for name in $(FUZZ_NAMES); do \
	    $(MAKE) --no-print-directory $(BUILD)/fuzz/$$name && mkdir -p $(BUILD)/fuzz/corpus/$$name && \
	    $(BUILD)/fuzz/$$name -max_total_time=$(FUZZ_SECONDS) -close_fd_mask=3 -artifact_prefix=$(BUILD)/fuzz/$$name- \
	        $(BUILD)/fuzz/corpus/$$name tests/fuzz/seeds/$$name || exit 1; \
	done

-include $(shell find $(wildcard $(BUILD)/fuzz/obj) /dev/null -name '*.d')
