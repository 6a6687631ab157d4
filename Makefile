PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/pip install --quiet --disable-pip-version-check --constraint constraints.txt

.PHONY: demo install test lint bench constraints

demo: .venv/installed
	$(BIN)/eewctl demo $(ARGS)

# Installs into .venv, in this folder.
install: .venv/installed

# Most tests wait on real sockets and real time, so more workers than cores still helps.
# They start eewctl hundreds of times, and each worker imports every test. So bytecode is made first and kept,
# even where Python is set to keep none.
test: export PYTHONDONTWRITEBYTECODE :=
test: .venv/installed-for-tests
	tools/install_system_packages.sh
	$(BIN)/python -m compileall -q -j 0 controller tools
	$(BIN)/pytest -n 5 --dist worksteal $(ARGS)

lint: .venv/installed-for-tests
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict
	$(BIN)/lint-imports

bench: .venv/installed-for-tests
	$(BIN)/python -m tools.bench $(ARGS)

# Pins whatever is newest today. Run the tests before you commit the result.
constraints:
	rm -rf build/pins && $(PYTHON) -m venv build/pins
	build/pins/bin/pip install --quiet --disable-pip-version-check '.[test]'
	build/pins/bin/pip freeze --exclude eew-controller > constraints.txt

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=python3.11")'
	@$(PYTHON) -c 'import ensurepip' 2>/dev/null || tools/install_system_packages.sh python3-venv
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml constraints.txt | $(BIN)/pip
	$(PIP) --editable .
	touch $@

.venv/installed-for-tests: pyproject.toml constraints.txt | $(BIN)/pip
	$(PIP) --editable '.[test]'
	touch $@ .venv/installed
