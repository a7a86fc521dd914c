PYTHON ?= python3
BIN := .venv/bin
LOWEST := .venv-lowest

.PHONY: demo test lint pytest bench lowest browser

demo: .venv/installed
	test -f demo/study.toml || $(BIN)/blastrisk init demo
	$(BIN)/blastrisk run demo

test: lint pytest

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

pytest: .venv/installed-dev browser
	$(BIN)/pytest -q -n auto --maxprocesses 4 --dist loadfile

# The yardstick declares a later Python than it needs. Nothing but the benchmark uses it.
bench: .venv/installed-dev browser
	$(BIN)/python -m pip install --quiet --ignore-requires-python --no-deps kingery-bulmash
	$(BIN)/python -m compileall -q src
	$(BIN)/python benchmarks/run_all.py $(ONLY)

# The lowest versions that pyproject.toml allows. Only a rare unit starts Pint, hence the stones.
lowest:
	$(PYTHON) -m venv --clear $(LOWEST)
	$(LOWEST)/bin/python -m pip install --quiet uv
	$(LOWEST)/bin/uv pip install --quiet --python $(LOWEST) --resolution lowest-direct --editable ".[web,cluster]"
	$(LOWEST)/bin/blastrisk init $(LOWEST)/demo
	$(LOWEST)/bin/blastrisk run $(LOWEST)/demo
	$(LOWEST)/bin/blastrisk blast --neq "8 stone" --distance 50
	$(LOWEST)/bin/blastrisk --help >/dev/null
	$(LOWEST)/bin/blastrisk run --help >/dev/null

# Only root can install Debian's browser. Without it, the tests that need one skip.
browser:
	@command -v chromium >/dev/null || \
	if [ "$$(id -u)" = 0 ] && command -v apt-get >/dev/null; then \
		apt-get update -qq && DEBIAN_FRONTEND=noninteractive apt-get install -y -qq chromium >/dev/null; \
	else echo "Install chromium to run the browser tests."; fi

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[web]"
	touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@ .venv/installed
