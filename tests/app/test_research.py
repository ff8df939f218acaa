"""Sweeps over solvers of the user's own, the benchmarks, and the table of gaps."""

import json
import os
import sys
from dataclasses import replace
from pathlib import Path

import pytest
from pytest import approx

import ssrd
from benchmarks.exact_open import solve_seeing_open
from ssrd.app.cli import main
from ssrd.app.experiments import records
from ssrd.app.experiments.gap_table import gap_table, read_jobs
from ssrd.app.experiments.records import Record
from ssrd.app.experiments.tracked_run import summary_of
from ssrd.settings import Settings
from ssrd.settings.jobs import Job
from tests.business.towns import QUICK, grocery
from tests.commands import logged_runs, shell

QUIET = ["launcher=serial", "tracking.enabled=false"]
MINE = """
import numpy as np
from my_helpers import chunks

SIZE = 2

def in_order(valuer, reverse=False):
    return chunks(_rows(valuer)[:: -1 if reverse else 1], SIZE)

def _rows(valuer):
    return list(valuer.problem.candidates)

def broken(valuer):
    open("my_weights.pt")

def quits(valuer):
    raise SystemExit(3)
"""
HELPERS = (
    "def chunks(rows, size):\n    return [rows[i : i + size] for i in range(0, len(rows), size)]\n"
)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    (tmp_path / "mine.py").write_text(MINE)
    (tmp_path / "my_helpers.py").write_text(HELPERS)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", [])
    monkeypatch.setattr(sys, "path", list(sys.path))
    monkeypatch.setenv("HYDRA_FULL_ERROR", "1")
    yield tmp_path
    for name in ("mine", "my_helpers"):
        sys.modules.pop(name, None)


@pytest.mark.slow
def test_each_bad_solver_fails_its_own_job_with_its_own_cause(folder, capsys):
    solvers = "solver=mine:broken,absent:solve,mine:quits,mine:in_order,exact"
    assert main(["run", "-m", "scenario=shanghai4", solvers, *QUIET]) == 2
    printed = capsys.readouterr()
    assert len(printed.out.splitlines()) == 2 and "3 jobs failed" in printed.err
    assert "mine:broken: FileNotFoundError" in printed.err and "(mine.py, line 14)" in printed.err
    assert "No module named 'absent'" in printed.err and "mine:quits: SystemExit" in printed.err
    assert "output=" not in printed.err


@pytest.mark.slow
def test_options_are_swept_and_the_table_tells_them_apart(folder, capsys):
    sweep = ["benchmark=paper-v1.shanghai4-k2,paper-v1.shanghai5-k2", "solver=mine:in_order,exact"]
    assert main(["run", *sweep, "options.reverse=true,false", *QUIET]) == 0
    assert "solver=exact takes no options" in capsys.readouterr().err
    assert main(["gaps", "runs/paper-v1", "--json"]) == 0
    table = json.loads(capsys.readouterr().out)
    gaps = {each["method"]: each["gap"] for each in table["methods"]}
    assert (
        next(iter(gaps)) == "exact" and gaps["exact"] == approx(0, abs=1e-6) and not table["notes"]
    )
    by_hand = [
        each.gap(ssrd.value(each.load(), sequence).value)
        for each, sequence in zip(
            ssrd.benchmark("paper-v1")[:3:2], ("r1+r2 > r3+r4", "r1+r2 > r3+r4 > r5"), strict=True
        )
    ]
    assert len(gaps) == 3 and gaps["mine:in_order options.reverse=False"] == approx(
        sum(by_hand) / 2
    )
    assert main(["gaps", "runs/paper-v1"]) == 0 and "95% interval" in capsys.readouterr().out


def test_plan_takes_one_too(folder, capsys):
    assert (
        main(["plan", "shanghai4", "solver=mine:in_order", "options.reverse=true", "--json"]) == 0
    )
    result = json.loads(capsys.readouterr().out)
    assert result["sequence"][0] == list(ssrd.load("shanghai4").names[2:])
    assert {"mine.py", "my_helpers.py"} < {each["name"] for each in result["provenance"]["inputs"]}


