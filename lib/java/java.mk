# mvm's own Java classes. Programs compile against the jar, and the VM carries the same bytes within itself.

MVM_JAR := $(BUILD)/lib/mvm.jar
JAVA_SOURCES := $(sort $(shell find lib/java -name '*.java'))
QUICK_START := -J-XX:TieredStopAtLevel=1 -J-XX:+UseSerialGC

all: $(MVM_JAR)

# Stored, so that the VM reads a class in place. Concatenation is inline, which spares each task its bootstrap.
$(MVM_JAR): $(JAVA_SOURCES)
	@rm -rf $(BUILD)/obj/lib/java/classes && mkdir -p $(@D)
	$(JAVA_HOME)/bin/javac $(QUICK_START) -Xlint:all -Werror -XDstringConcat=inline -d $(BUILD)/obj/lib/java/classes $^
	$(JAVA_HOME)/bin/jar $(QUICK_START) --create --no-compress --file $@ -C $(BUILD)/obj/lib/java/classes .

$(BUILD)/obj/lib/java/jar.o: $(MVM_JAR)
$(BUILD)/obj/lib/java/jar.o: CPPFLAGS += -DMVM_JAR='"$(MVM_JAR)"' -DMVM_JAR_SUM=$(firstword $(shell cksum $(MVM_JAR)))
