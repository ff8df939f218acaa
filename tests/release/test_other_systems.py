"""What Windows and macOS do differently, simulated."""

import ntpath
import os
import sys
import zipfile
from pathlib import Path, PureWindowsPath
from types import SimpleNamespace

import psutil
import pytest

from ssrd.app.cli import main
from ssrd.app.experiments import store
from ssrd.app.loading import load_city
from ssrd.app.studies import writing
from ssrd.app.studies.reading import read_study
from ssrd.app.workbench.drafts.folder import safe_name
from ssrd.errors import InputError, pasted
from ssrd.io import read_city, write_text
from ssrd.io.panels.opening import files_of
from ssrd.settings import Settings


@pytest.fixture
def open_files_are_locked(monkeypatch):
    """No file that is open can be renamed, replaced or deleted."""

    def guarded(action):
        def guard(*paths, **options):
            held = {each.path for each in psutil.Process().open_files()}
            if held & {os.path.realpath(path) for path in paths}:
                raise PermissionError(13, "The file is being used by another process")
            return action(*paths, **options)

        return guard

    for name in ("replace", "rename", "unlink"):
        monkeypatch.setattr(os, name, guarded(getattr(os, name)))


@pytest.mark.slow
def test_a_store_is_made_without_renaming_an_open_file(tmp_path, open_files_are_locked):
    client = store.open_store(f"sqlite:///{tmp_path / 'mlflow.db'}")
    assert [each.name for each in client.search_experiments()] == ["Default"]


def test_a_file_that_is_open_elsewhere_stops_no_other(tmp_path, open_files_are_locked, capsys):
    held, *others = (tmp_path / name for name in ("a.csv", "b.csv", "c.html"))
    words = ["--export", str(held), "--export", str(others[0]), "--report", str(others[1])]
    with held.open("w"):
        assert main(["plan", "shanghai4", *words]) == 2
    said = capsys.readouterr()
    assert all(path.stat().st_size for path in others) and "Launch" in said.out
    assert "close it" in said.err and f"Wrote {held}" not in said.err


@pytest.mark.parametrize(
    ("file", "written"),
    [(r"C:\plans\data\t.csv", "data/t.csv"), (r"D:\data\t.csv", "D:/data/t.csv")],
)
def test_a_study_names_its_files_with_slashes_also_across_drives(file, written, monkeypatch):
    monkeypatch.setattr(writing, "os", SimpleNamespace(path=ntpath))
    path = PureWindowsPath(r"C:\plans\study.yaml")
    study = SimpleNamespace(resolve=lambda: path, absolute=lambda: path)
    assert writing.relative_to(study, file) == written


def test_printed_commands_have_the_quotes_that_cmd_knows(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("t.csv").write_text("name,demand\nA,1\n")
    assert main(["init", "t.csv", "--output", "my plan.yaml"]) == 0
    assert 'ssrd plan "my plan.yaml"' in capsys.readouterr().out
    monkeypatch.setattr(sys, "platform", "win32")
    assert pasted("columns.margin", "Margin $") == '"columns.margin=Margin $"'


@pytest.mark.parametrize("added", ["data/.DS_Store", "data/._t.csv", "__MACOSX/data/._t.csv"])
def test_what_macos_adds_to_an_archive_is_no_second_file(added, tmp_path):
    with zipfile.ZipFile(tmp_path / "data.zip", "w") as archive:
        archive.writestr(added, b"\0\5\26\7")
        archive.writestr("data/t.csv", "name,demand\nA,1\n")
    assert read_city(tmp_path / "data.zip", None, None, Settings()).names == ("A",)


def test_a_study_on_a_mapped_drive_names_its_files_relative_to_itself(monkeypatch):
    monkeypatch.setattr(writing, "os", SimpleNamespace(path=ntpath))
    study = SimpleNamespace(
        resolve=lambda: PureWindowsPath(r"\\server\share\plans\study.yaml"),
        absolute=lambda: PureWindowsPath(r"Z:\plans\study.yaml"),
    )
    assert writing.relative_to(study, r"Z:\plans\t.csv") == "t.csv"


@pytest.mark.parametrize("file", [r"C:\Users\t.csv", r"C:\data\t.csv", r"C:\temp\regions.csv"])
def test_a_path_as_explorer_copies_it_draws_a_cure_that_works(file, tmp_path):
    study = tmp_path / "study.yaml"
    study.write_text(f'format_version: 2\nregions: "{file}"\n')
    with pytest.raises(InputError, match=r"line 2: a backslash.*single quotes"):
        read_study(study)
    study.write_text(study.read_text().replace('"', "'"))
    assert read_study(study).choices["regions"] == file


def test_a_read_only_file_leaves_no_draft_behind(tmp_path, monkeypatch):
    def guarded(action):
        def guard(*paths):
            if any(Path(p).exists() and not Path(p).stat().st_mode & 0o200 for p in paths):
                raise PermissionError(13, "Access is denied")
            return action(*paths)

        return guard

    target = tmp_path / "plan.csv"
    target.touch(0o444)
    with monkeypatch.context() as patch, pytest.raises(InputError, match="Access is denied"):
        patch.setattr(sys, "platform", "win32")
        for name in ("replace", "unlink"):
            patch.setattr(os, name, guarded(getattr(os, name)))
        write_text(target, "new")
    assert list(tmp_path.iterdir()) == [target]


def test_a_file_dropped_from_macos_keeps_its_accents():
    assert safe_name("Zu\u0308rich.csv") == "Z\u00fcrich.csv"


def test_an_export_under_another_name_of_an_input_is_refused(tmp_path, capsys):
    """A hard link stands in for a name in other capitals."""
    table, alias = tmp_path / "regions.csv", tmp_path / "other.csv"
    table.write_text("name,demand\nA,1\n")
    alias.hardlink_to(table)
    assert main(["plan", str(table), "--export", str(alias)]) != 0
    assert "would overwrite the input" in capsys.readouterr().err


def test_a_pattern_finds_its_files_in_a_folder_with_brackets(tmp_path):
    logs = tmp_path / "Plans [2026]" / "logs"
    logs.mkdir(parents=True)
    for name in ("a.csv", "b.csv", "c.txt"):
        (logs / name).touch()
    assert files_of(logs / "*.csv") == [logs / "a.csv", logs / "b.csv"]


def test_what_windows_adds_to_a_folder_of_logs_is_passed_over(tmp_path):
    for name in ("a.csv", "desktop.ini", "Thumbs.db"):
        (tmp_path / name).touch()
    assert files_of(tmp_path) == [tmp_path / "a.csv"]


def test_a_study_that_was_written_with_backslashes_opens_anywhere(tmp_path):
    (tmp_path / "data").mkdir()
    (tmp_path / "data" / "t.csv").write_text("name,demand\nA,1\n")
    study = tmp_path / "study.yaml"
    study.write_text("format_version: 1\nregions: data\\t.csv\n")
    assert load_city(*read_study(study).inputs()).names == ("A",)