@pytest.mark.slow
def test_the_table_keeps_two_versions_of_a_solver_apart(folder):
    sweep = f"ssrd run benchmark=paper-v1.shanghai4-k2 solver=mine:in_order,exact {' '.join(QUIET)}"
    assert "regions=" not in shell(f"{sweep} seed=0,1", folder).stdout
    (folder / "mine.py").write_text(MINE.replace("SIZE = 2", "SIZE = 1  # edited"))
    shell(f"{sweep} seed=0", folder)
    table = json.loads(shell("ssrd gaps runs/paper-v1 --json", folder).stdout)
    exact, *mine = table["methods"]
    assert (exact["method"], exact["seeds"]) == ("exact", 2)
    assert [each["seeds"] for each in mine] == [1, 1]
    (note,) = table["notes"]
    assert sorted(each["method"] in note for each in mine) == [False, True]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["benchmark=paper"], "There are large-v1, operator-v1, paper-v1"),
        (["benchmark=paper-v1.paris"], "no instance"),
        (["benchmark=paper-v1.shanghai4-k2", "k=3"], "k would make"),
        (["benchmark=paper-v1", "scenario=beijing9"], "own cities"),
        (["benchmark=operator-v1.town7001", "solver=mine:in_order"], "ssrd.evaluate"),
        (["solver=anneal"], "solver=mine:anneal"),
    ],
)
def test_a_sweep_that_would_mislead_is_refused(folder, capsys, words, cause):
    assert main(["run", *words, *QUIET]) == 2 and cause in capsys.readouterr().err


@pytest.mark.parametrize(
    ("file", "old", "new", "outdated"),
    [
        ("mine.py", "-1 if", "-2 if", {"mine:in_order"}),
        ("mine.py", "return list", "return sorted", {"mine:in_order"}),
        ("mine.py", "my_weights", "weights", {"mine:broken"}),
        ("mine.py", "SIZE = 2", "SIZE = 3", {"mine:in_order", "mine:broken"}),
        ("my_helpers.py", "i + size", "size + i", {"mine:in_order", "mine:broken"}),
    ],
)
def test_a_key_follows_its_own_solvers_source(folder, monkeypatch, file, old, new, outdated):
    monkeypatch.setattr(records, "_code_digest", records._code_digest.__wrapped__)

    def keys():
        solvers = "mine:in_order", "mine:broken", "exact", "tppo"
        return {each: records.job_key(Job(), Settings(solver=each)) for each in solvers}

    before = keys()
    (folder / file).write_text((folder / file).read_text().replace(old, new))
    assert {solver for solver, key in keys().items() if key != before[solver]} == outdated


@pytest.mark.parametrize(
    ("edited", "outdated"),
    [
        ("paper/rl/gymnasium_env.py", {"agent:solve"}),
        ("paper/solvers/random_search.py", {"random"}),
    ],
)
def test_a_key_follows_the_parts_of_ssrd_that_its_solver_imports(
    folder, monkeypatch, edited, outdated
):
    (folder / "agent.py").write_text("def solve(valuer):\n    from ssrd.rl import RolloutEnv\n")
    monkeypatch.setattr(records, "PACKAGE", folder / "copy")
    monkeypatch.setattr(records, "_code_digest", records._code_digest.__wrapped__)
    (folder / "copy" / edited).parent.mkdir(parents=True)

    def keys(text):
        (folder / "copy" / edited).write_text(text)
        solvers = "mine:in_order", "agent:solve", "exact", "random", "tppo"
        return {each: records.job_key(Job(), Settings(solver=each)) for each in solvers}

    before, after = keys("a"), keys("b")
    assert {solver for solver in before if before[solver] != after[solver]} == outdated


