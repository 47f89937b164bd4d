PYTHON ?= python3
VENV ?= .venv
BIN := $(abspath $(VENV))/bin
export MLFLOW_DISABLE_TELEMETRY := true

.PHONY: run test lint docs check-guides check-embeddings check-wheel check-lowest mutants benchmark leaderboard

run: $(VENV)/installed
	"$(BIN)/afpbench" method=mtlp measure=diss3 organism=human

test: $(VENV)/installed-dev
	OPENBLAS_NUM_THREADS=1 "$(BIN)/pytest" --numprocesses 2 --dist loadfile

lint: $(VENV)/installed-dev
	"$(BIN)/ruff" check .
	"$(BIN)/ruff" format --check .
	"$(BIN)/mypy"

docs: $(VENV)/installed-docs
	NO_MKDOCS_2_WARNING=1 "$(BIN)/mkdocs" build --strict

check-guides: $(VENV)/installed-dev
	"$(BIN)/pytest" -m guides tests/package/test_guides.py tests/package/test_installed.py

# In an environment of its own, so that the other tests show what works without torch.
check-embeddings: $(VENV)-embeddings/installed
	"$(abspath $(VENV))-embeddings/bin/pytest" -m embeddings tests/embeddings tests/plugins/test_encoders.py

check-wheel: $(VENV)/installed-dev
	bash scripts/check_wheel.sh "$(BIN)/python"

check-lowest: $(VENV)/installed-dev
	bash scripts/check_lowest.sh "$(BIN)/python"

mutants: $(VENV)/installed-mutants
	"$(BIN)/python" scripts/mutate.py $(ARGS)

leaderboard: $(VENV)/installed
	"$(BIN)/afpbench" experiment=leaderboard organism=bacteria,human split=random,homology \
		tracking.enabled=false output=outputs/leaderboard/networks
	"$(BIN)/afpbench" experiment=sequences organism=swissprot tracking.enabled=false output=outputs/leaderboard/swissprot
	"$(BIN)/afpbench" leaderboard outputs/leaderboard output=outputs/leaderboard.md

benchmark: $(VENV)/installed
	"$(BIN)/python" -m benchmarks $(ARGS)

$(VENV)/installed: pyproject.toml
	$(PYTHON) -m venv "$(VENV)"
	"$(BIN)/pip" install --quiet --editable .
	touch "$@"

$(VENV)/installed-%: $(VENV)/installed
	"$(BIN)/pip" install --quiet --editable '.[$*]'
	touch "$@"

$(VENV)-embeddings/installed: pyproject.toml
	$(PYTHON) -m venv "$(VENV)-embeddings"
	"$(VENV)-embeddings/bin/pip" install --quiet --editable '.[embeddings]' torch==2.13.0 pytest
	touch "$@"
