# Knobs: CC, CFLAGS, CPPFLAGS, LDFLAGS, BUILD (the output folder), V=1 (show commands).

BUILD ?= build
CFLAGS ?= -O2 -g
LIBRARIES := libarchive libxml-2.0 libcrypto ext2fs com_err jansson zlib liblz4 liblzma libzstd \
	libbrotlidec
WARNINGS := -Wall -Wextra -Wconversion -Wshadow -Wstrict-prototypes -Wmissing-prototypes
ALL_CPPFLAGS := -I. -D_GNU_SOURCE -D_FILE_OFFSET_BITS=64 \
	$(patsubst -I%,-isystem %,$(shell pkg-config --cflags $(LIBRARIES))) $(CPPFLAGS)
ALL_CFLAGS := -std=c11 -pthread $(WARNINGS) $(CFLAGS)
ALL_LIBS := $(shell pkg-config --libs $(LIBRARIES)) -lbz2
Q := $(if $(V),,@)

SOURCES := $(wildcard formats/*/*.c analyzers/*.c cmd/*.c cmd/report/*.c)
OBJECTS := $(patsubst %.c,$(BUILD)/%.o,$(filter-out cmd/main.c,$(SOURCES)))
SUPPORT := $(patsubst %.c,$(BUILD)/%.o,$(wildcard tests/support/*.c))

all: $(BUILD)/romaudit

$(BUILD)/%.o: %.c
	@mkdir -p $(@D)
	$(Q)$(CC) $(ALL_CPPFLAGS) $(ALL_CFLAGS) -MMD -MP -c $< -o $@

$(BUILD)/libromaudit.a: $(OBJECTS)
	$(Q)rm -f $@ && $(AR) rcs $@ $^

$(BUILD)/libsupport.a: $(SUPPORT)
	$(Q)rm -f $@ && $(AR) rcs $@ $^

$(BUILD)/romaudit: $(BUILD)/cmd/main.o $(BUILD)/libromaudit.a
	$(Q)$(CC) $(ALL_CFLAGS) $(LDFLAGS) $^ $(ALL_LIBS) -o $@

$(BUILD)/tests/unit/%: $(BUILD)/tests/unit/%.o $(BUILD)/libsupport.a $(BUILD)/libromaudit.a
	$(Q)$(CC) $(ALL_CFLAGS) $(LDFLAGS) $^ $(ALL_LIBS) -lcmocka -o $@

.SECONDARY:
-include $(wildcard $(BUILD)/*/*.d $(BUILD)/*/*/*.d)
