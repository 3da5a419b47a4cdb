# Each target first installs what it needs into .venv. For another problem: make run FILE=my.yaml
PYTHON ?= python3
FILE ?= configs/quadrotor.yaml
BIN := .venv/bin

.PHONY: run test lint wheel reproduce

run: .venv/installed
	$(BIN)/python scripts/run.py "$(FILE)"

reproduce: .venv/installed
	$(BIN)/python scripts/reproduce.py

test: .venv/installed-dev
	$(BIN)/python -m pytest -q -n auto --maxprocesses 4 --dist loadfile

lint: .venv/installed-dev
	$(BIN)/python -m ruff check .
	$(BIN)/python -m ruff format --check .
	$(BIN)/python -m mypy --strict
	$(BIN)/python .ci/imports.py

wheel: .venv/installed-dev
	$(BIN)/python .ci/try_wheel.py

$(BIN)/pip:
	@$(PYTHON) -c "import sys; sys.version_info >= (3, 11) or sys.exit('Python 3.11 or later is needed: make PYTHON=python3.11')"
	$(PYTHON) -m venv .venv

.venv/installed: setup.cfg pyproject.toml | $(BIN)/pip
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	@touch $@

.venv/installed-dev: setup.cfg pyproject.toml | $(BIN)/pip
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[dev]"
	@touch $@ .venv/installed
