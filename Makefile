PYTHON ?= python3
BIN := .venv/bin
# What `make model` learns from. See docs/model-card.md.
PUD ?= ../shared/data/pud/pud.conllu
WIKIPEDIA ?= ../shared/data/unlabelled/wikipedia.txt.xz
TATOEBA ?= ../shared/data/unlabelled/tatoeba.tsv.xz

.PHONY: demo test lint docs model

demo: .venv/core
	mkdir -p build
	$(BIN)/ensemble combine examples/outputs/* --gold examples/corrected.conllu -o build/combined.conllu
	$(BIN)/ensemble evaluate examples/gold.conllu examples/outputs/* build/combined.conllu
	@echo "The sample is model-labelled and tiny, so these scores only show the commands."
	head -n 3 examples/text.txt | $(BIN)/ensemble tag --to slash

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/core: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet -e .
	touch $@

# torch goes first, so that Stanza does not choose another build.
.venv/dev: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet torch==2.13.0
	$(BIN)/pip install --quiet -e '.[dev]'
	touch $@ .venv/core

lint: .venv/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: .venv/dev
	$(BIN)/mkdocs build

# The tests run on every core, so each keeps to one thread.
test: lint docs
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -q -n auto --dist loadfile --no-loadscope-reorder

model: .venv/dev
	$(BIN)/python -m ensemble.arabic.embedded_training $(PUD) $(WIKIPEDIA) $(TATOEBA)
