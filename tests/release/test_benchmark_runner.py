"""`make bench` goes on from where it stopped."""

import subprocess

import pytest

from benchmarks import __main__ as runner


def test_only_what_has_not_ended_is_run_again_unless_it_is_named(tmp_path, monkeypatch, capsys):
    started, failing = [], {"benchmarks.cash"}

    def run(command, stdout, **_):
        started.append(" ".join(command[2:]).removeprefix("benchmarks."))
        print("a table", file=stdout)
        if command[2] in failing:
            raise subprocess.CalledProcessError(1, command)

    monkeypatch.setattr(runner.subprocess, "run", run)
    with pytest.raises(subprocess.CalledProcessError):
        runner.main([], tmp_path)
    failing.clear()
    capsys.readouterr()
    runner.main([], tmp_path)
    everything = runner.ALONE + runner.SIDE_BY_SIDE
    assert capsys.readouterr().out.count("a table") == len(everything)
    runner.main(["logs"], tmp_path)
    assert sorted(started) == sorted([*everything, "cash", "logs"])
