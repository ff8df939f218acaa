"""What the terminal shows before a plan is whole."""

from contextlib import contextmanager

import pytest

import ssrd
from ssrd.app.cli import main
from ssrd.business import engine, warming
from ssrd.report.terminal import print_result
from tests.business.towns import grocery
from tests.commands import ROOT

STUDY = ROOT / "examples/deliveries/study.yaml"
QUICKLY = {"replan.effort": 0.02, "roa.test_paths": 256, "horizon": 2}


def test_the_decision_comes_before_the_reversals_are_sought_and_only_once(capsys, monkeypatch):
    early, find = [], engine.find_reversals

    def after_a_look(*arguments):
        early.append(capsys.readouterr().out)
        return find(*arguments)

    monkeypatch.setattr(engine, "find_reversals", after_a_look)
    main(["plan", str(STUDY), *(f"{name}={value}" for name, value in QUICKLY.items())])
    printed = early[0] + capsys.readouterr().out
    assert "NPV" in early[0]
    print_result(ssrd.solve(ssrd.load(STUDY, **QUICKLY)), None)
    whole_at_once = capsys.readouterr().out
    assert printed.split() == whole_at_once.split()


@pytest.mark.parametrize(
    ("cash", "said"), [(None, "about 20 s in all"), (1e6, "about 30 s in all")]
)
def test_the_wait_is_foretold_from_this_machines_pace(cash, said, monkeypatch):
    told, clock = [], iter([0, 1, 5, 9])

    @contextmanager
    def counting(tell):
        for done in (1, 150, 190):
            tell(done)
        yield

    monkeypatch.setattr(warming, "counting_compiled", counting)
    monkeypatch.setattr(warming, "start_compiling", lambda *_: False)
    monkeypatch.setattr(warming, "perf_counter", lambda: next(clock))
    with warming.compiling(grocery(cash=cash), lambda activity, _: told.append(activity)):
        pass
    assert "up to a minute" in told[0] and said in told[1] and told[2] == told[1]
