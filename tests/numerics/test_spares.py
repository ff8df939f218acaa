"""Spare processes give the outputs that this one would, whatever becomes of them."""

import json
import subprocess
import sys
from contextlib import suppress
from functools import partial
from pathlib import Path

import psutil
import pytest

from ssrd.app.cli import main
from ssrd.numerics.spares import Spares
from tests.commands import ROOT, wait_until

QUICKLY = ["replan.effort=0.02", "roa.test_paths=256", "horizon=2", "--json"]


def test_a_spare_starts_unasked_from_the_last_item_and_all_come_in_order(tmp_path):
    files = [tmp_path / str(number) for number in range(4)]
    with Spares(1, "pathlib").map(partial(Path.write_text, data="ab"), files, 2) as outputs:
        wait_until(files[-1].exists)
        assert list(outputs) == [2] * 4
    with Spares(1, "math").map(abs, range(0, -50, -1), 2) as outputs:
        assert list(outputs) == list(range(50))


def test_what_a_spare_fails_to_do_is_done_here():
    with Spares(1, "no_such_module").map(abs, [-1, -2, -3], 2) as outputs:
        assert list(outputs) == [1, 2, 3]


def test_an_error_is_raised_here_as_it_would_be_without_spares():
    with Spares(1, "math").map(int, ["1", "x"], 2) as outputs, pytest.raises(ValueError, match="x"):
        list(outputs)


def test_a_spare_ends_when_its_process_is_killed():
    script = "from ssrd.numerics.spares import Spares; kept = Spares(1, 'math'); print(); input()"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-uc", script], **pipes) as process:
        process.stdout.readline()
        (spare,) = psutil.Process(process.pid).children()
        process.kill()
    wait_until(lambda: not spare.is_running() or spare.status() == psutil.STATUS_ZOMBIE)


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
