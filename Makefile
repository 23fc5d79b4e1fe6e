PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test lint docs install

run: install
	$(BIN)/rsu-bridge run $(ARGS)

test: .venv/dev-installed
	$(BIN)/pytest -n auto --dist loadgroup --no-loadscope-reorder $(ARGS)

lint: .venv/dev-installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: .venv/dev-installed
	$(BIN)/sphinx-build -q -W --keep-going docs dist/manual

install: .venv/installed

.venv/dev-installed: EXTRAS = [dev]
.venv/installed .venv/dev-installed: pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else "Python 3.11 or later is needed: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet $(PIP_FLAGS) --editable '.$(EXTRAS)'
	$(BIN)/python -m bridge.sumo_tools
	touch $(sort .venv/installed $@)
