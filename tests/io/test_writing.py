"""Atomic writes, and CSV for spreadsheets."""

import csv
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from ssrd.app.cli import main
from ssrd.errors import InputError
from ssrd.io import read_city, write_csv, write_text
from ssrd.settings import Settings


def test_text_never_becomes_a_formula_and_numbers_stay_numbers(tmp_path):
    path = tmp_path / "new" / "plan.csv"
    texts = ["=1+1", "+A", "-A", "@A", "\tA", "\rA"]
    write_csv(path, ["=name"], [texts, [-1.5, np.float64(-2), np.int64(3), None, "东,\nA"]])
    with path.open(encoding="utf-8", newline="") as stream:
        assert list(csv.reader(stream)) == [
            ["'=name"],
            [f"'{text}" for text in texts],
            ["-1.5", "-2.0", "3", "", "东,\nA"],
        ]


def test_a_guarded_name_reads_back_as_it_was(tmp_path):
    write_csv(tmp_path / "city.csv", ["name", "demand"], [["=A", 1]])
    assert read_city(tmp_path / "city.csv", None, None, Settings()).names == ("=A",)


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path, monkeypatch):
    path = tmp_path / "plan.txt"
    write_text(path, "old")

    def run_out_of_space(self, content):
        self.write_text("ne")
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", run_out_of_space)
    with pytest.raises(InputError, match="No space left"):
        write_text(path, "new")
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("plan.txt", "old")]


@pytest.mark.parametrize("place", [".", "file/below"])
def test_an_unwritable_place_is_the_users_mistake(tmp_path, place):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="Cannot write"):
        write_text(tmp_path / place, "text")


def test_only_the_csv_for_excel_has_a_byte_order_mark(tmp_path, capsys):
    (tmp_path / "r.csv").write_text("name,demand\nGörz,5\nElm,3\n", encoding="utf-8")
    plain, marked = tmp_path / "plan.csv", tmp_path / "plan.excel.csv"
    assert (
        main(["plan", str(tmp_path / "r.csv"), "--export", str(plain), "--export", str(marked)])
        == 0
    )
    assert plain.read_bytes().startswith(b"name,")
    assert marked.read_bytes() == b"\xef\xbb\xbf" + plain.read_bytes()
    assert capsys.readouterr().err.count("plan.excel.csv would open right") == 1


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_a_full_disk_is_one_line():
    with Path("/dev/full").open("w") as full:
        words = [sys.executable, "-m", "ssrd", "inspect", "shanghai4", "--json"]
        ended = subprocess.run(words, stdout=full, stderr=subprocess.PIPE, text=True, check=False)
    assert ended.returncode == 2 and ended.stderr.startswith("ssrd: Cannot write the output")
