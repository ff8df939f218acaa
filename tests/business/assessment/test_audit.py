"""No value is given that the ledger does not bear out, and no sound one is refused."""

import numpy as np
import pytest

import ssrd
from ssrd.app.cli import main
from ssrd.business.futures.controls import Controls
from ssrd.business.futures.rival import draw_entries
from ssrd.business.world import simulator
from ssrd.business.world.ledger import Ledger
from ssrd.errors import AuditError
from ssrd.model.lines import LINES
from ssrd.numerics.streams import Purpose
from tests.business.towns import CERTAIN, QUICK, grocery, town
from tests.commands import ROOT


def miscount(monkeypatch, wrong_line, factor):
    enter = Ledger._enter

    def miscounted(ledger, line, steps, amounts):
        return enter(ledger, line, steps, amounts * (factor if line is wrong_line else 1))

    monkeypatch.setattr(Ledger, "_enter", miscounted)


@pytest.mark.mostly_slow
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
        return found._replace(level=1.5 * found.level)

    monkeypatch.setattr(simulator.Simulation, "known", flattering)
    with pytest.raises(AuditError, match=r"the plan is worth .* ±"):
        ssrd.solve(grocery(**QUICK), roa={"test_paths": 10_000})


def test_a_control_variate_with_a_wrong_mean_stops_the_plan(monkeypatch):
    of = Controls.of
    monkeypatch.setattr(Controls, "of", lambda controls, futures: of(controls, futures) + 0.5)
    with pytest.raises(AuditError, match=r"the plan is worth .* ±"):
        ssrd.solve(grocery(**QUICK, sees="everywhere"), roa={"test_paths": 10_000})


def test_a_rival_in_one_option_for_a_site_says_nothing_of_when_it_comes_to_the_other():
    """The search's tables take B's chance to be 10% in every year. So it must be."""
    settings = CERTAIN | {"rival.takes": 0.5, "rival.takes_later": 0.5, "reversals": False}
    problem = town(
        [100, 90],
        200,
        20,
        settings=settings | {"constraints.not_before": "A+B:1"},
        one_of=("site", "site"),
        rival_chance=np.array([0.5, 0.1]),
    )
    in_a, in_b = draw_entries(problem, Purpose.TEST, [range(40_000)]).T
    assert (in_a <= in_b).all()
    assert np.mean(in_b[(in_a == 0) & (in_b > 0)] == 1) == pytest.approx(0.1, abs=0.01)
    assert ssrd.solve(problem, roa={"test_paths": 20_480}).adaptive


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
@pytest.mark.mostly_slow
def test_what_a_sample_misses_raises_no_false_alarm(rare, seed):
    settings = CERTAIN | {"reversals": False, "replan.effort": 0.01, "seed": seed} | rare
    assert ssrd.solve(town([100, 80], 200, 60, settings=settings)).added_value > 0
