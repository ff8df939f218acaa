"""No value is given that the ledger does not bear out, and no sound one is refused."""

import pytest

import ssrd
from ssrd.app.cli import main
from ssrd.business.world import simulator
from ssrd.business.world.ledger import Ledger
from ssrd.errors import AuditError
from ssrd.model.lines import LINES
from tests.business.towns import CERTAIN, QUICK, grocery, town
from tests.commands import ROOT


def miscount(monkeypatch, wrong_line, factor):
    enter = Ledger._enter

    def miscounted(ledger, line, steps, amounts):
        return enter(ledger, line, steps, amounts * (factor if line is wrong_line else 1))

    monkeypatch.setattr(Ledger, "_enter", miscounted)


@pytest.mark.parametrize("solver", ["replan", "search"])
@pytest.mark.parametrize(
    "line", [each for each in LINES if each.charges], ids=lambda each: each.name
)
def test_a_ledger_that_is_a_little_off_in_any_line_stops_the_plan(line, solver, monkeypatch):
    miscount(monkeypatch, line, 0.999)
    problem = grocery(closable=True, **{"costs.exit": 2e4, "costs.overhead": 1e4}, **QUICK)
    with pytest.raises(AuditError, match="but the ledger counts"):
        ssrd.solve(problem, solver=solver, replan={"effort": 0.01})


def test_with_the_income_halved_the_command_says_so_and_prints_no_plan(monkeypatch, capsys):
    miscount(monkeypatch, LINES[0], 0.5)
    assert main(["plan", str(ROOT / "examples/deliveries/study.yaml"), "replan.effort=0.01"]) == 1
    output = capsys.readouterr()
    assert not output.out and "a fault in ssrd, and not in your input" in output.err


def test_beliefs_that_flatter_stop_the_plan(monkeypatch):
    known = simulator.Simulation.known

    def flattering(simulation):
        found = known(simulation)
        return found._replace(forecast=1.5 * found.forecast)

    monkeypatch.setattr(simulator.Simulation, "known", flattering)
    with pytest.raises(AuditError, match=r"the plan is worth .* ±"):
        ssrd.solve(grocery(**QUICK), roa={"test_paths": 10_000})


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    "rare",
    [
        {"volatility": 3},
        {"doubt": {"city": 2, "region": 2}},
        {"rival": {"chance": 1e-5, "takes": 1, "takes_later": 1}},
        {"spillover": {"family": "gamma", "strength": 30, "shape": 0.01, "exponent": 1}},
        {"volatility": 0.2, "roa.test_paths": 2},
    ],
    ids=str,
)
def test_what_a_sample_misses_raises_no_false_alarm(rare, seed):
    settings = CERTAIN | {"reversals": False, "replan.effort": 0.01, "seed": seed} | rare
    assert ssrd.solve(town([100, 80], 200, 60, settings=settings)).added_value > 0
