# libgas, which needs nothing of the VM, and its CPython extension (`make gas-python`).

GAS_SOURCES := $(wildcard gc/gas/*.c)
GAS_HEADERS := $(wildcard gc/gas/*.h)
GAS_COMPILE = $(CC) $(LANGUAGE) -I. $(WARNINGS) -fPIC -fvisibility=hidden -fno-strict-aliasing $(CFLAGS)
LIBGAS := $(BUILD)/lib/libgas.so.1
GAS_MODULE := $(BUILD)/python/gas.so

.PHONY: gas-python
all: $(LIBGAS)
gas-python: $(GAS_MODULE)

$(LIBGAS): $(GAS_SOURCES) $(GAS_HEADERS)
	@mkdir -p $(@D)
	$(GAS_COMPILE) -DGAS_SHARED_LIBRARY -shared $(LDFLAGS) -Wl,-soname,$(@F) -Wl,-z,defs -o $@ $(GAS_SOURCES)
	ln -sf $(@F) $(@D)/libgas.so

$(GAS_MODULE): $(wildcard gc/gas/python/*.[ch]) $(GAS_SOURCES) $(GAS_HEADERS)
	@mkdir -p $(@D)
	$(GAS_COMPILE) $(patsubst -I%,-isystem %,$(shell pkg-config --cflags python3)) -shared $(LDFLAGS) -o $@ $(filter %.c,$^)

$(BUILD)/tests/gas_under_tsan: tests/unit/gas_test.c $(GAS_SOURCES) $(GAS_HEADERS)
	@mkdir -p $(@D)
	clang $(LANGUAGE) -I. -O1 -g -fsanitize=thread -o $@ $(filter %.c,$^) $(shell pkg-config --libs check)
