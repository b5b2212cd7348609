# Builds $(OUT)/program with clang, for scripts/fuzz and scripts/races. They run it from the root,
# after configuring build/default, and set OUT, FLAGS and SOURCES (as patterns).
objects := $(patsubst %.c,$(OUT)/%.o,$(wildcard $(SOURCES)))
configured = $(shell sed -n 's/^$(1) = //p' build/default/Makefile)
includes := -I. -Iinclude -Ibuild/default $(call configured,DEPENDENCY_CFLAGS)

$(OUT)/program: $(objects)
	clang $(FLAGS) -fopenmp -o $@ $^ $(call configured,DEPENDENCY_LIBS) $(call configured,LIBS)

$(OUT)/%.o: %.c
	@mkdir -p $(@D)
	clang $(FLAGS) -fopenmp -std=gnu11 -Wno-pass-failed -D_GNU_SOURCE $(includes) -MMD -MP -c $< -o $@

-include $(objects:.o=.d)
