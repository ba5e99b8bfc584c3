# `make help` lists the goals. These can be set on the command line:
#
#   CC CFLAGS CPPFLAGS LDFLAGS  as usual; the language, warning and hardening flags are added
#   HARDENING=                  leave out the hardening flags, as a sanitizer in CFLAGS does
#   BUILD                       the output folder
#   PREFIX DESTDIR              for install and uninstall
#   TESTS=REGEX                 run only the tests with such a name
#   CORPUS=FOLDER               outside test data; the tests that need it are skipped without it
#   FUZZ=NAMES FUZZ_SECONDS     which targets of tests/fuzz to run, and each for how long
#   SEED APIS ROUNDS            for check-android: any word, the API levels, and the rounds on each
#   BENCH=OPTIONS               options of tests/bench/bench.py
#   ANALYZER_NODES              how far lint's static analyzer explores each function
#   V=1                         show the commands

BUILD ?= build
CFLAGS ?= -O2 -g
HARDENING ?= $(if $(findstring -fsanitize,$(CFLAGS)),,-U_FORTIFY_SOURCE -D_FORTIFY_SOURCE=2 \
	-fstack-protector-strong -fstack-clash-protection -fPIE)
PREFIX ?= /usr/local
BINDIR ?= $(PREFIX)/bin
MANDIR ?= $(PREFIX)/share/man
SCHEMADIR ?= $(PREFIX)/share/romaudit
COMPLETIONDIR ?= $(PREFIX)/share/bash-completion/completions
FUZZ_SECONDS ?= 60
SEED ?= 1
APIS ?= 27 30 34 37
ROUNDS ?= 1
# clang's own default, 225000, makes lint four times as slow.
ANALYZER_NODES ?= 25000
PKG_CONFIG ?= pkg-config
PYTHON ?= /usr/bin/python3

define HELP
make              build $(BUILD)/romaudit
static            build $(BUILD)/static/romaudit, one file that needs no library
deps [GOAL...]    install the Debian packages that the goals need, then make the goals
demo              scan the sample ROM
check             run the tests
check-sanitizers  run them under AddressSanitizer and UBSan
check-threads     run those with threads under ThreadSanitizer
check-android     compare with Android's own package manager, on random ROMs
check-browser     drive the HTML report in Chromium
check-package     test `make install`, the Debian package, the static file and the CI examples
lint              check format, warnings, static analysis, the scripts' types and the manual
fuzz              run the fuzz targets with libFuzzer
bench             measure speed and memory on a generated ROM
install           install the program, the manual and bash completion (and: uninstall)
deb               build a Debian package in $(BUILD)/
man               regenerate man/romaudit-rules.7 and man/rules.md
samples           regenerate the sample images from samples/src
clean             remove $(BUILD)/
The top of the Makefile lists the settings.
endef

MAKEFLAGS += --no-builtin-rules --no-print-directory
Q := $(if $(V),,@)
say = $(if $(V),,@printf '  %-5s %s\n' $(1) $(2))
quote = '$(subst ','\'',$(1))'

ifneq ($(filter deps,$(MAKECMDGOALS)),)
# The other goals go to a second make, which looks for the libraries only once they are there.
GOALS := $(filter-out deps,$(MAKECMDGOALS))

.PHONY: deps $(GOALS)
deps:
	$(Q)CC=$(call quote,$(CC)) .debian/install-packages $(GOALS)
	$(Q)$(if $(GOALS),$(MAKE) $(GOALS),echo 'The packages for building and testing are installed.')

$(GOALS): deps
	@:

else
# ---- The program --------------------------------------------------------------------------------

# Each with its least version. bzip2 has no entry in pkg-config. Before 1.9.3, LZ4 fails on an EROFS
# cluster that is padded at its end.
LEAST_VERSIONS := libarchive=3.4 libxml-2.0=2.9 libcrypto=3.0 ext2fs=1.45 com_err=1.45 \
	jansson=2.13 zlib=1.2.11 liblz4=1.9.3 liblzma=5.2 libzstd=1.4 libbrotlidec=1.0.7
