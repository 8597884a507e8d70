PYTHON ?= python3
SITE ?= $(or $(ROUTER_SITE),site)
BIN := .venv/bin

.PHONY: install run demo test lint simulate bench drill fuzz mutate image-check

install: .venv/installed

.venv/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --constraint constraints.txt --editable '.[dev]'
	touch $@

run: install
	@test -e "$(SITE)/router.toml" || $(BIN)/router init "$(SITE)"
	@exec $(BIN)/router run --site "$(SITE)"

demo: install
	@exec $(BIN)/router demo

test: install
	@$(BIN)/python -m compileall -q router  # for the many processes that tests start
	$(BIN)/pytest -n 3

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

simulate: install
	$(BIN)/python -m tests.simulation $(ONLY)

bench: install
	$(BIN)/python -m benchmarks.bench $(ONLY)

drill: install
	$(BIN)/python -m benchmarks.drill $(ONLY)

fuzz: install
	$(BIN)/pip install --quiet --constraint constraints.txt atheris
	$(BIN)/python -m benchmarks.fuzz $(ONLY)

mutate: install
	$(BIN)/pip install --quiet --constraint constraints.txt mutmut
	$(BIN)/python -m benchmarks.mutation $(ONLY)

image-check: install
	scripts/check_image.sh
