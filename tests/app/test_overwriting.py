"""No command replaces a file that it reads, however the output's path is spelt."""

import pytest

from ssrd.app.cli import main

FILES = {
    "town.csv": "name,demand,launch_cost,running_cost\nA,100,50,20\nB,90,50,20\n",
    "actuals.csv": "name,demand,opened\nA,100,2027-01\n",
    "study.yaml": "format_version: 2\npreset: business\nregions: town.csv\nmargin: 1\n",
}


@pytest.mark.parametrize("detour", ["", "missing/../", "sub/../", "link/", "missing/../link/"])
@pytest.mark.parametrize(
    "command",
    [
        "plan study.yaml --export {}town.csv",
        "value study.yaml A --export {}town.csv",
        "plan study.yaml --report {}to-study.html",
        "fund study.yaml --export {}to-town.xlsx",
        "init town.csv margin=2 --output {}study.yaml",
        "review study.yaml actuals.csv --output {}study.yaml",
        "review study.yaml actuals.csv --output {}town.yaml",  # its table would be town.csv
    ],
)
def test_an_input_is_never_replaced(command, detour, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)
    (tmp_path / "sub").mkdir()
    links = {"link": ".", "to-study.html": "study.yaml", "to-town.xlsx": "town.csv"}
    for name, target in links.items():
        (tmp_path / name).symlink_to(target)
    assert main(command.format(detour).split()) == 2
    refusal = capsys.readouterr().err
    assert "would overwrite the input" in refusal or "exists, and was left as it is" in refusal
    assert {name: (tmp_path / name).read_text() for name in FILES} == FILES
