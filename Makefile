# The usual targets first set up .venv from the pinned requirements. Only Python 3.11 or later is needed.
PYTHON ?= python3
BIN := .venv/$(if $(filter Windows_NT,$(OS)),Scripts,bin)
READY := .venv/.ready
ILLUSTRATED := $(sort $(patsubst data/%/printed.toml,%,$(wildcard data/*/printed.toml))) 00_start_here side_by_side
ENVS ?= build/envs
PYTEST := -m pytest -n auto --maxprocesses 4 --dist worksteal
QUICK := -m "not slow" tests/models tests/numerics tests/phase tests/bifurcation tests/proofs --pyargs allee

.PHONY: figures test quick lint lab site notebooks bench pins conda newest lowest

figures: $(READY)
	$(BIN)/allee reproduce $(ILLUSTRATED)
	$(BIN)/allee discrepancies --out docs/discrepancies.md

test: lint
	$(BIN)/python $(PYTEST)

# The library's core and its examples, for use while working.
quick: $(READY)
	$(BIN)/python $(PYTEST) $(QUICK)

lint: $(READY)
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy

lab: $(READY)
	$(BIN)/jupyter lab notebooks/00_start_here.ipynb --notebook-dir .

# The stored notebooks, the docs and the API as a static book in build/site. It executes nothing.
site: $(READY)
	$(BIN)/python book/build.py

# Like `figures`, and also saves every notebook's outputs.
notebooks: $(READY)
	$(BIN)/allee reproduce --update $(ILLUSTRATED)
	$(BIN)/allee reproduce --update own_model --out build
	$(BIN)/allee discrepancies --out docs/discrepancies.md

# ROWS="orbit basins" picks rows. A peer that does not install is skipped.
bench: $(READY)
	-@$(BIN)/python -m pip install --quiet --disable-pip-version-check --no-build-isolation \
		--only-binary heyoka,xpplab --constraint requirements.txt -e ".[bench]"
	@$(BIN)/python tests/benchmarks/run.py $(ROWS)

# Bring requirements.txt into line with pyproject.toml. UV_FLAGS=--upgrade moves to the newest versions.
pins: $(READY)
	$(BIN)/python -m pip install --quiet uv
	$(BIN)/uv pip compile pyproject.toml --extra test --universal --python-version 3.11 \
		--no-header --no-annotate --quiet --output-file requirements.txt $(UV_FLAGS)

# Three other ways to install. Each makes a new environment in ENVS, and runs the papers and the quick tests there.
define check
	$(ENVS)/$@/bin/python tests/five_papers.py
	$(ENVS)/$@/bin/python $(PYTEST) $(QUICK)
endef

# The newest Python and versions that environment.yml allows, and there the numerics under plain numba too.
conda:
	rm -rf $(ENVS)/$@
	micromamba create --yes --quiet --prefix $(abspath $(ENVS)/$@) --file environment.yml
	$(ENVS)/$@/bin/python -m pip install --quiet --editable ".[quick]"
	$(check)
	ALLEE_PLAIN_NUMBA=1 $(ENVS)/$@/bin/python $(PYTEST) -m "not slow" tests/numerics tests/phase tests/bifurcation

# The newest versions on PyPI. Name the newest Python too: make newest PYTHON=python3.15
newest:
	$(PYTHON) -m venv --clear $(ENVS)/$@
	$(ENVS)/$@/bin/python -m pip install --quiet ".[proofs,sbml,quick]"
	$(check)

# The lowest versions that pyproject.toml allows. They need PYTHON to be 3.11.
lowest:
	$(PYTHON) -m venv --clear $(ENVS)/$@
	$(ENVS)/$@/bin/python -m pip install --quiet uv
	$(ENVS)/$@/bin/uv pip install --quiet --python $(ENVS)/$@/bin/python --resolution lowest-direct \
		--requirement pyproject.toml --extra proofs --extra sbml --extra quick
	$(ENVS)/$@/bin/python -m pip install --quiet --no-deps .
	$(check)

$(READY): requirements.txt pyproject.toml
	@test -d $(BIN) || $(PYTHON) -c "import sys; sys.exit(sys.version_info < (3, 11) and \
		'Python 3.11 or later is needed. Name one: make PYTHON=python3.12')"
	test -e $(BIN)/pip || test -e $(BIN)/pip.exe || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -r requirements.txt
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --no-deps --no-build-isolation -e .
	-$(BIN)/python -m allee.cli.warming
	touch $@
