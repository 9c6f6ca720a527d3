PYTHON ?= python3
PORT ?= 8000
BIN := .venv/bin
READY := .venv/.ready

# Notebook kernels and the book's commands must come from this environment.
export PATH := $(CURDIR)/$(BIN):$(PATH)
# The matrices are small, so more threads only get in each other's way.
export OPENBLAS_NUM_THREADS ?= 1

.PHONY: book serve lab check test in-browser oldest lint refresh benchmarks released clean

book: $(READY)
	$(BIN)/jupyter-book build book --warningiserror --keep-going --nitpick

# "Run in your browser" needs a server, and does not work from disk.
serve: book
	@echo "Open http://127.0.0.1:$(PORT)/ in a browser. Ctrl-C stops the server."
	$(BIN)/python -m http.server $(PORT) --bind 127.0.0.1 --directory _build/html

# The reader works on copies, which a second run leaves as they are.
lab: .venv/.lab-ready
	$(BIN)/python book/_ext/standalone.py lab
	$(BIN)/jupyter lab --notebook-dir lab --LabApp.default_url=/lab/tree/introduction.ipynb $(LAB_OPTIONS)

# For each change. Before a merge, `make test` runs the slow tests too.
check: lint
	$(BIN)/pytest --numprocesses 2 -m "not slow" tests quasipdf

test: $(READY)
	$(BIN)/pytest --numprocesses 2 --dist loadgroup

# Every chapter in Chromium. It needs a copy of Pyodide, in the folder QUASIPDF_PYODIDE.
in-browser: $(READY)
	$(BIN)/pytest tests/book/in_browser.py --durations 3

# The library's quick tests, with the lowest versions that pyproject.toml allows.
oldest: $(READY)
	$(BIN)/python tests/oldest.py

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/check-jsonschema --builtin-schema vendor.github-workflows .github/workflows/*.yml
	$(BIN)/check-jsonschema --builtin-schema vendor.citation-file-format --force-filetype yaml CITATION.cff

refresh: $(READY)
	$(BIN)/python book/_ext/refresh.py
	$(BIN)/python book/_ext/transcripts.py

benchmarks: $(READY)
	$(BIN)/python benchmarks/run.py

released: $(READY)
	$(BIN)/python tests/released/run_downloads.py

clean:
	rm -rf _build

$(READY): requirements.txt pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -r requirements.txt
	touch $@

.venv/.lab-ready: $(READY)
	$(BIN)/python -m pip install --quiet --disable-pip-version-check "jupyterlab>=4,<5"
	touch $@
