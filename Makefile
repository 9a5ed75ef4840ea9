PYTHON ?= python3
VENV ?= .venv
PACKAGE ?= --editable .
BIN := $(VENV)/bin
# Packages are compiled to bytecode as they are imported, which is quicker than all at once.
unexport PYTHONDONTWRITEBYTECODE
KERNELS := $(wildcard $(addprefix catvi_stream/_kernels/*.,pyx pxi pxd h))

.PHONY: demo test lint clean

demo: $(VENV)/.installed
	rm -rf build/demo.zarr
	$(BIN)/catvi demo --store build/demo.zarr --output build/demo.html

test: $(VENV)/.tested-with
	$(BIN)/python -m pytest -n auto --dist loadfile

lint: $(VENV)/.tested-with
	$(BIN)/python -m pip install --quiet --no-compile --group lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	PATH="$(abspath $(BIN)):$$PATH" cython-lint $(filter-out %.h,$(KERNELS))
	$(BIN)/lint-imports --no-cache
	$(BIN)/mypy
	npm install --silent --no-audit --prefix $(VENV) eslint@9 @eslint/js@9 globals
	NODE_PATH="$(abspath $(VENV))/node_modules" $(VENV)/node_modules/.bin/eslint \
		--config scripts/eslint.config.cjs catvi_stream/report/assets/*.js

clean:
	rm -rf $(VENV) build dist *.egg-info catvi_stream/_kernels/*.so

$(VENV)/.installed: pyproject.toml setup.py $(KERNELS)
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=python3.12")'
	@echo "Setting up $(VENV) and compiling the kernels, which takes a minute or two."
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --no-compile --upgrade 'pip>=25.1'
	$(BIN)/python -m pip install --quiet --no-compile $(PACKAGE)'[demo]'
	touch $@

# The extras are read from pyproject.toml, since installing '.[all]' would compile everything again.
# "multilingual" is left out, as it is from "all": PyTorch can take gigabytes.
$(VENV)/.tested-with: $(VENV)/.installed
	$(BIN)/python -c 'import tomllib; extras = tomllib.load(open("pyproject.toml", "rb"))["project"]["optional-dependencies"]; print(*(each for name in extras.keys() - {"all", "multilingual"} for each in extras[name]), sep="\n")' >$(VENV)/extras.txt
	$(BIN)/python -m pip install --quiet --no-compile --requirement $(VENV)/extras.txt --group test
	touch $@
