# Builds the VM and its command. Everything is written under build/.
# The other goals (test, bench, demo, ...) live in the *.mk file of the folder they serve.

BUILD := build
LAYERS := vm gc classloader interp jit lib isolate

JAVA_HOME ?= $(patsubst %/bin/javac,%,$(realpath $(shell command -v javac)))

ifeq ($(origin CC),default)
CC := $(if $(shell command -v ccache),ccache )gcc
endif
CFLAGS ?= -O2 -g
WARNINGS := -Wall -Wextra -Werror
INCLUDES := -I. -isystem $(JAVA_HOME)/include -isystem $(JAVA_HOME)/include/linux
LANGUAGE := -std=gnu11 -D_GNU_SOURCE -pthread
CODEGEN := -fPIC -fvisibility=hidden -fno-strict-aliasing -fwrapv -ffp-contract=off -ftls-model=initial-exec
COMPILE = $(CC) $(LANGUAGE) $(INCLUDES) $(WARNINGS) $(CODEGEN) $(CPPFLAGS) $(CFLAGS) -MMD -MP

sources = $(sort $(shell find $(wildcard $(1)) /dev/null -name '*.[cS]'))
objects = $(patsubst %,$(BUILD)/obj/%.o,$(basename $(1)))

CLI_SOURCES := $(call sources,isolate/cli)
VM_SOURCES := $(filter-out $(CLI_SOURCES) gc/gas/python/%,$(call sources,$(LAYERS)))
VM_OBJECTS := $(call objects,$(VM_SOURCES))
CLI_OBJECTS := $(call objects,$(CLI_SOURCES))
VM_LIBRARIES := -lffi -lisal -lz -lxxhash -lmd -ldl -lm

LIBJVM := $(BUILD)/lib/libjvm.so
MVM := $(BUILD)/bin/mvm

.PHONY: all clean
all: $(LIBJVM) $(MVM)

# Installs the Debian packages that the build needs, if any is missing.
PACKAGES := $(BUILD)/packages-installed
$(PACKAGES): scripts/packages/build
	@scripts/install-packages $<
	@mkdir -p $(@D) && touch $@

$(BUILD)/obj/%.o: %.c | $(PACKAGES)
	@mkdir -p $(@D)
	$(COMPILE) -c $< -o $@

$(BUILD)/obj/%.o: %.S | $(PACKAGES)
	@mkdir -p $(@D)
	$(COMPILE) -c $< -o $@

$(LIBJVM): $(VM_OBJECTS) lib/exports.map
	@mkdir -p $(@D)
	$(CC) -shared -pthread $(CFLAGS) $(LDFLAGS) -Wl,-soname,libjvm.so -Wl,--version-script=lib/exports.map \
	    -Wl,-z,defs -Wl,-z,noexecstack -Wl,-Bsymbolic -o $@ $(VM_OBJECTS) $(VM_LIBRARIES)

# The command opens the library only when it has tasks to run itself, so a server's client stays small.
$(MVM): $(CLI_OBJECTS)
	@mkdir -p $(@D)
	$(CC) -pthread $(CFLAGS) $(LDFLAGS) -o $@ $(CLI_OBJECTS) -ldl

clean:
	rm -rf $(BUILD)

include $(wildcard */*.mk */*/*.mk)
-include $(VM_OBJECTS:.o=.d) $(CLI_OBJECTS:.o=.d)
