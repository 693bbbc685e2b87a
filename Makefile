PYTHON ?= python3
BIN = .venv/bin
INSTALL = $(BIN)/python -m pip install --quiet --disable-pip-version-check --no-compile

.PHONY: demo test test-docs lint

demo: .venv/base
	$(BIN)/dualshop certify madenoglu-6x6 examples/madenoglu-6x6-spt.csv --time-limit 10

test: .venv/tools
	$(BIN)/python -m dualshop.precompile
	$(BIN)/python -m pytest --quiet --numprocesses auto --maxprocesses 4 --dist worksteal

test-docs: .venv/tools
	DUALSHOP_TEST_DOCS=all $(BIN)/python -m pytest --quiet --numprocesses 2 tests/test_docs.py

lint: .venv/tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	PATH="$(CURDIR)/$(BIN):$$PATH" .ci/types

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/base: pyproject.toml | $(BIN)/python
	$(INSTALL) --editable .
	touch $@

.venv/tools: pyproject.toml | $(BIN)/python
	$(INSTALL) --editable ".[test,lint]"
	touch $@ .venv/base
