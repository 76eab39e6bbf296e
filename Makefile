# Every target sets up the virtual environment first, if need be.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test browser-test lint residuals install-check

demo: $(VENV)/with-timing
	mkdir -p build
	$(BIN)/lrmix specialize examples/json.y -o build/json_parser.py
	PYTHONPATH=build $(BIN)/python examples/demo.py examples/sample.json

test: $(VENV)/with-test
	$(BIN)/python -m pytest -n auto --maxprocesses 8

browser-test: $(VENV)/with-browser
	$(BIN)/python -m pytest tests/browser

lint: $(VENV)/with-test $(VENV)/with-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

residuals: $(VENV)/with-timing
	$(BIN)/python -m examples.regenerate

install-check:
	.ci/check-install

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/with-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[$*]"
	touch $@
