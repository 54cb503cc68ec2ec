$(BUILD)/obj/tests/unit/class_world.o: CPPFLAGS += -DBUILD_JAVA_HOME='"$(JAVA_HOME)"'