LIBRARIES := $(foreach entry,$(LEAST_VERSIONS),$(firstword $(subst =, ,$(entry))))
WARNINGS := -Wall -Wextra -Wconversion -Wshadow -Wstrict-prototypes -Wmissing-prototypes \
	-Wformat-security -Werror=implicit-function-declaration
ALL_CPPFLAGS := -I. -D_GNU_SOURCE -D_FILE_OFFSET_BITS=64 \
	$(patsubst -I%,-isystem %,$(shell $(PKG_CONFIG) --cflags $(LIBRARIES) 2>/dev/null))
COMPILE := $(CC) -std=c11 -pthread $(WARNINGS) $(HARDENING) $(ALL_CPPFLAGS) $(CPPFLAGS) $(CFLAGS)
LINK := $(CC) -pthread $(if $(HARDENING),-pie -z relro -z now) $(CFLAGS) $(LDFLAGS)
LIBS := $(shell $(PKG_CONFIG) --libs $(LIBRARIES) 2>/dev/null) -lbz2 -ldl $(LDLIBS)

PROGRAM := $(BUILD)/romaudit
FOLDERS := $(sort $(shell find formats analyzers cmd -type d))
SOURCES := $(wildcard $(FOLDERS:=/*.c))
EMBEDDED := $(wildcard $(FOLDERS:=/*.css) $(FOLDERS:=/*.js) $(FOLDERS:=/*.tsv))
PROGRAM_ONLY := cmd/main.c cmd/memory.c cmd/link_dynamic.c cmd/link_static.c
OBJECTS := $(patsubst %.c,$(BUILD)/%.o,$(filter-out $(PROGRAM_ONLY),$(SOURCES))) \
	$(EMBEDDED:%=$(BUILD)/embedded/%.o)
SUPPORT := $(patsubst %.c,$(BUILD)/%.o,$(wildcard tests/support/*.c))

all: $(PROGRAM)

# Writes a text to the target only if it differs, so that a change of it causes a rebuild.
record = mkdir -p $(@D) && echo $(call quote,$(1)) | cmp -s - $@ || echo $(call quote,$(1)) >$@
lacking = { echo "$(1) is missing. On Debian, run: make deps $(or $(MAKECMDGOALS),all)" >&2; \
	exit 1; }

$(BUILD)/flags: FORCE
	@command -v $(firstword $(CC)) >/dev/null || $(call lacking,The compiler $(CC))
	@command -v $(PKG_CONFIG) >/dev/null || $(call lacking,$(PKG_CONFIG))
	@for entry in $(LEAST_VERSIONS); do name=$${entry%=*} least=$${entry#*=}; \
		$(PKG_CONFIG) --exists $$name || $(call lacking,The library $$name ($$least or later)); \
		$(PKG_CONFIG) --atleast-version=$$least $$name || { echo "romaudit needs $$name $$least" \
			"or later, and this system has $$($(PKG_CONFIG) --modversion $$name)." \
			"A binary from 'make static' on a newer system runs here." >&2; exit 1; }; done
	@$(COMPILE) -E -include bzlib.h -xc /dev/null >/dev/null || $(call lacking,The library bz2)
	@$(call record,$(COMPILE) $(LINK) $(LIBS))

$(BUILD)/members: FORCE
	@$(call record,$(OBJECTS) $(SUPPORT))

$(BUILD)/%.o: %.c $(BUILD)/flags
	$(call say,CC,$<)
	@mkdir -p $(@D)
	$(Q)$(COMPILE) $(OWN_FLAGS) -MMD -MP -c $< -o $@

# public_keys.tsv becomes `const char embedded_public_keys_tsv[]`, which ends with a NUL.
$(BUILD)/embedded/%.o: % $(BUILD)/flags
	$(call say,EMBED,$<)
	@mkdir -p $(@D)
	$(Q){ echo 'const char embedded_$(subst -,_,$(subst .,_,$(<F)))[] = {'; \
		od -An -v -tx1 $< | sed "s/ \(..\)/'\\\\x\1',/g"; echo '0};'; } >$(@:.o=.c)
	$(Q)$(COMPILE) -c $(@:.o=.c) -o $@

$(BUILD)/libromaudit.a: $(OBJECTS)
$(BUILD)/libsupport.a: $(SUPPORT)
$(BUILD)/libromaudit.a $(BUILD)/libsupport.a: $(BUILD)/members
	$(Q)rm -f $@ && $(AR) rcs $@ $(filter %.o,$^)

PROGRAM_PARTS := $(BUILD)/cmd/main.o $(BUILD)/cmd/memory.o $(BUILD)/libromaudit.a

# The same objects, with every library linked in. See cmd/link_static.c. ICU, which libxml2 may
# use, is C++.
STATIC_PROGRAM := $(BUILD)/static/romaudit
STATIC_LIBS = $(shell $(PKG_CONFIG) --static --libs $(LIBRARIES)) -lbz2 $(LDLIBS)
WRAPPED := malloc calloc realloc iconv_open dlopen gethostbyname getaddrinfo
link_static = $(CC) -pthread $(if $(HARDENING),-static-pie -z relro -z now,-static) -s $(CFLAGS) \
	$(filter-out -static,$(LDFLAGS)) $(WRAPPED:%=-Wl,--wrap=%) -Wl,--gc-sections $^ \
	-Wl,--start-group $(STATIC_LIBS) $(if $(filter -licuuc,$(STATIC_LIBS)),-lstdc++) -Wl,--end-group
WANTS_STATIC := $(filter -static,$(LDFLAGS))

$(PROGRAM): $(BUILD)/cmd/link_$(if $(WANTS_STATIC),static,dynamic).o $(PROGRAM_PARTS)
	$(call say,LINK,$@)
	$(Q)$(if $(WANTS_STATIC),$(link_static),$(LINK) $^ $(LIBS)) -o $@

static: $(STATIC_PROGRAM)

$(STATIC_PROGRAM): $(BUILD)/cmd/link_static.o $(PROGRAM_PARTS)
	$(call say,LINK,$@)
	@mkdir -p $(@D)
	$(Q)$(link_static) -o $@

# The sample has findings on purpose, which is status 1.
demo: $(PROGRAM)
	$(PROGRAM) scan samples/build-1 || test $$? -eq 1

man: $(PROGRAM)
	$(Q)$(PROGRAM) explain --format man >$(BUILD)/romaudit-rules.7
	$(Q)$(PROGRAM) explain --format markdown >$(BUILD)/rules.md
	$(Q)mv $(BUILD)/romaudit-rules.7 $(BUILD)/rules.md man/

samples:
	$(Q)$(PYTHON) -B samples/build.py

help:
	@:$(info $(HELP))

clean:
	$(Q)rm -rf $(BUILD)

# ---- Tests --------------------------------------------------------------------------------------

UNITS := $(patsubst %.c,$(BUILD)/%,$(wildcard tests/unit/test_*.c))
FUZZERS := $(patsubst %.c,$(BUILD)/%,$(wildcard tests/fuzz/*.c))
FUZZ_DRIVER := $(BUILD)/tests/fuzz/driver/replay.o
TEST_LIBRARIES := $(BUILD)/libsupport.a $(BUILD)/libromaudit.a
SUITE := $(wildcard tests/cli/test_*.py) $(UNITS) $(FUZZERS)
THREADED_SUITE = tests/cli/test_threads.py tests/cli/test_temporary_files.py $(patsubst %.c,$(BUILD)/%, \
	$(shell grep -lE 'pool\.h|pthread\.h' tests/unit/test_*.c))
RUN_TESTS = ROMAUDIT=$(PROGRAM) $(LAUNCH) $(PYTHON) tests/run.py $(if $(V),-v) \
	-k $(call quote,$(value TESTS))

SANITIZE := -g1 -fno-omit-frame-pointer -fno-sanitize-recover=all -fsanitize=
# The sanitizers of Debian 12 cannot start under the wide address randomization of later kernels.
FIXED_ADDRESSES = $(shell setarch -R true 2>/dev/null && echo setarch -R)

$(UNITS): %: %.o $(TEST_LIBRARIES)
	$(call say,LINK,$@)
	$(Q)$(LINK) $^ $(LIBS) -lcmocka -o $@

$(FUZZERS): %: %.o $(filter %.o,$(FUZZ_DRIVER)) $(TEST_LIBRARIES)
	$(call say,LINK,$@)
	$(Q)$(LINK) $(filter -%,$(FUZZ_DRIVER)) $^ $(LIBS) -lcmocka -o $@

check: $(PROGRAM) $(SUITE)
	$(Q)$(RUN_TESTS) $(SUITE)

check-sanitizers: $(PROGRAM)
	$(Q)ROMAUDIT_PLAIN=$(PROGRAM) $(MAKE) check BUILD=$(BUILD)/sanitizers \
		CFLAGS='-Og $(SANITIZE)address,undefined' LAUNCH='$(FIXED_ADDRESSES)'

check-threads:
	$(Q)$(MAKE) check BUILD=$(BUILD)/threads CFLAGS='-Og $(SANITIZE)thread' \
		LAUNCH='$(FIXED_ADDRESSES)' SUITE='$$(THREADED_SUITE)'

check-android: $(PROGRAM)
	$(Q)$(PYTHON) -B tests/judge/check.py --romaudit $(PROGRAM) --folder $(BUILD)/android \
		--seed $(call quote,$(SEED)) --apis $(call quote,$(APIS)) --rounds $(ROUNDS)

check-browser: $(PROGRAM)
	$(Q)$(RUN_TESTS) tests/browser/test_*.py

check-package: deb static
	$(Q)ROMAUDIT_DEB=$$(realpath $(BUILD)/romaudit_*.deb) ROMAUDIT_STATIC=$(abspath $(STATIC_PROGRAM)) \
		$(RUN_TESTS) tests/package/test_*.py

bench: $(PROGRAM)
	$(Q)ROMAUDIT=$(PROGRAM) $(PYTHON) -B tests/bench/bench.py $(BENCH)

# What a target learns stays in $(BUILD)/fuzz/corpus/NAME, and an input that fails is left in
# $(BUILD)/fuzz/failed/NAME.
FUZZ ?= $(notdir $(FUZZERS))
fuzz:
	$(Q)$(PYTHON) -B tests/fuzz/seeds.py $(BUILD)/fuzz/seeds
	$(Q)$(MAKE) $(FUZZ:%=run-fuzzer-%) BUILD=$(BUILD)/fuzz CC=clang \
		CPPFLAGS=-DFUZZING_LIMITS UNTRACED=-fno-sanitize-coverage=trace-cmp,stack-depth \
		CFLAGS='-O2 $(SANITIZE)fuzzer-no-link,address,undefined' FUZZ_DRIVER=-fsanitize=fuzzer

# libFuzzer learns a format's numbers by tracing comparisons. These have none, and would be slow.
$(addprefix $(BUILD)/,analyzers/%.o tests/support/scripted_%.o tests/fuzz/analyzers.o \
	$(addprefix formats/base/,arena.o map.o printable.o text.o unicode.o)): OWN_FLAGS = $(UNTRACED)

# With the default options, libFuzzer and the allocator would take most of the time.
run-fuzzer-%: $(BUILD)/tests/fuzz/% FORCE
	@mkdir -p $(BUILD)/corpus/$* $(BUILD)/failed/$*
	$(Q)ASAN_OPTIONS=malloc_context_size=0:quarantine_size_mb=16 $(FIXED_ADDRESSES) $< -entropic=0 \
		-max_total_time=$(FUZZ_SECONDS) -timeout=10 -malloc_limit_mb=257 \
		$(addprefix -dict=,$(wildcard $(BUILD)/seeds/$*.dict)) \
		-artifact_prefix=$(BUILD)/failed/$*/ $(BUILD)/corpus/$* \
		$(wildcard $(BUILD)/seeds/$* tests/fuzz/inputs/$*) >$(BUILD)/$*.log 2>&1 || \
		{ tail -n 80 $(BUILD)/$*.log; exit 1; }
	@echo "$*: $$(tail -n 1 $(BUILD)/$*.log)"

# ---- Lint ---------------------------------------------------------------------------------------

TEST_SOURCES := $(wildcard tests/*/*.c tests/*/*/*.c)
HEADERS := $(wildcard $(FOLDERS:=/*.h) tests/*/*.h)
MANUALS := $(wildcard man/*.[157])
STRICT := -std=c11 -O2 -D_FORTIFY_SOURCE=2 $(WARNINGS) -Werror $(ALL_CPPFLAGS)

lint: lint-scripts $(patsubst %.c,$(BUILD)/lint/%.ok,$(SOURCES) $(TEST_SOURCES))
	$(Q)clang-format --dry-run -Werror $(SOURCES) $(TEST_SOURCES) $(HEADERS)
	$(Q)mandoc -Tlint -Wwarning $(MANUALS) </dev/null

# Debian 12 has no ruff. The judge's Java is compiled with -Xlint:all -Werror whenever it is built.
PYTHON_LINTERS := $(BUILD)/lint/python/bin
MYPY := $(PYTHON_LINTERS)/mypy --strict --no-error-summary --cache-dir $(BUILD)/lint/mypy
$(PYTHON_LINTERS)/ruff:
	$(Q)$(PYTHON) -m venv $(BUILD)/lint/python
	$(Q)$(PYTHON_LINTERS)/pip install --quiet ruff==0.17.8 mypy==2.5.0

lint-scripts: $(PYTHON_LINTERS)/ruff
	$(Q)shellcheck -s bash .ci/run .debian/build-package .debian/install-packages cmd/romaudit.bash
	$(Q)$(PYTHON_LINTERS)/ruff check --quiet --no-cache samples tests
	$(Q)$(MYPY) tests/judge/*.py
	$(Q)MYPYPATH=tests/cli/support $(MYPY) --follow-imports=silent samples/build.py tests/run.py \
		tests/bench/*.py tests/fuzz/*.py

# clang's static analyzer runs as part of clang-tidy, but not on the tests: it does not know that a
# failed cmocka assertion never returns.
$(BUILD)/lint/tests/%.ok: TIDY_FLAGS := '--checks=-clang-analyzer-*'
$(BUILD)/lint/%.ok: %.c .clang-tidy Makefile | $(BUILD)/flags
	$(call say,LINT,$<)
	@mkdir -p $(@D)
	$(Q)gcc $(STRICT) -MMD -MP -MT $@ -MF $(@:.ok=.d) -fsyntax-only $<
	$(Q)clang $(STRICT) -fsyntax-only $<
	$(Q)clang-tidy --quiet $(TIDY_FLAGS) $< -- -std=c11 -fno-caret-diagnostics $(ALL_CPPFLAGS) \
		-Xclang -analyzer-config -Xclang max-nodes=$(ANALYZER_NODES)
	@touch $@

# ---- Installing ---------------------------------------------------------------------------------

SCHEMAS := $(wildcard man/*.schema.json)
manual_path = "$(DESTDIR)$(MANDIR)/man$(subst .,,$(suffix $(1)))/$(notdir $(1))"

install: $(PROGRAM)
	$(Q)install -D -m 755 $(PROGRAM) "$(DESTDIR)$(BINDIR)/romaudit"
	$(Q)install -D -m 644 cmd/romaudit.bash "$(DESTDIR)$(COMPLETIONDIR)/romaudit"
	$(Q)install -D -m 644 -t "$(DESTDIR)$(SCHEMADIR)" $(SCHEMAS)
	$(Q)$(foreach page,$(MANUALS),install -D -m 644 $(page) $(call manual_path,$(page)) &&) true

uninstall:
	$(Q)rm -f "$(DESTDIR)$(BINDIR)/romaudit" "$(DESTDIR)$(COMPLETIONDIR)/romaudit" \
		$(foreach page,$(MANUALS),$(call manual_path,$(page))) \
		$(foreach schema,$(SCHEMAS),"$(DESTDIR)$(SCHEMADIR)/$(notdir $(schema))")

deb: $(PROGRAM)
	$(Q)rm -rf $(BUILD)/deb
	$(Q)$(MAKE) install DESTDIR=$(BUILD)/deb/debian/romaudit PREFIX=/usr
	$(Q).debian/build-package $(BUILD)

.PHONY: all static demo man samples help clean check check-sanitizers check-threads check-android \
	check-browser check-package bench fuzz lint lint-scripts install uninstall deb FORCE
.DELETE_ON_ERROR:
-include $(wildcard $(foreach folder,$(BUILD) $(BUILD)/lint, \
	$(patsubst %.c,$(folder)/%.d,$(SOURCES) $(TEST_SOURCES))))

endif
