"""Spare processes give the outputs that this one would, whatever becomes of them."""

import json
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

from ssrd.app.cli import main
from ssrd.numerics.spares import Spare, shared_with
from tests.commands import ROOT, wait_until

QUICKLY = ["replan.effort=0.02", "roa.test_paths=256", "horizon=2", "--json"]


def test_a_spare_starts_unasked_from_the_last_item_and_all_come_in_order(tmp_path):
    """It makes a folder for each item, which nobody can do twice."""
    folders, spare = [tmp_path / str(number) for number in range(4)], Spare("pathlib")
    with shared_with([spare], Path.mkdir, folders, 2) as outputs:
        wait_until(folders[0].exists)
        assert all(map(Path.exists, folders))
        with spare._turn:
            assert list(outputs) == [None] * 4
    with shared_with([spare], abs, range(0, -50, -1), 2) as outputs:
        assert list(outputs) == list(range(50))


@pytest.mark.parametrize("start_up", ["raise SystemExit", "print('Loaded 1', flush=True)"])
def test_a_spare_that_dies_or_talks_is_dropped_and_its_work_done_here(
    start_up, tmp_path, monkeypatch
):
    (tmp_path / "sitecustomize.py").write_text(start_up)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    with shared_with([spare := Spare("math")], abs, [-1, -2, -3], 2) as outputs:
        wait_until(lambda: not spare.is_alive)
        assert list(outputs) == [1, 2, 3]


def test_an_error_is_raised_here_as_it_would_be_without_spares():
    sharing = shared_with([Spare("math")], int, ["1", "x"], 2)
    with sharing as outputs, pytest.raises(ValueError, match="x"):
        list(outputs)


WITH_A_STUCK_SPARE = """
import signal
from ssrd.numerics.spares import Spare, shared_with
spare = Spare("math")
spare._process.send_signal(signal.SIGSTOP)
with shared_with([spare], abs, [-1, -2], 2) as outputs:
    print(list(outputs), flush=True)
input()
"""


@pytest.mark.parametrize("is_killed", [False, True])
def test_nothing_waits_for_a_spare_and_it_ends_with_its_process(is_killed):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", WITH_A_STUCK_SPARE], **pipes) as process:
        assert process.stdout.readline() == "[1, 2]\n"
        (spare,) = psutil.Process(process.pid).children()
        if is_killed:
            spare.resume()
            process.kill()
        process.communicate("\n")

    def has_ended():
        with suppress(psutil.NoSuchProcess):
            return spare.status() == psutil.STATUS_ZOMBIE
        return True

    wait_until(has_ended)


@pytest.mark.parametrize(
    "example", ["deliveries", pytest.param("darkstores", marks=pytest.mark.slow)]
)
def test_the_command_plans_as_a_process_without_spares_does(example, capsys):
    arguments = ["plan", str(ROOT / "examples" / example / "study.yaml"), *QUICKLY, "roa.threads=2"]
    children = set()
    with subprocess.Popen(
        [sys.executable, "-m", "ssrd", *arguments], stdout=subprocess.PIPE
    ) as process:

        def has_a_spare():
            with suppress(psutil.Error):  # a child such as git may end at any moment
                children.update(
                    *(each.cmdline() for each in psutil.Process(process.pid).children())
                )
            return "ssrd.numerics.spares" in children

        wait_until(has_a_spare)
        with_spares = json.load(process.stdout)
    main(arguments)
    without = json.loads(capsys.readouterr().out)
    assert without["reversals"] and without["sensitivities"]
    for key in ("value", "reversals", "sensitivities"):
        assert with_spares[key] == without[key]
