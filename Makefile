PYTHON ?= python3
BIN := .venv/bin
DEMO := out/factory

.PHONY: demo demo-paper test lint

demo: $(DEMO)/factory.xlsx
	$(BIN)/gal-deap check $<
	$(BIN)/gal-deap solve $< --time-limit 10 --seed 1 --out $(DEMO)/plan.xlsx --overwrite
	$(BIN)/gal-deap report $< $(DEMO)/plan.xlsx --out $(DEMO)/report.html

demo-paper: .venv/.installed
	$(BIN)/gal-deap solve paper:d10-1 --algorithm gal --seed 1 --out out/demo-paper --overwrite

# Written once, so that `make demo` plans the workbook again after it is edited.
$(DEMO)/factory.xlsx: | .venv/.installed
	$(BIN)/gal-deap new $@

test: .venv/.dev-installed
	$(BIN)/pytest -n 2

lint: .venv/.dev-installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/.installed: setup.cfg | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/.dev-installed: setup.cfg | $(BIN)/pip
	$(BIN)/pip install --quiet --editable ".[dev]"
	touch $@ .venv/.installed
