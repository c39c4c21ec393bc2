# Tests, checks and benchmarks. The Makefile includes this; docs/development.md describes the targets.
PYTHON = PYTHONDONTWRITEBYTECODE=1 /usr/bin/python3
PEERS ?= build/peers
SCALE = 1
JOBS = $$(($$(nproc) + 1))
PYTEST = PEERS=$(PEERS) $(PYTHON) -m pytest -n $(JOBS) --tb=short
BENCH = PYTHONPATH=tests $(PYTHON) -m

UNIT_SOURCES = $(wildcard tests/unit/*.c)
FUZZ_SOURCES = $(wildcard tests/fuzz/*.c)
ALL_C = $(SOURCES) $(UNIT_SOURCES) $(FUZZ_SOURCES)
SCRIPTS = .ci/run etc/bootstrap etc/embed tests/install-peers
SANITIZERS = -O1 -g -fno-omit-frame-pointer -fsanitize=address,undefined -fno-sanitize-recover=all
FUZZING = $(SANITIZERS) -fsanitize=fuzzer-no-link

$(eval $(call variant,sanitized,$$(CC),$$(SANITIZERS)))
$(eval $(call variant,fuzz,clang,$$(FUZZING)))

build/fuzz/fuzzer: $(patsubst %.c,build/fuzz/%.o,$(FUZZ_SOURCES)) $(fuzz_LIBRARY)
	@echo "  LD $@"
	@clang -pthread $(SANITIZERS) -fsanitize=fuzzer -o $@ $^ $(LIBS)

# $(call units,VARIANT): its test programs
units = $(patsubst tests/%.c,build/$(1)/%,$(UNIT_SOURCES))
.SECONDARY:

build/sanitized/unit/%: build/sanitized/tests/unit/%.o $(sanitized_LIBRARY)
	@mkdir -p $(@D)
	@$(CC) -pthread $(SANITIZERS) -o $@ $^ $(LIBS) -lcmocka

-include $(wildcard build/*/tests/*/*.d)

$(PEERS)/bin/bgpd:
	tests/install-peers $(PEERS) >/dev/null

build/tidy/%.ok: %.c $(HEADERS) .clang-tidy build/config.mk
	@mkdir -p $(@D)
	@clang-tidy --quiet $< -- $(LANGUAGE) >$@ 2>&1 || { cat $@; exit 1; }

lint: $(patsubst %.c,build/tidy/%.ok,$(ALL_C))
	@clang-format --dry-run -Werror $(ALL_C) $(HEADERS) $(wildcard tests/*/*.h)
	shellcheck $(SCRIPTS)
	tsc --allowJs --checkJs --noEmit --strict --noUnusedLocals --target es2021 output/http/page/*.js
	$(PYTHON) -m flake8 tests
	$(PYTHON) -m mypy tests/rpki tests/bench tests/demo.py

test: lint uspas build/sanitized/uspas $(call units,sanitized) build/fuzz/fuzzer $(PEERS)/bin/bgpd
	$(PYTEST)

demo: uspas
	@$(PYTHON) tests/demo.py ./uspas

build/scale-%/summary.json:
	$(BENCH) bench.scale $(@D) $*

bench: uspas build/scale-$(SCALE)/summary.json $(PEERS)/bin/bgpd
	id _rpki-client >/dev/null 2>&1 || useradd --system --badname _rpki-client
	$(BENCH) bench.validation build/scale-$(SCALE) uspas $(PEERS)/bin/rpki-client $(PEERS)/bin/rpki-client-ssl35

bench-rtr: uspas $(PEERS)/bin/bgpd
	$(BENCH) bench.rtr ./uspas $(PEERS)/bin/stayrtr

bench-audit: uspas
	$(BENCH) bench.audit ./uspas

bench-churn: uspas
	$(BENCH) bench.churn ./uspas

.PHONY: lint test demo bench bench-rtr bench-audit bench-churn
