# `make install` (with PREFIX and DESTDIR), `make uninstall` and `make deb`.
# The VM goes into a folder of its own, where the dynamic linker cannot take it for another libjvm.so.

PREFIX ?= /usr/local
ABSOLUTE_PREFIX = $(if $(filter /%,$(firstword $(PREFIX))),,$(CURDIR)/)$(PREFIX)
VERSION := $(shell sed -n 's/^\#define MVM_VERSION "\(.*\)"/\1/p' isolate/mvm.h)
INSTALL_ROOT = $(DESTDIR)$(ABSOLUTE_PREFIX)
FILL_IN = sed -e 's|@PREFIX@|$(ABSOLUTE_PREFIX)|' -e 's|@VERSION@|$(VERSION)|' -e 's|@JAVA_HOME@|$(JAVA_HOME)|'
MAN_PAGE := $(BUILD)/man/mvm.1

.PHONY: install uninstall deb

$(MAN_PAGE): packaging/mvm.1.in packaging/help-to-man.awk $(MVM) $(LIBJVM)
	@mkdir -p $(@D)
	$(MVM) --help | awk -f packaging/help-to-man.awk > $@.options
	$(FILL_IN) -e '/@OPTIONS@/{r $@.options' -e 'd}' $< > $@

install: all $(MAN_PAGE)
	install -D -m 755 -t "$(INSTALL_ROOT)/bin" $(MVM)
	install -D -m 644 -t "$(INSTALL_ROOT)/lib/mvm" $(LIBJVM) $(BUILD)/lib/mvm.jar
	install -D -m 644 -t "$(INSTALL_ROOT)/include" isolate/mvm.h gc/gas/gas.h
	install -D -m 644 -t "$(INSTALL_ROOT)/lib" $(LIBGAS)
	ln -sf $(notdir $(LIBGAS)) "$(INSTALL_ROOT)/lib/libgas.so"
	install -D -m 644 -t "$(INSTALL_ROOT)/share/man/man1" $(MAN_PAGE)
	install -D -m 644 -t "$(INSTALL_ROOT)/share/doc/mvm" $(wildcard README.md docs/*.md)
	install -D -m 644 -t "$(INSTALL_ROOT)/share/doc/mvm/examples" $(wildcard docs/examples/*.*)
	install -D -m 644 -t "$(INSTALL_ROOT)/share/doc/mvm/plots" $(wildcard docs/plots/*.svg)
	install -D -m 644 packaging/mvm.bash "$(INSTALL_ROOT)/share/bash-completion/completions/mvm"
	install -d "$(INSTALL_ROOT)/share/java"
	ln -sf ../../lib/mvm/mvm.jar "$(INSTALL_ROOT)/share/java/mvm.jar"
	$(FILL_IN) packaging/mvm.pc.in | install -D -m 644 /dev/stdin "$(INSTALL_ROOT)/lib/pkgconfig/mvm.pc"
	$(FILL_IN) gc/gas/gas.pc.in | install -D -m 644 /dev/stdin "$(INSTALL_ROOT)/lib/pkgconfig/gas.pc"

uninstall:
	cd "$(INSTALL_ROOT)" && rm -rf bin/mvm lib/mvm lib/pkgconfig/mvm.pc include/mvm.h share/java/mvm.jar \
	    share/man/man1/mvm.1 share/doc/mvm share/bash-completion/completions/mvm \
	    lib/libgas.so lib/$(notdir $(LIBGAS)) lib/pkgconfig/gas.pc include/gas.h

deb:
	@scripts/install-packages scripts/packages/build scripts/packages/deb
	rm -rf $(BUILD)/deb
	$(MAKE) install PREFIX=/usr DESTDIR=$(BUILD)/deb/debian/mvm
	packaging/build-deb $(BUILD)/deb $(VERSION) $(BUILD)
