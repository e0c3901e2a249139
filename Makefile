# Every target sets up what it needs in .venv.
PYTHON ?= python3
BIN := .venv/bin
NATIVE_SOURCES := $(wildcard shared/*.[ch] host/native/*.[ch] host/native/*/*.[ch]) host/native/binding.py
C_FILES = $(shell git ls-files --cached --others --exclude-standard '*.[ch]')
C_WARNINGS := -std=c99 -pedantic -Wall -Wextra -Wconversion -Wshadow -Wstrict-prototypes -Werror

.PHONY: demo test test-release lint format setup budget firmware radios references pictures clean

demo: .venv/built
	$(BIN)/fadecast demo
	@echo; echo 'To put the fadecast command on your PATH: . $(BIN)/activate'

test: setup
	$(BIN)/pytest -q -n auto
	@command -v arm-none-eabi-gcc >/dev/null || echo 'The Cortex-M3 tests were skipped. To run them:' \
	    'sudo apt-get install gcc-arm-none-eabi libnewlib-arm-none-eabi'

test-release: setup
	$(BIN)/pytest -q -n auto --dist loadfile -m release

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache --no-logo
	@$(BIN)/clang-format --dry-run --Werror $(C_FILES)
	$(CC) $(C_WARNINGS) -fsyntax-only -Ishared $(wildcard shared/*.c host/native/*.c host/native/*/*.c)

format: setup
	$(BIN)/ruff check --fix-only .
	$(BIN)/ruff format .
	@$(BIN)/clang-format -i $(C_FILES)

budget: setup
	$(BIN)/python benchmarks/budget.py

firmware: setup
	$(MAKE) -C firmware/selftest PYTHON=$(abspath $(BIN)/python) BUILD=$(abspath build/selftest)

radios: .venv/built
	$(BIN)/python -m fadecast.tables.radio_source > shared/fc_radio.c

references: .venv/built
	$(BIN)/python tools/references.py

pictures: .venv/built
	$(BIN)/python tools/pictures.py

setup: .venv/tools .venv/built

$(BIN)/python:
	@$(PYTHON) -c 'import ensurepip, os, shutil, sys, sysconfig; \
	    assert sys.version_info >= (3, 11) and shutil.which("$(firstword $(CC))"); \
	    os.stat(sysconfig.get_path("include") + "/Python.h")' 2>/dev/null || { \
	    echo 'fadecast needs Python 3.11 or later, with venv and its headers, and a C compiler.'; \
	    echo 'On Debian or Ubuntu: sudo apt-get install python3-venv python3-dev gcc'; \
	    echo 'To use another Python: make PYTHON=python3.12'; exit 1; }
	$(PYTHON) -m venv .venv

.venv/tools: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[dev]'
	@touch $@ .venv/built

.venv/built: pyproject.toml setup.py $(NATIVE_SOURCES) | $(BIN)/python
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	@touch $@

clean:
	rm -rf .venv build dist fadecast-demo host/*.egg-info host/fadecast/_native*
