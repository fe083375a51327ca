PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --constraint requirements.lock

.PHONY: demo test lint lock

demo: .venv/core
	$(BIN)/myoloop demo

test: .venv/everything
	$(BIN)/python -m pytest -n 2 --dist worksteal $(PYTEST_ARGS)

lint: .venv/everything
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

.venv/core: requirements.lock pyproject.toml
	$(PYTHON) -m venv .venv
	$(INSTALL) -e .
	touch $@

.venv/everything: .venv/core
	$(INSTALL) -e ".[cluster,dev,devices,formats,plugins,rl,video]"
	$(INSTALL) -e ".[mic]" || echo "PyAudio needs PortAudio's headers. The microphone tests will skip."
	touch $@

# Pins what .venv holds now. Local version labels such as +cpu belong to one machine.
lock:
	$(BIN)/python -m pip freeze --exclude-editable | sed 's/+.*//' > requirements.lock
