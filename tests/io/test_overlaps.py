"""The file of overlaps, and the columns of sites that compete."""

import json

import numpy as np
import pandas as pd
import pytest

import ssrd
from ssrd.app.cli import main

STORES = "Store,id,demand,One of,Group,Rival chance\n"
STORES += "Mühle,7,90,x,NA,20%\nBay,8,80,x,-,\nCove,9,70,,s,0\n"
SHARES = [[0, 0, 0.25], [0, 0, 0], [0.1, 0.05, 0]]
BUSINESS = {
    "preset": "business",
    "margin": 1,
    "costs": {"launch": 1, "intra": 1},
    "rival.takes": 0.3,
}


@pytest.fixture
def load(tmp_path):
    (tmp_path / "stores.csv").write_text(STORES)

    def load(content, **settings):
        (tmp_path / "o").write_bytes(content.encode() if isinstance(content, str) else content)
        return ssrd.load(tmp_path / "stores.csv", overlaps=tmp_path / "o", **BUSINESS | settings)

    return load


@pytest.mark.parametrize(
    "text",
    [
        "region,loses_to,share\nMühle,Cove,0.25\nCove,Mühle,0.1\nCove,Bay,0.05\n",
        "Overlaps 2026\n\nShare (%);Loses to;Store\n25;cove;MÜHLE\n10;7;9\n5,0;8;9\n",
        "from,to,overlap\n7,9,25%\n9,7,10%\n9,8,5%\n8,8,0\nTotal,,40%\n",
        ",Mühle,Bay,Cove,Remarks\nMühle,,,0.25,checked\nCove,0.1,0.05,,\n",
        ",Mühle,Bay,Cove\nMühle,-,,0.25\nBay,0,0,0\nCove,0.1,0.05,\n",
        "region,Cove,Bay,Mühle,Total\nCove,,5%,10%,15%\nMühle,25%,,,25%\n",
    ],
)
def test_long_or_square(load, text):
    np.testing.assert_allclose(load(text).city.overlaps, SHARES)


def test_a_workbook_and_a_frame(load, workbook, tmp_path):
    rows = [["region", "loses_to", "share"], ["Mühle", "Cove", (0.25, "0%")]]
    assert load(workbook(notes=[["a", "b"], [1, 2]], pairs=rows)).overlap[0, 2] == 0.25
    frame = pd.DataFrame({"region": ["Bay"], "loses_to": ["Cove"], "share": [0.5]})
    assert ssrd.load(tmp_path / "stores.csv", overlaps=frame, **BUSINESS).overlap[1, 2] == 0.5


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("region,loses_to,share\nBay,Covee,0.1\n", "row 2: 'Covee' is none .* Did you mean 'Cove'"),
        ("region,loses_to,share\nBay,Cove,25\n", "row 2, column 'share': '25' must be from 0 to 1"),
        ("region,loses_to,share\nBay,Cove,-0.1\n", "is negative"),
        ("region,loses_to,share\nBay,Cove,\n", "the number is missing"),
        ("region,loses_to,share\nBay,bay,0.1\n", "'Bay' cannot overlap itself"),
        ("region,loses_to,share\nBay,Cove,0.1\n8,9,0.2\n", "is already in row 2"),
        (",Bay,Cove\nBay,1,0.1\nCove,0.1,1\n", "'Bay' cannot overlap itself"),
        (",Bay,Cove,Dale\nBay,,0.1,0.1\n", "column 4: 'Dale' is none of the regions"),
        ("region,takes_from,share\nBay,Cove,0.1\n", "nor has it the columns region, loses_to"),
    ],
)
def test_a_fault_is_named(load, text, message):
    with pytest.raises(ssrd.InputError, match=message):
        load(text)


def test_shares_may_sum_to_one_with_one_option_of_a_site_counted(load):
    text = "region,loses_to,share\nCove,Bay,0.6\nCove,Mühle,0.7\n"
    assert load(text).overlap[2].tolist() == [0.7, 0.6, 0]
    with pytest.raises(ssrd.InputError, match=r"Cove sum to more than 1 \(up to 1.3\)"):
        load(text, columns={"one_of": "none"})


def test_labels_chances_and_overlaps_follow_the_regions_that_are_kept(load):
    problem = load("region,loses_to,share\nCove,Mühle,0.1\n", input={"keep": "Mühle+Cove"})
    assert (problem.city.one_of, problem.city.group) == (("x", ""), ("NA", "s"))
    assert (problem.rival_chance.tolist(), problem.overlap.tolist()) == (
        [0.2, 0],
        [[0, 0], [0.1, 0]],
    )


def test_the_option_goes_into_a_study_and_the_papers_model_refuses_it(
    load, tmp_path, capsys, monkeypatch
):
    load("region,loses_to,share\nCove,Bay,0.5\n")
    monkeypatch.chdir(tmp_path)
    assert main(["init", "stores.csv", "--overlaps", "o", "--output", "in/s.yaml"]) == 0
    assert "overlaps: ../o" in (tmp_path / "in/s.yaml").read_text()
    capsys.readouterr()
    assert main(["inspect", "in/s.yaml", "--json"]) == 0
    overlaps = json.loads(capsys.readouterr().out)["overlaps"]
    assert overlaps == [{"region": "Cove", "loses_to": "Bay", "share": 0.5}]
    assert main(["plan", "stores.csv", "--overlaps", "o"]) == 2
    assert "cannot honour input.overlaps" in capsys.readouterr().err
