# Every target sets up what it needs in .venv. It needs Python 3.11 or later, and a C compiler only for speed.

PYTHON ?= $(shell for python in python3 python3.14 python3.13 python3.12 python3.11; do \
	$$python -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null && echo $$python && break; done)
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check
SOURCES := pyproject.toml setup.py $(shell find meffex -type f -not -path '*/__pycache__/*')
# With importlib, pytest leaves the checkout off the path, so the tests run against what was installed.
PYTEST := $(BIN)/pytest --import-mode=importlib --numprocesses auto --maxprocesses 4 --dist loadfile

.PHONY: run install test test-uncompiled lint bench simulate fuzz clean

run: install
	$(BIN)/meffex serve $(ARGS)

install: .venv/meffex.done

test: install .venv/test.done
	$(PYTEST) $(ARGS)

# The packages that have compiled modules, again from their source.
test-uncompiled: install .venv/test.done
	PYTHONPATH=$(CURDIR) $(PYTEST) tests/fix tests/market tests/venue $(ARGS)

lint: install .venv/test.done .venv/lint.done
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: install
	$(BIN)/python -P -m meffex.load.bench $(ARGS)

# ARGS="--seed N" runs one seed again.
simulate: install .venv/test.done
	$(BIN)/python -m tests.simulation $(ARGS)

fuzz: install .venv/test.done .venv/fuzz.done
	$(BIN)/python -m tests.fix.fuzz $(or $(ARGS),-max_total_time=300)

clean:
	rm -rf .venv build meffex.egg-info

$(BIN)/python:
	@test -n "$(PYTHON)" || { echo "meffex needs Python 3.11 or later; name it with: make PYTHON=..." >&2; exit 1; }
	$(PYTHON) -m venv .venv

.venv/meffex.done: $(SOURCES) | $(BIN)/python
	@echo "Installing meffex, and compiling its hot modules. MEFFEX_COMPILE=0 skips the compiling."
	$(INSTALL) .
	@touch $@

# An extra's own requirements, so that asking for them does not build the package again.
.venv/%.done: pyproject.toml | $(BIN)/python
	$(BIN)/python -c 'import tomllib; extras = tomllib.load(open("pyproject.toml", "rb"))["project"]["optional-dependencies"]; print(*extras["$*"], sep="\n")' > .venv/$*.txt
	$(INSTALL) --requirement .venv/$*.txt
	@touch $@
