PYTHON ?= python3
BIN := .venv/bin
# For the JavaScript. uv fetches it from PyPI when it is first needed, and keeps it outside .venv.
DENO := DENO_NO_UPDATE_CHECK=1 $(BIN)/uv tool run deno@2.9.8

.PHONY: demo install test lint format lock

demo install:
	@$(PYTHON) scripts/make.py $@

test:
	@$(PYTHON) scripts/make.py test $(PYTEST_ARGS)

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(DENO) fmt --check
	$(DENO) lint

format: install
	$(BIN)/ruff format .
	$(DENO) fmt

# Pins what .venv holds now. Local version labels such as +cpu belong to one machine.
lock:
	$(BIN)/python -m pip freeze --exclude-editable | sed 's/+.*//' > requirements.lock
	$(BIN)/python scripts/check_lock.py
