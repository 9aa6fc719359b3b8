PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready

.PHONY: demo test lint layers types benchmark

demo: $(READY)
	$(BIN)/railhaul solve --gap 0
	@echo
	$(BIN)/railhaul validate --gap 0

test: $(READY)
	$(BIN)/pytest -n auto

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .

# The folders install as railhaul.*, so the checkers are shown them under that name.
.typecheck:
	mkdir -p .typecheck/railhaul
	for part in core plugins simulator cli cases; do ln -sfn ../../$$part .typecheck/railhaul/$$part; done

layers: $(READY) .typecheck
	cd .typecheck && ../$(BIN)/lint-imports --no-cache --no-logo ../pyproject.toml

types: $(READY) .typecheck
	cd .typecheck && ../$(BIN)/mypy --strict --config-file ../pyproject.toml -p railhaul
	cd .typecheck && ../$(BIN)/mypy --strict --config-file ../pyproject.toml \
		../benchmarks ../examples/railhaul-examples/railhaul_examples

benchmark: $(READY)
	-$(BIN)/python -m pip install --quiet --editable ".[benchmark]"
	$(BIN)/python benchmarks/run.py $(CASES)

$(READY): pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@
