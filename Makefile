PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin

.PHONY: demo docs koyna test test-slow test-lowest study mutants validate lint install-check bench clean

$(VENV)/.ready: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@

demo: $(VENV)/.ready
	$(BIN)/bayesrc synth configs/koyna-1967.toml
	$(BIN)/bayesrc run configs/koyna-1967.toml

$(VENV)/.docs: $(VENV)/.ready
	$(BIN)/python -m pip install --quiet --editable ".[docs]"
	touch $@

docs: $(VENV)/.docs
	PATH="$(abspath $(BIN)):$$PATH" sphinx-build --fresh-env --fail-on-warning --keep-going --quiet docs build/docs
	@echo "Open build/docs/index.html"

koyna: $(VENV)/.ready
	$(BIN)/bayesrc ellipses configs/koyna-wwssn-crust1.toml configs/koyna-wwssn-crust3.toml configs/koyna-wwssn-uncertain.toml

test: $(VENV)/.ready
	$(BIN)/python -m pytest --numprocesses 2 --dist worksteal -m "not study and not slow"

test-slow: $(VENV)/.ready
	$(BIN)/python -m pytest --numprocesses 2 --dist worksteal -m "slow and not study"

.venv-lowest/.ready: pyproject.toml
	$(PYTHON) -m venv --clear .venv-lowest
	.venv-lowest/bin/python scripts/lowest_versions.py > .venv-lowest/constraints.txt
	.venv-lowest/bin/python -m pip install --quiet --constraint .venv-lowest/constraints.txt --editable ".[dev]"
	.venv-lowest/bin/python -m pip uninstall --quiet --yes setuptools
	touch $@

test-lowest: .venv-lowest/.ready
	.venv-lowest/bin/python -m pytest --numprocesses 2 --dist worksteal -m "not study"

study: $(VENV)/.ready
	$(BIN)/python -m pytest -m study -rP

mutants: $(VENV)/.ready
	$(BIN)/python scripts/mutants.py $(ARGS)

validate: $(VENV)/.ready
	$(BIN)/python benchmarks/validate.py $(ARGS)

lint: $(VENV)/.ready
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

.venv-peer/.ready:
	$(PYTHON) -m venv .venv-peer
	.venv-peer/bin/python -m pip install --quiet pyrocko
	touch $@

.venv-sourcespec/.ready:
	$(PYTHON) -m venv .venv-sourcespec
	.venv-sourcespec/bin/python -m pip install --quiet sourcespec==1.8 six "matplotlib<3.9" "scipy<1.14" "numpy<2" setuptools
	touch $@

.venv-pygrt/.ready:
	$(PYTHON) -m venv .venv-pygrt
	.venv-pygrt/bin/python -m pip install --quiet pygrt-kit==0.19.1
	touch $@

# Grond's set-up script needs pkg_resources, which setuptools no longer has.
.venv-grond/.ready:
	$(PYTHON) -m venv .venv-grond
	.venv-grond/bin/python -m pip install --quiet "setuptools<80" wheel pyrocko
	.venv-grond/bin/python -m pip install --quiet --no-build-isolation grond==1.8.0
	touch $@

bench: $(VENV)/.ready .venv-peer/.ready .venv-grond/.ready .venv-sourcespec/.ready .venv-pygrt/.ready
	$(BIN)/python benchmarks/speed.py $(ARGS)

install-check:
	PYTHON=$(PYTHON) bash scripts/check_install.sh

clean:
	rm -rf build .venv .venv-latest .venv-lowest .venv-grond .venv-peer .venv-sourcespec .venv-pygrt .mypy_cache .pytest_cache .ruff_cache .import_linter_cache
