PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test bench

demo: .venv/installed
	test -f demo/study.toml || $(BIN)/blastrisk init demo
	$(BIN)/blastrisk run demo

test: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/pytest -q -n auto --maxprocesses 4 --dist loadfile

# The yardstick declares a later Python than it needs. Nothing but the benchmark uses it.
bench: .venv/installed-dev
	$(BIN)/python -m pip install --quiet --ignore-requires-python --no-deps kingery-bulmash
	$(BIN)/python benchmarks/run_all.py $(ONLY)

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[web]"
	touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@ .venv/installed
