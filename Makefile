# Every target sets up what it needs in .venv. It needs Python 3.11 or later, and a C compiler only for speed.

PYTHON ?= $(shell for python in python3 python3.14 python3.13 python3.12 python3.11; do \
	$$python -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null && echo $$python && break; done)
BIN := .venv/bin
PIP := $(BIN)/python -m pip --quiet --disable-pip-version-check
SOURCES := pyproject.toml setup.py $(shell find meffex -type f -not -path '*/__pycache__/*')
# With importlib, pytest leaves the checkout off the path, so the tests run against what was installed. Many of them
# wait for other processes, so four workers pay even on two cores.
PYTEST := $(BIN)/pytest --import-mode=importlib --numprocesses 4 --dist loadfile

.PHONY: run install wheel test test-uncompiled lint bench simulate fuzz clean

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

# The libraries are fetched while the wheel is being built, which shortens the first run.
.venv/meffex.done: $(SOURCES) | $(BIN)/python
	@echo "Installing meffex and compiling its hot modules. MEFFEX_COMPILE=0 skips the compiling."
	@$(MAKE) --no-print-directory --jobs 2 .venv/base.done wheel
	@$(PIP) install --no-deps --force-reinstall .venv/wheel/*.whl
	@touch $@

wheel:
	@rm -rf .venv/wheel build
	@$(PIP) wheel --no-deps --wheel-dir .venv/wheel .

# The requirements of the package (base) or of an extra, without building the package for them.
.venv/%.done: pyproject.toml | $(BIN)/python
	@$(BIN)/python -c 'import tomllib; project = tomllib.load(open("pyproject.toml", "rb"))["project"]; \
	print(*project["optional-dependencies"].get("$*", project["dependencies"]), sep="\n")' > .venv/$*.txt
	@$(PIP) install --requirement .venv/$*.txt
	@touch $@