def test_the_table_by_hand():
    result = ssrd.solve(ssrd.load("shanghai4"))

    def job(solver, k, seed, value):
        return Record({"solver": solver, "k": k, "seed": seed}, replace(result, value=value))

    jobs = [job("best", k, 0, 100 * k) for k in (1, 2)]
    jobs += [
        job("mine", 1, 0, 99),
        job("mine", 1, 1, 97),
        job("mine", 2, 0, 194),
        job("mine", 2, 1, 186),
    ]
    (best, mine), notes = gap_table(jobs)
    assert (best.gap, best.over_seeds, best.seeds) == (0, None, 1) and "only the best" in notes[0]
    # The gaps are 1 and 3, and 3 and 7. Student's quantile for two samples is 12.706.
    figures = mine.gap, mine.over_seeds, mine.over_instances, mine.worst
    assert figures == approx((3.5, 12.706 * 1.5, 12.706 * 1.5, 7), rel=1e-4)
    assert "cannot be compared: late" in gap_table([*jobs, job("late", 1, 0, 50)]).notes[-1]
    slow = replace(jobs[-1], result=replace(jobs[-1].result, seconds=1e6))
    assert gap_table([*jobs, *[slow] * 9]).methods[1].seconds == mine.seconds  # one job, ten names
    with pytest.raises(ssrd.InputError, match="no results"):
        read_jobs([Path("nowhere")])


@pytest.mark.mostly_slow
@pytest.mark.parametrize(
    "instance",
    ssrd.benchmark("paper-v1") + ssrd.benchmark("large-v1")[:9],
    ids=lambda each: each.name,
)
def test_a_best_known_value_is_that_of_its_sequence(instance):
    sequence = instance.found_by.rpartition(": ")[2]
    assert instance.gap(ssrd.value(instance.load(), sequence).value) == approx(0, abs=1e-3)


@pytest.mark.mostly_slow
@pytest.mark.parametrize("instance", ssrd.benchmark("operator-v1")[:10], ids=lambda each: each.name)
def test_a_stored_town_has_its_stored_optimum(instance):
    assert solve_seeing_open(instance.load()) == approx(instance.best_known)


def test_a_business_run_logs_its_money_and_no_zero_for_what_does_not_apply():
    result = ssrd.solve(grocery(solver="search", **QUICK))
    metrics = summary_of(Record({}, result))
    assert (metrics["npv"], metrics["irr"]) == (result.added_value, result.finance.irr)
    assert metrics["cash_needed"] > 0 and 0 < metrics["chance_of_loss"] < 1
    assert not {"profitability", "evaluations", "chance_of_running_out", "gap"} & set(metrics)


@pytest.mark.slow
@pytest.mark.parametrize("launcher", ["joblib", "submitit_local"])
def test_workers_find_the_solver_log_its_gap_and_are_heard(folder, launcher):
    sweep = "benchmark=paper-v1.shanghai4-k2 solver=mine:in_order,exact options.reverse=true"
    done = shell(f"ssrd run {sweep} launcher={launcher}", folder)
    assert done.stdout.count(", gap ") == 2 and "takes no options" in done.stderr
    runs = {run.data.params["solver"]: run.data for run in logged_runs(folder, "paper-v1")}
    assert runs["mine:in_order"].params["options.reverse"] == "True"
    assert runs["mine:in_order"].metrics["gap"] > 1 > runs["exact"].metrics["gap"]


@pytest.mark.slow
def test_slurms_refusal_is_one_line(tmp_path):
    for name, script in (
        ("sbatch", "echo 'sbatch: error: invalid partition' >&2; exit 1"),
        ("srun", ""),
    ):
        (tmp_path / name).write_text(f"#!/bin/sh\n{script}\n")
        (tmp_path / name).chmod(0o755)
    path = f"{tmp_path}{os.pathsep}{os.environ['PATH']}"
    done = shell("ssrd run -m scenario=shanghai4 k=2,3 launcher=slurm", tmp_path, 2, PATH=path)
    assert "refused the sweep. sbatch: error: invalid partition" in done.stderr
    assert "Traceback" not in done.stderr
