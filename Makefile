PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo install test lint lock

demo install:
	@$(PYTHON) scripts/make.py $@

test:
	@$(PYTHON) scripts/make.py test $(PYTEST_ARGS)

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Pins what .venv holds now. Local version labels such as +cpu belong to one machine.
lock:
	$(BIN)/python -m pip freeze --exclude-editable | sed 's/+.*//' > requirements.lock
	$(BIN)/python scripts/check_lock.py
