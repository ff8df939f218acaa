"""Every result says what made it."""

import hashlib
import json
import shutil

import numpy as np
import pandas as pd
import pytest

import ssrd
from ssrd.app.cli import main
from tests.commands import ROOT, shell

QUICK = {"solver": "search", "reversals": False, "roa": {"test_paths": 200}}


@pytest.fixture
def study(tmp_path):
    return shutil.copytree(ROOT / "examples/deliveries", tmp_path / "s") / "study.yaml"


def hashes(provenance):
    return {each["role"]: each["sha256"] for each in provenance["inputs"]}


def test_a_result_names_its_code_and_hashes_its_files_as_they_were_read(study):
    table, problem = study.with_name("districts.csv"), ssrd.load(study, **QUICK)
    as_read = hashlib.sha256(table.read_bytes()).hexdigest()
    table.write_text(table.read_text().replace("64000", "94000"))
    result = ssrd.solve(problem)
    before, after = result.provenance, ssrd.solve(ssrd.load(study, **QUICK)).provenance
    assert before["version"] == ssrd.__version__ and before["libraries"]["numpy"] == np.__version__
    assert before.get("commit", "") == shell("git rev-parse HEAD || true", ROOT).stdout.strip()
    assert hashes(before)["regions"] == as_read and str(study.parent) not in json.dumps(before)
    assert {role for role, each in hashes(before).items() if hashes(after)[role] != each} == {
        "regions",
        "city",
    }
    assert ssrd.Result.from_dict(json.loads(json.dumps(result.to_dict()))).provenance == before


def test_a_frame_and_a_city_are_told_apart_by_their_figures():
    def of(regions):
        return hashes(ssrd.solve(ssrd.load(regions, **QUICK)).provenance)["city"]

    frames = [pd.DataFrame({"name": ["A", "B"], "demand": [each, 9]}) for each in (5, 5, 6)]
    assert of(frames[0]) == of(frames[1]) != of(frames[2])
    assert of(ssrd.City(("A",), demand=[1])) != of(ssrd.City(("A",), demand=[2]))


@pytest.mark.slow
def test_funding_a_review_and_an_evaluation_have_it_too(study, capsys):
    quick = ["solver=search", "reversals=false", "roa.test_paths=200", "--json"]
    actuals = study.with_name("year.csv")
    problem = ssrd.load(study, **QUICK)
    actuals.write_text(f"name,demand,opened\n{problem.names[0]},70000,2027\n")
    for words, roles in (
        (["fund", study], {"study", "regions", "city"}),
        (["review", study, actuals, "start_year=2027"], {"study", "regions", "actuals", "city"}),
    ):
        assert main([*map(str, words), *quick]) == 0
        assert set(hashes(json.loads(capsys.readouterr().out)["provenance"])) == roles
    assert ssrd.evaluate(problem, "fixed").provenance == ssrd.solve(problem).provenance
