# Needs only make and Python 3.11 or later. Each target creates the environment that it uses.
PYTHON ?= python3
BIN := .venv/bin
PIP_INSTALL := pip install --quiet --disable-pip-version-check -c constraints.txt
INSTALL := $(BIN)/python -m $(PIP_INSTALL)
SPARK := pyspark==4.3.0 pandas polars
# A process for each core, so NumPy needs no threads of its own. Each would compile every module
# again if it could not keep bytecode.
TESTING := OPENBLAS_NUM_THREADS=1 PYTHONDONTWRITEBYTECODE=
PYTEST := $(TESTING) $(BIN)/pytest -n auto --maxprocesses 8 --dist worksteal
# A fault here is left for the tests to report.
COMPILE := -$(TESTING) $(BIN)/python -m tests.support.compiling

.PHONY: install demo test test-long test-packages test-spark lint openapi constraints

install: .venv/.installed

demo: .venv/.installed
	$(BIN)/veilroute demo $(ARGS)

test: .venv/.installed-dev
	$(COMPILE)
	$(PYTEST) -m 'not long' $(ARGS)

test-long: .venv/.installed-dev
	$(COMPILE)
	$(PYTEST) -m long $(ARGS)

# Installs the project three ways, outside the checkout, so it takes some minutes.
test-packages: .venv/.installed-dev
	$(PYTEST) tests/packaging/check_installs.py

# Runs the recipe of docs/reference/python.md on PySpark, which needs Java 17 and its own environment.
test-spark: build/spark/.installed
	$(TESTING) build/spark/bin/pytest tests/client/check_spark.py

lint: .venv/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

openapi: .venv/.installed
	$(BIN)/python openapi/write_spec.py

# Pins the newest versions that pyproject.toml allows.
constraints:
	rm -rf build/pins && $(PYTHON) -m venv build/pins
	build/pins/bin/python -m pip install --quiet -e '.[dev]'
	build/pins/bin/python -m pip freeze --exclude-editable > constraints.txt

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=...")'
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) -e '.[cluster]'
	@touch $@

# CI imports a fraction of what it installs, and compiles that as it goes.
.venv/.installed-dev: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) $(if $(CI),--no-compile) -e '.[dev]'
	@touch $@ .venv/.installed

build/spark/.installed: pyproject.toml constraints.txt Makefile
	$(PYTHON) -m venv build/spark
	build/spark/bin/python -m $(PIP_INSTALL) --no-compile -e . $(SPARK) hypothesis psutil pytest
	@touch $@
