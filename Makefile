# For PyTorch's CPU build: make setup PIP_ARGS="--extra-index-url <its CPU index>"
PYTHON ?= python3
PIP_ARGS ?=
PORT ?= 5000

export PATH := $(CURDIR)/.venv/bin:$(PATH)
export DVC_NO_ANALYTICS := 1
export MLFLOW_DISABLE_TELEMETRY := true
export MLFLOW_MODEL_CATALOG_URI :=

.PHONY: setup reproduce taste ui kernels test test-slow test-slurm test-lowest lint bench

setup: .venv/ready

.venv/ready: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	.venv/bin/python -m pip install --quiet -c constraints.txt $(PIP_ARGS) -e ".[dev]"
	.venv/bin/python -m compileall -q src
	@echo "Compiling the kernels"
	.venv/bin/python -m ssrd plan shanghai4 --json > /dev/null
	touch $@

reproduce: setup
	.venv/bin/dvc repro
	@.venv/bin/python -m pipelines.compare

taste: setup
	.venv/bin/python -m pipelines.taste taste
	cd taste && ../.venv/bin/dvc repro
	@echo "A trial on small grids, not a finding: taste/results/REPORT.md"

ui: setup
	MLFLOW_SERVER_ENABLE_JOB_EXECUTION=false .venv/bin/mlflow server --host 127.0.0.1 --port $(PORT) \
		--workers 1 --backend-store-uri "$${MLFLOW_TRACKING_URI:-sqlite:///mlflow.db}"

# Ahead of the tests and side by side, so that no test waits for the compiler.
kernels: setup
	echo sites full basic | xargs -n 1 -P 2 .venv/bin/python -m ssrd.business.warming

test: kernels
	.venv/bin/pytest -q -n 2 -m "not slow"

test-slow: kernels
	.venv/bin/pytest -q -n 2 -m slow

# On a cluster of one node that it starts itself: apt-get install slurmctld slurmd slurm-client munge
test-slurm: setup
	.venv/bin/pytest -q tests/cluster/test_slurm.py

# The quick suite, with every dependency at the lowest version that pyproject.toml allows.
test-lowest:
	$(PYTHON) -m venv --clear .venv-lowest
	grep -oE '"[A-Za-z0-9-]+>=[0-9.]+' pyproject.toml | sed 's/"//; s/>=/==/' > .venv-lowest/lowest.txt
	.venv-lowest/bin/python -m pip install --quiet -c .venv-lowest/lowest.txt $(PIP_ARGS) -e ".[dev]"
	.venv-lowest/bin/pytest -q -n 2 -m "not slow"

lint: setup
	.venv/bin/ruff check
	.venv/bin/ruff format --check
	.venv/bin/mypy
	.venv/bin/lint-imports

bench: setup
	.venv/bin/python -m pip install --quiet -c constraints.txt $(PIP_ARGS) -e ".[bench]"
	.venv/bin/python -m benchmarks
