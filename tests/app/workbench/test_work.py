"""The work behind the views: what stops it, what it outlasts, and the marks on the map."""

import threading

import pytest

import ssrd
from ssrd.app.workbench import attempt, reader, work
from ssrd.business import engine
from ssrd.cancelling import stop_if_cancelled
from ssrd.results.progress import COMPILING
from ssrd.results.result import case_of
from tests.app.workbench import towns
from tests.app.workbench.client import words
from tests.commands import wait_until

SURE = "volatility: 0\ndoubt: {city: 0, region: 0}\ndiscount_rate: 0\n"


def test_a_newer_request_cancels_an_older(opened, monkeypatch):
    monkeypatch.setattr(attempt, "solve_problem", lambda *_, **__: wait_until(stop_if_cancelled))
    client = opened()
    older = client.desk.as_read()
    client.set(margin="5")
    assert older.stop.is_set() and not older.done.is_set() and not client.desk.attempt.stop.is_set()


def test_the_early_start_runs_the_policys_kernels():
    assert attempt.compile_kernels(lambda *_: None).solver == "replan"


def test_a_long_read_outlasts_a_new_figure_and_stops_for_a_new_file(opened, monkeypatch):
    started, ended = [], threading.Event()

    def long_read(regions, *_):
        started.append(regions)
        try:
            wait_until(stop_if_cancelled)
        finally:
            ended.set()

    monkeypatch.setattr(reader, "load_city", long_read)
    client = opened()
    wait_until(lambda: started)
    client.set(margin="5")
    assert not ended.wait(0.3) and len(started) == 1
    client.do("remove", {"role": "regions"})
    wait_until(ended.is_set)


def test_a_file_that_changed_on_disk_is_read_again(opened, tmp_path):
    client = opened()
    assert client.problem().demand[1] == 70000
    (tmp_path / "town.csv").write_text(towns.TABLE.replace("70000", "7000"))
    assert client.problem().demand[1] == 7000


@pytest.mark.slow
def test_the_plan_before_is_of_the_same_case(opened):
    client = opened(more={"study.yaml": towns.study(towns.SCENARIOS)})
    client.page()
    client.set(margin="5")
    assert "Before this change" in client.page()
    client.do("case", {"name": "thin"})
    assert "Before this change" not in client.page()


def test_a_comparison_outlasts_another_case_a_slip_and_a_save(opened):
    client = opened(more={"study.yaml": towns.study(towns.SCENARIOS)})
    client.cell("Harbour", "demand", "71k")
    client.do("mark", {"region": "Old Town", "date": "now"})
    client.do("compare")
    assert "Old Town is fixed by you" in words(client.page("scenarios"))
    task = client.desk.task("scenarios")
    client.do("case", {"name": "thin"})
    client.set(margin="x")
    client.do("undo")
    client.do("save")
    assert client.desk.task("scenarios") is task
    client.set(margin="2")
    assert client.desk.task("scenarios") is not task


@pytest.mark.slow
def test_an_amount_is_taken_and_the_chart_stays_until_it_is_redone(opened, monkeypatch):
    client, may_go_on, find = opened(), threading.Event(), work.find_frontier
    client.do("fund")
    client.page("funding")
    cash = client.desk.task("funding").outcome.frontier[-1].cash
    monkeypatch.setattr(work, "find_frontier", lambda *both: may_go_on.wait(60) and find(*both))
    client.set(cash=f"{cash:.12g}")
    page = client.page("funding", whole=False)
    assert 'id="frontier-chart"' in page and "being worked out again" in page
    may_go_on.set()
    assert "being worked out again" not in client.page("funding")
    assert client.desk.task("funding").outcome.problem.settings.cash == cash
    client.set(margin="5")
    assert client.desk.work.earlier_frontier(client.draft) is None


def dates(problem):
    return list(zip(problem.limits.earliest.tolist(), problem.limits.latest.tolist(), strict=True))


def test_each_mark_costs_the_value_that_is_given_up(opened):
    table = "name,demand,launch_cost,running_cost\nA,10,9,1\nB,20,9,1\n"
    client = opened({"town.csv": table, "study.yaml": towns.study(SURE)})
    client.do("mark", {"region": "B", "date": "2029"})
    # B misses two years of 20 x 4 - 1; and A ten of 10 x 4 - 1, less its launch.
    assert "Your choices cost 158 of NPV." in client.page()
    client.do("mark", {"region": "A", "date": "never"})
    assert "Each alone: A 381; B 158." in client.page() and "999" not in words(client.page())


def test_a_scenarios_marks_add_to_the_studys_and_can_lift_one(opened):
    client = opened()
    client.do("case", {"name": "thin"})
    client.do("mark", {"region": "Harbour", "date": "never"})
    client.do("case", {"name": "base"})
    client.do("mark", {"region": "Old Town", "date": "2028"})
    client.do("case", {"name": "dear"})
    client.do("mark", {"region": "Old Town"})
    client.do("save")
    found = [dates(ssrd.load(client.path, scenario=name))[1:] for name in (None, "thin", "dear")]
    assert found == [[(0, 3), (1, 1)], [(3, 3), (1, 1)], [(0, 3), (0, 3)]]


def test_a_year_stays_that_year_or_is_refused(opened):
    client = opened("real sites")
    client.do("mark", {"region": "Centre", "date": "2029"})
    client.set(start_year="2028")
    assert dates(client.problem())[0] == (1, 1)
    client.set(steps_per_year="2")
    assert dates(client.problem())[0] == (2, 2)
    client.set(horizon="1")
    page = words(client.page())
    assert "Centre for 2029, which is after the last decision" in page
    assert "Let the plan decide on Centre" in page
    client.do("mark", {"region": "Centre"})
    assert not client.problem().limits.stated


def test_a_mark_of_release_0_3_is_shown_and_replaced_without_touching_other_limits(opened):
    limits = "constraints.not_before: Harbour:999; Old Town:1\n"
    client = opened(more={"study.yaml": towns.study(limits, version=2)})
    assert "Harbour: never ✕" in client.page()
    client.do("mark", {"region": "Harbour", "date": "now"})
    assert dates(client.problem())[1:] == [(0, 0), (1, 3)]


def test_the_decision_is_on_show_while_its_reversals_are_sought(opened, monkeypatch):
    may_go_on, find = threading.Event(), engine.find_reversals
    monkeypatch.setattr(engine, "find_reversals", lambda *each: may_go_on.wait(60) and find(*each))
    client = opened(more={"study.yaml": towns.study().replace("reversals: false\n", "")})
    wait_until(lambda: client.state() and client.desk.attempt.stage == "decided")
    value = client.desk.attempt.decided.added_value
    assert "Still being worked out" in client.page(whole=False)
    may_go_on.set()
    assert "Still being worked out" not in client.page()
    assert case_of(client.desk.attempt.outcome.result).added_value == value


def test_the_wait_for_the_kernels_shows_how_the_table_was_read(opened, monkeypatch):
    def compile_for_ever(_, progress):
        progress(COMPILING, 0)
        wait_until(stop_if_cancelled)

    monkeypatch.setattr(attempt, "solve_problem", compile_for_ever)
    page = words(opened().page(whole=False))
    assert (
        "The first plan takes longer" in page
        and "Orders per year as demand, Launch cost, Running" in page
    )
